using Azure.Data.Tables;
using Rsbd.Service.Messages;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Delivery;

/// <summary>A message that reached the poison queue, or that needed a damaged row.</summary>
/// <param name="MessageId">Its id on the queue.</param>
/// <param name="KeptAt">When it was put there.</param>
/// <param name="Request">
/// What it asked, with its token hashed; null where it is unreadable, since its text may hold a secret.
/// </param>
internal sealed record KeptRequest(string MessageId, DateTime KeptAt, Request? Request)
{
    public const string Advice = "The request is kept, and an operator can send it again with 'rsbd poison resend'.";

    public static Result Failed(Request request, string cause) =>
        Result.Refusing(request, ReasonCodes.InternalError, $"{cause} {Advice}", Status.Failed);

    /// <summary>A damaged row is reported, and read as an unreadable message.</summary>
    public static KeptRequest From(TableEntity row, Action<DamagedRow> onDamage)
    {
        if (
            row.DataAs<KeptRequest>()
                is
            {
                MessageId: not null,
                Request: not (
                    { Action: RequestAction.Place or RequestAction.Update, Chain: null }
                        or { Action: RequestAction.Update, Version: null }
                    )
            } kept
            && Keys.Encode(kept.MessageId) == row.RowKey
        )
        {
            return kept;
        }

        onDamage(new(row, DamagedRow.BadValue("JSON")));
        return new(Keys.Decode(row.RowKey) ?? row.RowKey, row.Timestamp?.UtcDateTime ?? default, null);
    }
}

/// <summary>
/// Keeps such messages in the table, where they outlive the queue's 7 days, until an operator sends or drops them.
/// </summary>
internal sealed class KeptRequests(StorageAccount storage, Action<DamagedRow> onDamage)
{
    public Task KeepAsync(KeptRequest kept, CancellationToken cancel) =>
        storage.Table.PutAsync(new TableEntity(Keys.Kept, Keys.Encode(kept.MessageId)).WithData(Json.Write(kept)), cancel);

    public IAsyncEnumerable<KeptRequest> ListAsync(CancellationToken cancel) =>
        storage
            .Table.InPartitionAsync(Keys.Kept, cancel)
            .Select(row => KeptRequest.From(row, onDamage))
            .OrderBy(kept => kept.KeptAt);

    public async Task<KeptRequest?> FindAsync(string messageId, CancellationToken cancel) =>
        await storage.Table.FindAsync(Keys.Kept, Keys.Encode(messageId), cancel) is { } row
            ? KeptRequest.From(row, onDamage)
            : null;

    public Task DropAsync(string messageId, CancellationToken cancel) =>
        storage.Table.DeleteEntityAsync(Keys.Kept, Keys.Encode(messageId), cancellationToken: cancel);
}
