using Rsbd.Core;
using Rsbd.Service.Deciding;
using Rsbd.Service.Ledger;

namespace Rsbd.Service.Reports;

/// <summary>
/// What verdicts and time do to a pool's <see cref="Standing"/>s. It is pure, and each change that it gives fits one transaction.
/// </summary>
internal static class Watch
{
    /// <summary>Brings the ledger up to these verdicts, and its latch in line with them.</summary>
    /// <param name="isMute">Whether most heartbeats have stayed away, where the caller has all of the pool's rows to tell by.</param>
    public static Change.PutStandings? Follow(Pool pool, IEnumerable<ReportRow> rows, DateTime now, bool? isMute = null)
    {
        var changed = new Dictionary<string, Standing>();
        foreach (var row in rows)
        {
            var standing = pool.Sites.Find(row.Site) is { } site ? pool.StandingOf(site) : null;
            if (changed.Count < Limits.MaxPlanSites && standing?.IsNews(row.Verdict) == true)
            {
                changed[row.Site] = standing.Told(row.Verdict!, pool.Settings.Automation);
            }
        }

        var after = changed.Count == 0 ? pool : pool with { Standings = pool.Standings.SetItems(changed) };
        isMute ??=
            pool.Latch is { IsMute: true }
            && after.Standings.Values.Any(standing => standing is { IsSuspect: true, Report.IsSilence: true });
        var latch = MassDisconnection.LatchFor(after, isMute.Value, now);
        return changed.Count == 0 && latch == pool.Latch ? null : new(changed, latch);
    }

    /// <summary>Takes down and brings back the sites whose timers ended by a time.</summary>
    /// <param name="backAt">No grace counts from before this.</param>
    public static Change.PutStandings? EndTimers(Pool pool, DateTime backAt, DateTime dueBy, DateTime now)
    {
        var changed = pool
            .Standings.Where(site => site.Value.DueAt(pool.Settings.Automation, pool.Latch, backAt) <= dueBy)
            .Take(Limits.MaxPlanSites)
            .ToDictionary(site => site.Key, site => site.Value.Overdue(pool.Settings.Automation, pool.Latch, now));
        return changed.Count > 0 ? new(changed) : null;
    }

    /// <summary>When the first of the pool's timers ends.</summary>
    public static DateTime? NextDue(Pool pool, DateTime backAt = default) =>
        pool.Standings.Values.Min(standing => standing.DueAt(pool.Settings.Automation, pool.Latch, backAt));

    /// <summary>When the pool needs a <see cref="Look"/>, for a caller that has just taken a report in.</summary>
    public static DateTime? NextLook(Pool pool, DateTime now)
    {
        var silence = pool.Settings.Automation.Silence;
        return new[] { NextDue(pool), silence > TimeSpan.Zero ? now + Hearing.BetweenLooks(silence) : null }.Min();
    }
}
