using Rsbd.Core;
using Rsbd.Service.Deciding;
using Rsbd.Service.Format;
using Rsbd.Service.Ledger;
using Rsbd.Service.Messages;
using Rsbd.Service.Repairs;
using Rsbd.Service.Storage;

namespace Rsbd.Cli.Admin;

/// <summary>What an operator's change came to: the pool around it, and its repairs.</summary>
internal sealed record Edit(Pool Before, Snapshot After, RepairCount Repairs);

/// <summary>An operator's changes to a pool's sites and settings.</summary>
internal sealed class Inventory(StorageAccount storage, TableLedger ledger, PoolEditor editor, Recount recount, SiteMender mender)
{
    public Task<Snapshot> SnapshotAsync(string pool, CancellationToken cancel) =>
        ledger.Reader(pool).ExistingSnapshotAsync(cancel);

    /// <summary>Adds and updates sites, keeping each one's use and state. Sites that are not named stay.</summary>
    public async Task<Edit> ImportAsync(string pool, IReadOnlyList<Site> sites, CancellationToken cancel)
    {
        var before = (await ledger.ReadAsync(pool, null, cancel)).Snapshot?.Pool ?? Pool.Empty(pool);
        CheckCount(before, sites);
        await storage.CreateMissingAsync(cancel);
        await ledger.Pools.AddAsync(pool, cancel);
        return await EditAsync(before, () => PutAllAsync(before, sites, cancel), cancel);
    }

    public async Task<Edit> SetStateAsync(string pool, string id, SiteState state, CancellationToken cancel)
    {
        var before = (await ReadAsync(pool, cancel)).Pool;
        if (before.UnreadableSites.ContainsKey(id))
        {
            var amendment = new SiteRow(id, null, null, null, state, null);
            return await EditAsync(before, () => mender.AmendSitesAsync(pool, [amendment], cancel), cancel);
        }

        SiteOf(before, id);
        return await ChangeAsync(before, now => Set(SiteOf(now, id)), cancel);

        Change? Set(Site site) => site.State == state ? null : new Change.PutSites([site with { State = state }]);
    }

    public async Task<Edit> ConfigureAsync(string pool, Func<PoolSettings, PoolSettings> set, CancellationToken cancel) =>
        await ChangeAsync(
            (await ReadAsync(pool, cancel)).Pool,
            now => set(now.Settings) == now.Settings ? null : new Change.Configure(set(now.Settings)),
            cancel
        );

    public async Task<Edit> RemoveAsync(string pool, string id, CancellationToken cancel)
    {
        // Asked first, so that a removal whose reply was lost does not then report the site as unknown.
        var before = (await ReadAsync(pool, cancel)).Pool;
        SiteOf(before, id);
        return await ChangeAsync(before, now => now.Sites.Find(id) is { } site ? Remove(site) : null, cancel);
    }

    private static Change.PutSites? Import(Pool pool, Site[] sites)
    {
        CheckCount(pool, sites);
        var changed = new List<Site>();
        foreach (var site in sites)
        {
            var old = pool.Sites.Find(site.Id);
            var updated = old is null ? site : site with { Used = old.Used, State = old.State };
            if (updated != old)
            {
                changed.Add(updated);
            }
        }

        return changed.Count > 0 ? new(changed) : null;
    }

    private static Change.RemoveSite Remove(Site site) =>
        site.Used == default
            ? new(site.Id)
            : throw new BadInputException(
                $"The site '{site.Id}' has {site.Used} in use. Set it to draining, and remove it once its chains have moved."
            );

    private static Site SiteOf(Pool pool, string id) =>
        pool.UnreadableSites.ContainsKey(id)
            ? throw new DamagedRowException(
                new(Keys.Partition(pool.Name), Keys.Site(id), "the site cannot be read, so it was left as it is")
            )
            : pool.Sites.Find(id) ?? throw new BadInputException($"There is no site '{id}' in the pool '{pool.Name}'.");

    private static void CheckCount(Pool pool, IEnumerable<Site> sites)
    {
        var added = sites.Count(site => pool.Sites.Find(site.Id) is null && !pool.UnreadableSites.ContainsKey(site.Id));
        var count = pool.Sites.Count + pool.UnreadableSites.Count + added;
        if (count > Limits.MaxSites)
        {
            throw new BadInputException(
                $"The pool '{pool.Name}' would have {count} sites, past the limit of {Limits.MaxSites} a pool."
            );
        }
    }

    /// <summary>A site that looks new may be one whose row was damaged or deleted, and chains may be on it.</summary>
    private async Task PutAllAsync(Pool before, IReadOnlyList<Site> sites, CancellationToken cancel)
    {
        var pool = before.Name;
        var isDamaged = sites.ToLookup(site => before.UnreadableSites.ContainsKey(site.Id));
        var looksNew = isDamaged[false].Any(site => before.Sites.Find(site.Id) is null);
        var held = looksNew ? (await recount.HoldingsAsync(pool, cancel)).BySite : [];
        var imports = isDamaged[false]
            .Select(site => site with { Used = held.GetValueOrDefault(site.Id) })
            .Chunk(Limits.MaxPlanSites)
            .Select(chunk => new Operation<bool>((snapshot, _) => (true, Import(snapshot!.Pool, chunk))) { CreatesPool = true });
        await Task.WhenAll(imports.Select(import => ledger.RunAsync(pool, import, cancel)));

        if (isDamaged[true].Any())
        {
            var amendments = isDamaged[true]
                .Select(site => new SiteRow(site.Id, site.Capacity, site.Reliability, site.UnitCost, null, null));
            await mender.AmendSitesAsync(pool, amendments, cancel);
        }
        else if (sites.Any(site => held.ContainsKey(site.Id) && before.Sites.Find(site.Id) is null))
        {
            await mender.MendCountsAsync(pool, cancel);
        }
    }

    private async Task<Snapshot> ReadAsync(string pool, CancellationToken cancel) =>
        (await ledger.ReadAsync(pool, null, cancel)).Snapshot ?? throw Pools.Unknown(pool);

    private Task<Edit> ChangeAsync(Pool before, Func<Pool, Change?> change, CancellationToken cancel) =>
        EditAsync(before, () => ledger.ChangeAsync(before.Name, now => change(now.Pool), cancel), cancel);

    private async Task<Edit> EditAsync(Pool before, Func<Task> change, CancellationToken cancel)
    {
        var repairs = await editor.ChangeAndRepairAsync(before.Name, change, cancel);
        return new(before, await ReadAsync(before.Name, cancel), repairs);
    }
}
