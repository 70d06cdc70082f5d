using Rsbd.Core;
using Rsbd.Service.Format;
using Rsbd.Service.Ledger;

namespace Rsbd.Service.Reports;

/// <summary>What reports and time do to a pool's sites. It is pure, and each change that it gives fits one transaction.</summary>
internal static class Watch
{
    /// <summary>Brings the ledger up to these verdicts, and its latch in line with how many sites are reported down.</summary>
    public static Change.PutStandings? Follow(Snapshot snapshot, IEnumerable<ReportRow> rows, DateTime now)
    {
        var (head, pool) = snapshot;
        var changed = (
            from row in rows
            let site = pool.Sites.Find(row.Site)
            where site is not null && pool.StandingOf(site).Told(row.Verdict) != pool.StandingOf(site)
            select KeyValuePair.Create(site.Id, pool.StandingOf(site).Told(row.Verdict))
        )
            .Take(Limits.MaxPlanSites)
            .ToDictionary();
        var isHeld = (pool with { Standings = pool.Standings.SetItems(changed) }).IsMassDisconnection;
        var latch = isHeld == (head.Latch?.IsOn ?? false) ? null : new MassDisconnectionLatch(isHeld, now);
        return changed.Count == 0 && latch is null ? null : new(changed, latch);
    }

    /// <summary>Takes down the sites whose grace, and brings back those whose recovery, ended by a time.</summary>
    public static Change.PutStandings? Expire(Snapshot snapshot, DateTime dueBy, DateTime now) =>
        Timers(snapshot)
            .Where(timer => timer.At <= dueBy)
            .Take(Limits.MaxPlanSites)
            .ToDictionary(timer => timer.Site, timer => snapshot.Pool.Standings[timer.Site].Overdue(now))
            is { Count: > 0 } changed
            ? new(changed)
            : null;

    public static DateTime? NextDue(Snapshot snapshot) => Timers(snapshot).Min(timer => timer.At);

    private static IEnumerable<(string Site, DateTime? At)> Timers(Snapshot snapshot)
    {
        var (head, pool) = snapshot;
        DateTime? graceFrom =
            head.Latch is { IsOn: true } || pool.IsMassDisconnection ? null : head.Latch?.Since ?? DateTime.MinValue;
        return pool.Standings.Select(site => (site.Key, site.Value.DueAt(pool.Settings.Automation, graceFrom)));
    }
}
