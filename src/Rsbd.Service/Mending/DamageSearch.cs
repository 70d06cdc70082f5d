using Azure.Data.Tables;
using Rsbd.Service.Deciding;
using Rsbd.Service.Format;
using Rsbd.Service.Ledger;
using Rsbd.Service.Messages;
using Rsbd.Service.Settings;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Mending;

/// <summary>Reads a pool's rows to find the damaged ones.</summary>
internal sealed class DamageSearch(StorageAccount storage, TableLedger ledger, SiteMender sites, TimeProvider time)
{
    private readonly PlacementMender _placements = new(ledger, time);

    private TableClient Table => storage.Table;

    /// <param name="withOldEvents">Otherwise history is read only as far back as ended ids are, since a year of it dwarfs the other rows.</param>
    public async Task<List<Damage>> FindAsync(string pool, bool withOldEvents, CancellationToken cancel)
    {
        var found = new List<Damage>();
        var index = new IndexCheck(Table, pool);
        var lastCommit = 0L;
        long? waiting = 0;
        var headBefore = await Table.FindAsync(Keys.Partition(pool), Keys.Head, cancel);
        if (headBefore is not null && Head.IsRestoring(headBefore))
        {
            throw new DamagedRowException(DamagedRow.Restoring(Keys.Partition(pool)));
        }

        var reader = ledger.Reader(pool);
        var firstEvent = withOldEvents ? Keys.History : HistoryRow.KeyFrom(time.Now() - Placement.Retention);
        var rows = reader
            .RangeAsync(Keys.Due, Keys.History, null, null, cancel)
            .Concat(reader.RangeAsync(firstEvent, Keys.After(Keys.History), null, null, cancel));
        await foreach (var row in rows)
        {
            lastCommit = Math.Max(lastCommit, HeadMender.CommitOf(row));
            switch (row.RowKey[..Math.Min(2, row.RowKey.Length)])
            {
                case Keys.Sites:
                    FindInSite(pool, row, found, cancel);
                    break;
                case Keys.Domains:
                    FindInDomain(pool, row, found, cancel);
                    break;
                case Keys.Types:
                    TypeRow.From(
                        row,
                        damage =>
                            found.Add(
                                new(
                                    damage,
                                    "Its chains run on, but no request can name it and no export is made. Import it again with 'rsbd vnfs import FILE', or remove it with 'rsbd vnfs remove TYPE'."
                                )
                            )
                    );
                    break;
                case Keys.Placements:
                    var placement = FindInPlacement(pool, row, found, cancel);
                    index.AddPlacement(placement);
                    waiting = placement is null ? null : waiting + (placement.Placement.IsWaiting ? 1 : 0);
                    break;
                case Keys.Owed:
                    OwedRow.From(
                        row,
                        damage => found.Add(Damage.Mendable(damage, () => _placements.MendOwedAsync(pool, row, cancel)))
                    );
                    break;
                case Keys.History:
                    const string Lost =
                        "Statements over its time may be wrong. Restore the row from a copy, or give its events up with";
                    HistoryRow.From(
                        row,
                        damage => found.Add(Damage.Droppable(damage, Lost, Damage.Deleting(Table, damage, cancel)))
                    );
                    break;
                case Keys.Due or Keys.Waiting:
                    index.AddIndexRow(row);
                    break;
            }
        }

        // The head comes first, since mending the other rows needs it.
        found.InsertRange(0, await FindInHeadAsync(pool, new(headBefore?.ETag, lastCommit, waiting), cancel));
        found.AddRange(await index.FindAsync(cancel));
        found.AddRange(await new OuterDamageSearch(storage, ledger).FindAsync(pool, cancel));
        return found;
    }

    /// <summary>The head is read after the other rows, so none of them can rightly be newer.</summary>
    private async Task<Damage[]> FindInHeadAsync(string pool, Scan scan, CancellationToken cancel)
    {
        Damage Mendable(DamagedRow row) => Damage.Mendable(row, () => HeadMender.MendAsync(Table, pool, cancel));

        try
        {
            DamagedRow? damage = null;
            var head = await new PoolReader(Table, pool, met => damage = met).HeadAsync(cancel) ?? throw Missing.Pool(pool);
            damage ??= head.Seq < scan.LastCommit ? BookReader.HeadIsBehind(pool) : null;
            if (head.ETag == scan.HeadBefore && scan.Waiting is { } waiting && waiting != head.Waiting)
            {
                damage ??= new(
                    Keys.Partition(pool),
                    Keys.Head,
                    $"it counts {head.Waiting} waiting chains, and there are {waiting}"
                );
            }

            return damage is null ? [] : [Mendable(damage)];
        }
        catch (DamagedRowException stopped)
        {
            const string Advice = "The pool serves no request until --repair rebuilds it.";
            return [Mendable(stopped.Row) with { Advice = Advice }];
        }
    }

    private void FindInSite(string pool, TableEntity stored, List<Damage> found, CancellationToken cancel)
    {
        var row = SiteRow.From(stored);
        if (row.Damage is not { } damage)
        {
            return;
        }

        if (row.ToSite() is not null)
        {
            found.Add(Damage.Mendable(damage, () => sites.MendSitesAsync(pool, [row], cancel)));
            return;
        }

        var lacksOnlyState = (row with { State = default(Core.SiteState) }).ToSite() is not null;
        var command = lacksOnlyState
            ? "Give it its state again with 'rsbd sites set ID --state STATE'"
            : $"Import it again{(row.Details is null ? ", with its resources, labels, position and fault domain," : "")} with 'rsbd sites import FILE'";
        found.Add(
            Damage.Droppable(
                damage,
                $"The site keeps its chains and takes nothing new. {command}, or move its chains off and remove it with",
                row.Id is { } id ? () => sites.DropSiteAsync(pool, id, cancel) : Damage.Deleting(Table, damage, cancel)
            )
        );
    }

    private void FindInDomain(string pool, TableEntity stored, List<Damage> found, CancellationToken cancel)
    {
        if (DomainRow.From(stored) is { Damage: { } damage } row)
        {
            const string Advice =
                "No plan counts on its sites. Import it again with 'rsbd domains import FILE', or let it count as never failing with";
            var mend = row.Id is { } id
                ? () => sites.MendDomainAsync(pool, id, row.Reliability, cancel)
                : Damage.Deleting(Table, damage, cancel);
            found.Add(
                row is { Id: not null, Reliability: not null }
                    ? Damage.Mendable(damage, mend)
                    : Damage.Droppable(damage, Advice, mend)
            );
        }
    }

    private PlacementRow? FindInPlacement(string pool, TableEntity stored, List<Damage> found, CancellationToken cancel)
    {
        DamagedRow? damage = null;
        var row = PlacementRow.From(stored, met => damage = met);
        if (damage is not null)
        {
            found.Add(
                row is null
                    ? Damage.Droppable(
                        damage,
                        "Its capacity stays booked, and it is not repaired. Correct the row by hand and "
                            + $"delete its {Columns.Checksum}, or release the chain and tell its gateway with",
                        () => _placements.DropPlacementAsync(pool, stored, cancel)
                    )
                    : Damage.Mendable(damage, () => _placements.RewriteAsync(pool, row.Placement.Id, owesResult: false, cancel))
            );
        }

        return row;
    }

    /// <summary>What the pool's other rows say of its head.</summary>
    /// <param name="HeadBefore">The head's ETag before the scan. Where it is the same after, the scan saw one commit.</param>
    /// <param name="LastCommit">The latest commit that any row speaks of.</param>
    /// <param name="Waiting">How many placements wait, or null where one cannot be read.</param>
    private sealed record Scan(Azure.ETag? HeadBefore, long LastCommit, long? Waiting);
}
