using Rsbd.Core;
using Rsbd.Service.Deciding;
using Rsbd.Service.Format;
using Rsbd.Service.Ledger;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Admin;

/// <summary>
/// Recounts a pool as of one commit while traffic flows. The scan of placements comes after the snapshot of sites, and a
/// row that has changed since is counted as it was then, so no lock and no quiet moment is needed.
/// </summary>
internal sealed class Audit(TableLedger ledger, Inventory inventory)
{
    public async Task<AuditReport> RunAsync(string pool, CancellationToken cancel) => (await CountAsync(pool, cancel)).Report;

    /// <summary>Mends the counts, finishes any repairs that are due, and audits again.</summary>
    public async Task<AuditReport> MendAsync(string pool, CancellationToken cancel)
    {
        var found = await RunAsync(pool, cancel);
        while (!found.Clean)
        {
            // Once every host has read the rows as they are, traffic moves a site's record and its count alike,
            // so the difference found at one commit is still the difference at a later one.
            await ledger.ChangeAsync(pool, _ => new Change.Reload(), cancel);
            var (report, seq) = await CountAsync(pool, cancel);
            if (report.Miscounts.Count == 0)
            {
                break;
            }

            await ledger.ChangeAsync(pool, now => now.Head.SitesEditedAt > seq ? null : Mend(now.Pool, report.Miscounts), cancel);
        }

        await inventory.FinishRepairsAsync(pool, cancel);
        return await RunAsync(pool, cancel) with { Mended = found.Miscounts };
    }

    private static Change.PutSites Mend(Pool pool, IEnumerable<Miscount> miscounts) =>
        new([
            .. from miscount in miscounts.Take(Limits.MaxPlanSites)
            let site = pool.Sites.Find(miscount.Site)!
            select site with
            {
                Used = site.Used + miscount.Counted - miscount.Recorded,
            },
        ]);

    private static void Recheck(Snapshot snapshot, Placement placement, List<string> faults, List<string> notes)
    {
        var plan = snapshot.Pool.Judge(placement);
        var name = $"The placement '{placement.Id}'";
        var figures = FormattableString.Invariant($"{plan.Reliability} against a target of {placement.Chain!.Target}");
        if (placement.Status == Status.Degraded)
        {
            notes.Add($"{name} is degraded: {figures}.");
        }
        else if (!plan.MeetsTarget && snapshot.Head.RecheckAt > 0)
        {
            notes.Add($"{name} awaits its repair: {figures}.");
        }
        else if (!plan.MeetsTarget)
        {
            faults.Add($"{name} is accepted but has {figures}.");
        }
        else if (placement.IsWaiting)
        {
            notes.Add($"{name} waits for room to leave a draining site.");
        }
    }

    private async Task<(AuditReport Report, long Seq)> CountAsync(string pool, CancellationToken cancel)
    {
        while (true)
        {
            var snapshot = await inventory.SnapshotAsync(pool, cancel);
            if (await TryCountAsync(snapshot, cancel) is { } report)
            {
                return (report, snapshot.Head.Seq);
            }
        }
    }

    /// <returns>Null in the rare case that a placement changed twice during the scan.</returns>
    private async Task<AuditReport?> TryCountAsync(Snapshot snapshot, CancellationToken cancel)
    {
        var seq = snapshot.Head.Seq;
        var sites = snapshot.Pool.Sites;
        var faults = new List<string>();
        var notes = new List<string>();
        var counted = new Dictionary<string, Quantity>();
        var placements = 0;
        await foreach (var row in ledger.Reader(snapshot.Pool.Name).PlacementsAsync(seq, cancel))
        {
            if (row.LoadsAt(seq) is not { } loads)
            {
                return null;
            }

            foreach (var (site, load) in loads)
            {
                counted[site] = counted.GetValueOrDefault(site) + load;
            }

            placements += loads.Count > 0 ? 1 : 0;
            faults.AddRange(
                loads
                    .Keys.Where(site => sites.Find(site) is null)
                    .Select(site => $"The placement '{row.Placement.Id}' is on the site '{site}', which does not exist.")
            );
            if (row.Seq <= seq)
            {
                Recheck(snapshot, row.Placement, faults, notes);
            }
        }

        notes.AddRange(
            sites
                .Where(site => site.Used > site.Capacity)
                .Select(site => $"The site '{site.Id}' has {site.Used} in use, past its capacity of {site.Capacity}.")
        );
        var miscounts = sites
            .Select(site => new Miscount(site.Id, site.Used, counted.GetValueOrDefault(site.Id)))
            .Where(site => site.Recorded != site.Counted);
        return new(snapshot.Pool.Name, sites.Count, placements, [.. miscounts], faults, notes);
    }
}
