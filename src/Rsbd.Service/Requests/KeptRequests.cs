using Azure.Data.Tables;
using Rsbd.Service.Messages;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Requests;

/// <summary>A message that reached the poison queue.</summary>
/// <param name="MessageId">Its id there.</param>
/// <param name="KeptAt">When it got there.</param>
/// <param name="Request">
/// What it asked, with its token hashed; null where it is unreadable, since its text may hold a secret.
/// </param>
internal sealed record KeptRequest(string MessageId, DateTime KeptAt, Request? Request);

/// <summary>
/// Keeps poison messages in the table, where they outlive the queue's 7 days, until an operator sends or drops them.
/// </summary>
internal sealed class KeptRequests(TableClient table)
{
    public Task KeepAsync(KeptRequest kept, CancellationToken cancel) =>
        table.PutAsync(new TableEntity(Keys.Kept, Keys.Encode(kept.MessageId)).WithData(Json.Write(kept)), cancel);

    public IAsyncEnumerable<KeptRequest> ListAsync(CancellationToken cancel) =>
        table.InPartitionAsync(Keys.Kept, cancel).Select(From).OrderBy(kept => kept.KeptAt);

    public async Task<KeptRequest?> FindAsync(string messageId, CancellationToken cancel) =>
        await table.FindAsync(Keys.Kept, Keys.Encode(messageId), cancel) is { } row ? From(row) : null;

    public Task DropAsync(string messageId, CancellationToken cancel) =>
        table.DeleteEntityAsync(Keys.Kept, Keys.Encode(messageId), cancellationToken: cancel);

    private static KeptRequest From(TableEntity row) => Json.Read<KeptRequest>(row.Data());
}
