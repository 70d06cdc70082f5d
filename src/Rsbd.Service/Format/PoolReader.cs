using Azure.Data.Tables;
using Rsbd.Core;
using Rsbd.Service.Deciding;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Format;

/// <summary>Reads one pool's partition.</summary>
internal sealed class PoolReader(TableClient table, string pool)
{
    public string Partition { get; } = Keys.Partition(pool);

    public async Task<Head?> HeadAsync(CancellationToken cancel) =>
        await table.FindAsync(Partition, Keys.Head, cancel) is { } row ? Head.From(row, pool) : null;

    /// <summary>
    /// The pool as of one commit, no earlier than this call. Pages of sites are no snapshot, so after any page is read the
    /// head is read again, and its recent changes bring every site to the same commit.
    /// </summary>
    /// <param name="known">An earlier snapshot to catch up from, which usually takes the one read of the head.</param>
    /// <param name="cancel">Cancels the reads.</param>
    public async Task<Snapshot?> SnapshotAsync(Snapshot? known, CancellationToken cancel)
    {
        // Every site in hand is at least as new as the commit of `basis`.
        var basis = known?.Head;
        var sites = (IEnumerable<Site>?)known?.Pool.Sites ?? [];
        while (await HeadAsync(cancel) is { } head)
        {
            var follows = basis is not null && head.Follows(basis) && head.ReloadAt <= basis.Seq;
            if (follows && Math.Max(head.SitesEditedAt, head.Recent.SitesSince) <= basis!.Seq)
            {
                var list = sites as SiteList ?? new(sites);
                var changes = head
                    .Recent.Sites.Where(site => site.Seq > basis.Seq)
                    .ToDictionary(site => site.Id, site => site.Used - list.Find(site.Id)!.Used);
                return new(head, new Pool(pool, head.Settings, list).After(changes));
            }

            var since = follows ? basis!.Seq : 0;
            var read = await RangeAsync(
                    Keys.Sites,
                    Keys.After(Keys.Sites),
                    TableClient.CreateQueryFilter($"Seq gt {since}"),
                    cancel
                )
                .Select(SiteRows.From)
                .ToListAsync(cancel);
            basis = head;
            sites = follows ? read.UnionBy(sites, site => site.Id).ToList() : read;
        }

        return null;
    }

    public async Task<PlacementRow?> PlacementAsync(string id, CancellationToken cancel) =>
        await table.FindAsync(Partition, Keys.Placement(id), cancel) is { } row ? PlacementRow.From(row) : null;

    /// <summary>The live placements, and the ended ones written after a commit. Each is read at its own moment.</summary>
    public IAsyncEnumerable<PlacementRow> PlacementsAsync(long endedAfter, CancellationToken cancel) =>
        RangeAsync(
                Keys.Placements,
                Keys.After(Keys.Placements),
                $"({PlacementRow.LiveColumn} eq true or {TableClient.CreateQueryFilter($"Seq gt {endedAfter}")})",
                cancel
            )
            .Select(PlacementRow.From);

    public IAsyncEnumerable<PlacementRow> LivePlacementsAsync(CancellationToken cancel) =>
        RangeAsync(Keys.Placements, Keys.After(Keys.Placements), $"{PlacementRow.LiveColumn} eq true", cancel)
            .Select(PlacementRow.From);

    public IAsyncEnumerable<string> DueIdsAsync(DateTime now, CancellationToken cancel) =>
        IdsAsync(Keys.Due, Keys.After(Keys.DueAt(now)), cancel);

    public IAsyncEnumerable<string> WaitingIdsAsync(CancellationToken cancel) =>
        IdsAsync(Keys.Waiting, Keys.After(Keys.Waiting), cancel);

    public IAsyncEnumerable<TableEntity> OwedRowsAsync(CancellationToken cancel) =>
        RangeAsync(Keys.Owed, Keys.After(Keys.Owed), null, cancel);

    private IAsyncEnumerable<string> IdsAsync(string from, string to, CancellationToken cancel) =>
        RangeAsync(from, to, null, cancel).Select(row => row.GetString(nameof(Placement.Id)));

    private IAsyncEnumerable<TableEntity> RangeAsync(string from, string to, string? also, CancellationToken cancel) =>
        table.WhereAsync(
            TableClient.CreateQueryFilter($"PartitionKey eq {Partition} and RowKey ge {from} and RowKey lt {to}")
                + (also is null ? "" : $" and {also}"),
            cancel
        );
}
