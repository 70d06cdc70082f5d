using Azure;
using Azure.Data.Tables;
using Rsbd.Service.Messages;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Format;

/// <summary>A result that no request is waiting on, and where it goes.</summary>
internal sealed record OwedResult(string? ReplyTo, Result Result);

/// <summary>Gets the results that a commit owes, as soon as it has landed.</summary>
internal delegate Task Announce(OwedRow owed);

/// <summary>The results that one commit owes. The row is written with the commit, and deleted once they are sent.</summary>
/// <param name="Key">Its row key, which holds the commit's number.</param>
internal sealed record OwedRow(string Key, IReadOnlyList<OwedResult> Results)
{
    /// <summary>Long enough to send a full row, and short enough that a sender's death is soon made up for.</summary>
    public static readonly TimeSpan ClaimLength = TimeSpan.FromSeconds(30);

    /// <summary>Until this time one process is sending it, and the others leave it alone.</summary>
    public DateTime? ClaimedUntil { get; init; }

    public ETag ETag { get; init; }

    public static string KeyOf(long commit) => $"{Keys.Owed}{commit:D19}";

    /// <returns>Null where it is damaged.</returns>
    public static OwedRow? From(TableEntity row, Action<DamagedRow> onDamage)
    {
        static bool IsWhole(OwedResult? owed) =>
            owed is { Result: { Id: not null, Pool: not null, Revision: > 0 } } && Names.IsReplyTo(owed.ReplyTo);

        if (row.DataAs<OwedResult[]>() is not { } results || !results.All(IsWhole))
        {
            onDamage(new(row, DamagedRow.BadValue("JSON")));
            return null;
        }

        return new(row.RowKey, results) { ClaimedUntil = row.Time(nameof(ClaimedUntil)), ETag = row.ETag };
    }

    public TableEntity ToRow(string partition) => ToClaim(partition).WithData(Json.Write(Results));

    /// <summary>The row with its claim alone, to merge into the stored one.</summary>
    public TableEntity ToClaim(string partition) =>
        ClaimedUntil is { } until ? new(partition, Key) { [nameof(ClaimedUntil)] = until } : new(partition, Key);
}
