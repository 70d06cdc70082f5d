using Rsbd.Service.Deciding;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Format;

/// <summary>A pool as one commit left it, or as a transaction in the making will.</summary>
internal sealed record Snapshot(Head Head, Pool Pool)
{
    /// <summary>Whether a row that an earlier pool had set aside as damaged can be read in this one.</summary>
    public bool HasMended(DamagedRow row, Pool before) => DamagedKeys(before).Except(DamagedKeys(Pool)).Contains(row.Key);

    private static IEnumerable<string> DamagedKeys(Pool pool) =>
        [
            .. pool.UnreadableSites.Keys.Select(Keys.Site),
            .. pool.UnreadableDomains.Select(Keys.Domain),
            .. pool.Catalogue.Unreadable.Select(Keys.Type),
        ];
}
