using Rsbd.Service.Format;
using Rsbd.Service.Ledger;
using Rsbd.Service.Mending;
using Rsbd.Service.Messages;
using Rsbd.Service.Storage;

namespace Rsbd.Operations;

/// <summary>Checks a pool's rows, counts and targets, and on request puts them right.</summary>
internal sealed class Audit(TableLedger ledger, DamageSearch search, SiteMender mender, PoolEditor editor, ReportAdmin reports)
{
    private const string HeadRebuilt =
        "The head was rebuilt. Settings that could not be read are now those of a new pool, so check them with 'rsbd pool show', "
        + "and priorities and quotas with 'rsbd gateways list'. "
        + "'rsbd poison list' shows any requests that were kept meanwhile.";

    public Task<AuditReport> RunAsync(string pool, CancellationToken cancel) => RunAsync(pool, withOldEvents: false, cancel);

    /// <summary>Mends what can be mended, finishes any repairs that are due, and audits again.</summary>
    /// <param name="drop">The names of damaged rows to give up.</param>
    /// <param name="cancel">Cuts it short. Running it again is safe.</param>
    public async Task<AuditReport> MendAsync(string pool, IReadOnlyList<string> drop, CancellationToken cancel)
    {
        var damaged = await search.FindAsync(pool, withOldEvents: true, cancel);
        Damage[] dropped = [.. drop.Select(name => Named(damaged, name)).Where(damage => damage.Drop is not null).Distinct()];
        var mendable = damaged.FindAll(damage => damage.Mend is not null);
        var found = await ReportAsync(pool, damaged, cancel);

        IReadOnlyList<Miscount> recounted = [];

        async Task MendAllAsync()
        {
            foreach (var step in mendable.Select(damage => damage.Mend!).Concat(dropped.Select(damage => damage.Drop!)))
            {
                await step();
            }

            // A dropped placement leaves its index rows behind.
            var leftOver = dropped.Length > 0 ? await search.FindAsync(pool, withOldEvents: false, cancel) : [];
            foreach (var mend in leftOver.Select(damage => damage.Mend).OfType<Func<Task>>())
            {
                await mend();
            }

            await (found.Clean ? Task.CompletedTask : QuotaCount.MendAsync(ledger.Of(pool), cancel));
            recounted = found.Clean ? [] : await mender.MendCountsAsync(pool, cancel);
        }

        var repairs = await editor.ChangeAndRepairAsync(pool, MendAllAsync, cancel);
        var after = await RunAsync(pool, withOldEvents: true, cancel);
        string?[] notes =
        [
            repairs.Restored + repairs.Degraded > 0
                ? $"Chains repaired: {repairs.Restored}; degraded: {repairs.Degraded}."
                : null,
            mendable.Exists(damage => damage.Row.IsHead) ? HeadRebuilt : null,
        ];
        return after with
        {
            Notes = [.. notes.OfType<string>(), .. after.Notes],
            Mended = [.. found.Miscounts.UnionBy(recounted, site => (site.Site, site.Resource))],
            MendedRows = [.. mendable.Select(damage => damage.Row.Name)],
            DroppedRows = [.. dropped.Select(damage => damage.Row.Name)],
        };
    }

    private static Damage Named(List<Damage> damaged, string name) =>
        damaged.Find(damage => damage.Row.Name == name)
        ?? throw new BadInputException(
            $"No damaged row is named '{name}', so nothing was changed. 'rsbd audit' gives the names."
        );

    private async Task<AuditReport> RunAsync(string pool, bool withOldEvents, CancellationToken cancel)
    {
        var damaged = await search.FindAsync(pool, withOldEvents, cancel);
        if (damaged.Exists(damage => damage.Row.IsCached) && !damaged.Exists(damage => damage.Row.IsHead))
        {
            await mender.SetDamagedSitesAsideAsync(pool, cancel);
        }

        return await ReportAsync(pool, damaged, cancel);
    }

    private async Task<AuditReport> ReportAsync(string pool, List<Damage> damaged, CancellationToken cancel)
    {
        string[] faults = [.. damaged.Select(damage => $"{damage.Row} {damage.Advice}")];
        string[] rows = [.. damaged.Select(damage => damage.Row.Name)];
        try
        {
            var books = await ledger.Books(pool).ReadAsync(cancel);
            var check = new PromiseCheck(books);
            faults = [.. faults, .. check.Faults, .. QuotaCount.Faults(books)];
            string[] notes = [.. check.Notes, .. (await reports.OvertakenAsync(pool, cancel)).Values];
            return new(pool, books.Pool.Sites.Count, books.Placements.Count, [.. books.Miscounts], faults, notes, rows)
            {
                Chains = PoolHealth.Of(books).Counts,
            };
        }
        catch (DamagedRowException) when (damaged.Count > 0)
        {
            // Without its head, a pool has no commit to be counted at.
            return new(pool, 0, 0, [], faults, [], rows);
        }
    }
}
