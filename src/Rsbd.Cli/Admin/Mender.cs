using System.Globalization;
using System.Text.RegularExpressions;
using Azure.Data.Tables;
using Rsbd.Core;
using Rsbd.Service.Deciding;
using Rsbd.Service.Format;
using Rsbd.Service.Ledger;
using Rsbd.Service.Messages;
using Rsbd.Service.Settings;
using Rsbd.Service.Storage;

namespace Rsbd.Cli.Admin;

/// <summary>Puts a pool's damaged rows and miscounts right while traffic flows. No step frees capacity that may be in use.</summary>
internal sealed partial class Mender(TableClient table, TableLedger ledger, Recount recount, TimeProvider time)
{
    /// <summary>Above any revision that a damaged row can have had, so that its gateway takes the news of its end.</summary>
    private const int LastRevision = 1_000_000_000;

    /// <summary>Makes each site's use the sum of what is on it, and has every chain rechecked.</summary>
    /// <returns>The miscounts that it mended.</returns>
    public async Task<IReadOnlyList<Miscount>> MendCountsAsync(string pool, CancellationToken cancel)
    {
        List<Miscount>? found = null;
        while (true)
        {
            // Once every host has read the rows as they are, traffic moves a site's record and its count alike,
            // so the difference found at one commit is still the difference at a later one.
            await ReloadAsync(pool, cancel);
            var count = await recount.CountAsync(pool, cancel);
            found ??= [.. count.Miscounts];
            if (!count.Miscounts.Any())
            {
                return found;
            }

            await ledger.ChangeAsync(
                pool,
                now => now.Head.SitesEditedAt > count.Snapshot.Head.Seq ? null : Corrected(now.Pool, count.Miscounts),
                cancel
            );
        }
    }

    /// <summary>
    /// Has every host find out which sites' rows are damaged. Until then, one that has a site cached keeps using it, and
    /// writes it back as it knew it. An auditor who may only read cannot do this.
    /// </summary>
    public async Task SetDamagedSitesAsideAsync(string pool, CancellationToken cancel)
    {
        try
        {
            await ledger.ChangeAsync(pool, _ => new Change.Reload(Rechecks: false), cancel);
        }
        catch (Azure.RequestFailedException error) when (error.Status == 403)
        {
            // The report is still true of the rows.
        }
    }

    /// <summary>Gives damaged sites the values that an operator supplies. One that still lacks another stays damaged.</summary>
    public async Task AmendSitesAsync(string pool, IEnumerable<SiteRow> amendments, CancellationToken cancel)
    {
        var whole = new List<Site>();
        await ReloadAsync(pool, cancel);
        foreach (var amendment in amendments)
        {
            var stored = await SiteRowAsync(pool, amendment.Id!, cancel);
            if (stored.With(amendment).ToSite() is { } site)
            {
                whole.Add(site);
            }
            else
            {
                await table.UpsertEntityAsync(amendment.ToColumns(Keys.Partition(pool)), TableUpdateMode.Merge, cancel);
            }
        }

        await MendSitesAsync(pool, whole, cancel);
    }

    /// <summary>Writes sites over their damaged rows, each with the use that its chains account for.</summary>
    public async Task MendSitesAsync(string pool, IReadOnlyList<Site> sites, CancellationToken cancel)
    {
        // After this no host books anything on them, so what is counted can only be too much, which the last step mends.
        await ReloadAsync(pool, cancel);
        var holdings = await recount.HoldingsAsync(pool, cancel);
        foreach (var site in sites)
        {
            var counted = holdings.BySite.GetValueOrDefault(site.Id);
            var mayBeUsed = holdings.IsComplete ? counted : (await SiteRowAsync(pool, site.Id, cancel)).Used ?? site.Capacity;
            var mended = site with { Used = mayBeUsed > counted ? mayBeUsed : counted };
            await ledger.ChangeAsync(
                pool,
                now => now.Pool.Sites.Find(site.Id) is null ? new Change.PutSites([mended]) : null,
                cancel
            );
        }

        await MendCountsAsync(pool, cancel);
    }

    public async Task DropSiteAsync(string pool, string id, CancellationToken cancel)
    {
        await ReloadAsync(pool, cancel);
        await ledger.ChangeAsync(
            pool,
            now => now.Pool.UnreadableSites.ContainsKey(id) ? new Change.RemoveSite(id) : null,
            cancel
        );
    }

    /// <summary>Rebuilds the head from the pool's other rows. Settings that cannot be read become those of a new pool.</summary>
    public async Task MendHeadAsync(string pool, CancellationToken cancel)
    {
        var partition = Keys.Partition(pool);
        var stored = await table.FindAsync(partition, Keys.Head, cancel);
        var rows = await table
            .InPartitionAsync(partition, cancel)
            .Select(row => (Key: row.RowKey, Commit: CommitOf(row)))
            .ToListAsync(cancel);
        var waiting = rows.Count(row => row.Key.StartsWith(Keys.Waiting, StringComparison.Ordinal));
        var settings = stored is null ? null : Head.SettingsOf(stored);
        var head = Head.Rebuilt(Guid.NewGuid(), rows.Max(row => row.Commit) + 1, settings ?? new(), waiting).ToRow(partition);
        var write = stored is null
            ? table.AddEntityAsync(head, cancel)
            : table.UpdateEntityAsync(head, stored.ETag, TableUpdateMode.Replace, cancel);
        await write.UnlessConflictAsync();
    }

    /// <summary>Writes a placement again as it is, and its columns with it.</summary>
    public Task RewriteAsync(string pool, string id, bool owesResult, CancellationToken cancel) =>
        ledger.RunAsync(
            pool,
            new Operation<bool>((_, stored) => (true, stored is null ? null : new Change.Put(stored, owesResult))) { Id = id },
            cancel
        );

    /// <summary>Owes again the present state of each placement that a damaged row of owed results may have spoken of.</summary>
    public async Task MendOwedAsync(string pool, TableEntity damaged, CancellationToken cancel)
    {
        // A later commit owed its own news, unless it only changed whether a running chain waits.
        var commit = CommitOf(damaged);
        var concerned = await ledger
            .Reader(pool)
            .PlacementsAsync(withEnded: true, cancel)
            .Where(row =>
                row.Seq == commit
                || (row.Seq > commit && row.CreatedAt < commit && row.Placement is { IsLive: true, Revision: > 1 })
            )
            .ToListAsync(cancel);
        await Task.WhenAll(concerned.Select(row => RewriteAsync(pool, row.Placement.Id, owesResult: true, cancel)));
        await table.DeleteEntityAsync(damaged.PartitionKey, damaged.RowKey, cancellationToken: cancel);
    }

    /// <summary>Ends a placement that cannot be read, and tells its gateway. Its capacity is freed by the next recount.</summary>
    public async Task DropPlacementAsync(string pool, TableEntity damaged, CancellationToken cancel)
    {
        await ReloadAsync(pool, cancel);
        var data = damaged.Data();
        var idInData = Columns.ParseStored<string>(IdField().Match(data).Groups[1].Value);
        if (Keys.TextOf(damaged.RowKey[Keys.Placements.Length..], idInData) is not { } id)
        {
            await table.DeleteEntityAsync(damaged.PartitionKey, damaged.RowKey, damaged.ETag, cancel);
            return;
        }

        // It stands for the damaged row, whose ETag it carries.
        var standIn = new Placement
        {
            Id = id,
            Status = Status.Released,
            Revision = LastRevision,
            ReplyTo = Names.Gateway(ReplyToField().Match(data).Groups[1].Value),
            IsWaiting = await table.FindAsync(damaged.PartitionKey, WaitingRow.KeyOf(id), cancel) is not null,
            Warnings =
            [
                "Its stored row was damaged, and an operator dropped it. Stop its instances, and place it again under a new id.",
            ],
        };
        var end = new Change.Put(standIn.Ended(Status.Released, null, time.Now()), OwesResult: true);
        var drop = new Operation<bool>((_, stored) => (true, ReferenceEquals(stored, standIn) ? end : null))
        {
            Id = id,
            Guess = new(new PlacementRow(standIn, 0, 0, null) { ETag = damaged.ETag }),
        };
        await ledger.RunAsync(pool, drop, cancel);
    }

    private static Change.PutSites? Corrected(Pool pool, IEnumerable<Miscount> miscounts)
    {
        Site[] sites =
        [
            .. from miscount in miscounts.Take(Limits.MaxPlanSites)
            let site = pool.Sites.Find(miscount.Site)
            where site is not null
            select site with
            {
                Used = site.Used + miscount.Counted - miscount.Recorded,
            },
        ];
        return sites.Length > 0 ? new(sites) : null;
    }

    /// <summary>The latest commit that a row speaks of, or 0.</summary>
    public static long CommitOf(TableEntity row) =>
        row.RowKey.StartsWith(Keys.Owed, StringComparison.Ordinal)
        && long.TryParse(row.RowKey[Keys.Owed.Length..], CultureInfo.InvariantCulture, out var commit)
            ? commit
        : row.RowKey.StartsWith(Keys.Waiting, StringComparison.Ordinal) ? row.DataAs<FailedRepair>()?.Commit ?? 0
        : row.Whole(nameof(Head.Seq)) ?? 0;

    [GeneratedRegex(@"""id"":(""(?:[^""\\]|\\.)*"")")]
    private static partial Regex IdField();

    [GeneratedRegex("\"replyTo\":\"([a-z0-9-]+)\"")]
    private static partial Regex ReplyToField();

    private Task<Snapshot?> ReloadAsync(string pool, CancellationToken cancel) =>
        ledger.ChangeAsync(pool, _ => new Change.Reload(Rechecks: true), cancel);

    private async Task<SiteRow> SiteRowAsync(string pool, string id, CancellationToken cancel) =>
        SiteRow.From(
            await table.FindAsync(Keys.Partition(pool), Keys.Site(id), cancel) ?? new(Keys.Partition(pool), Keys.Site(id))
        );
}
