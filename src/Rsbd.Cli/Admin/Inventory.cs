using Rsbd.Core;
using Rsbd.Service.Deciding;
using Rsbd.Service.Format;
using Rsbd.Service.Ledger;
using Rsbd.Service.Messages;
using Rsbd.Service.Storage;
using Rsbd.Service.Upkeep;

namespace Rsbd.Cli.Admin;

/// <summary>What an operator's change came to: the pool around it, its repairs, and how many chains wait for room.</summary>
internal sealed record Edit(Pool Before, Pool After, RepairCount Repairs, long Waiting);

/// <summary>
/// An operator's changes to a pool's sites and settings. Each makes its repairs before it returns, and then wakes the app
/// to send the results, since only the app knows their encoding. If it is cut short, the sweep finishes both.
/// </summary>
internal sealed class Inventory(StorageAccount storage, TableLedger ledger, RepairRunner repairs)
{
    public static BadInputException NoPool(string pool) =>
        new(
            $"There is no pool '{pool}'. 'rsbd pool list' shows the pools, and 'rsbd sites import FILE --pool NAME' creates one."
        );

    /// <summary>The pool as its rows have it now, past any cache.</summary>
    public async Task<Snapshot> SnapshotAsync(string pool, CancellationToken cancel) =>
        await ledger.Reader(pool).SnapshotAsync(null, cancel) ?? throw NoPool(pool);

    /// <summary>Adds and updates sites, keeping each one's use and state. Sites that are not named stay.</summary>
    public async Task<Edit> ImportAsync(string pool, IReadOnlyList<Site> sites, CancellationToken cancel)
    {
        var before = (await ledger.ReadAsync(pool, null, cancel)).Snapshot?.Pool ?? Pool.Empty(pool);
        CheckCount(before, sites);
        await storage.CreateMissingAsync(cancel);
        await ledger.ListPoolAsync(pool, cancel);
        var imports = sites
            .Chunk(Limits.MaxPlanSites)
            .Select(chunk => new Operation<bool>((snapshot, _) => (true, Import(snapshot!.Pool, chunk))));
        await Task.WhenAll(imports.Select(import => ledger.RunAsync(pool, import with { CreatesPool = true }, cancel)));
        return await FollowUpAsync(before, cancel);
    }

    public Task<Edit> SetStateAsync(string pool, string id, SiteState state, CancellationToken cancel)
    {
        return EditAsync(pool, now => Set(SiteOf(now, id)), cancel);

        Change? Set(Site site) => site.State == state ? null : new Change.PutSites([site with { State = state }]);
    }

    public Task<Edit> ConfigureAsync(string pool, Func<PoolSettings, PoolSettings> set, CancellationToken cancel) =>
        EditAsync(pool, now => set(now.Settings) == now.Settings ? null : new Change.Configure(set(now.Settings)), cancel);

    public async Task<Edit> RemoveAsync(string pool, string id, CancellationToken cancel)
    {
        // Asked first, so that a removal whose reply was lost does not then report the site as unknown.
        SiteOf((await ReadAsync(pool, cancel)).Pool, id);
        return await EditAsync(pool, now => now.Sites.Find(id) is { } site ? Remove(site) : null, cancel);
    }

    public async Task<RepairCount> FinishRepairsAsync(string pool, CancellationToken cancel)
    {
        var repaired = await repairs.RunAsync(pool, cancel);
        await new UpkeepJob(pool).SendAsync(storage, cancel);
        return repaired;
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
        pool.Sites.Find(id) ?? throw new BadInputException($"There is no site '{id}' in the pool '{pool.Name}'.");

    private static void CheckCount(Pool pool, IEnumerable<Site> sites)
    {
        var count = pool.Sites.Count + sites.Count(site => pool.Sites.Find(site.Id) is null);
        if (count > Limits.MaxSites)
        {
            throw new BadInputException(
                $"The pool '{pool.Name}' would have {count} sites, past the limit of {Limits.MaxSites} a pool."
            );
        }
    }

    private async Task<Snapshot> ReadAsync(string pool, CancellationToken cancel) =>
        (await ledger.ReadAsync(pool, null, cancel)).Snapshot ?? throw NoPool(pool);

    private async Task<Edit> EditAsync(string pool, Func<Pool, Change?> change, CancellationToken cancel)
    {
        var before = await ledger.ChangeAsync(pool, snapshot => change(snapshot.Pool), cancel) ?? throw NoPool(pool);
        return await FollowUpAsync(before.Pool, cancel);
    }

    private async Task<Edit> FollowUpAsync(Pool before, CancellationToken cancel)
    {
        var repaired = await FinishRepairsAsync(before.Name, cancel);
        var after = await ReadAsync(before.Name, cancel);
        return new(before, after.Pool, repaired, after.Head.Waiting);
    }
}
