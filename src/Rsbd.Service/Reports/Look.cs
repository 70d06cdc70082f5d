using Rsbd.Core;
using Rsbd.Service.Deciding;
using Rsbd.Service.Ledger;

namespace Rsbd.Service.Reports;

/// <summary>
/// One wake-up's look at a pool's sites. It is pure. Its caller stores <see cref="Hearing"/>, stores each row that
/// <see cref="Judge"/> changes, commits what <see cref="NextChange"/> gives until that is null, and comes back at <see cref="NextAt"/>.
/// </summary>
internal sealed class Look
{
    /// <summary>A wake-up that is this late was held up by more than a cold start.</summary>
    private static readonly TimeSpan Outage = TimeSpan.FromMinutes(3);

    private readonly Automation _settings;
    private readonly DateTime _now;

    /// <param name="rows">All of the pool's, read after the queue was seen.</param>
    /// <param name="last">What the last look left, if that is known.</param>
    /// <param name="sight">The queue of reports.</param>
    public Look(Pool pool, IReadOnlyList<ReportRow> rows, Hearing? last, QueueSight sight)
    {
        _settings = pool.Settings.Automation;
        _now = sight.At;
        var before = last ?? new(Since: _now, LookedAt: _now);
        Hearing = before.After(_now, _settings.Silence) with
        {
            BackAt = HasMissedGrace(pool, last) ? _now : before.BackAt,
            Queue = before.Queue.After(sight, SaidAgainSince(rows)),
        };
    }

    public Hearing Hearing { get; }

    /// <summary>No timer ends past the reports that have been handled.</summary>
    private DateTime DueBy => Hearing.Queue.HandledUntil;

    /// <summary>Whether a look could change anything.</summary>
    public static bool IsNeeded(Pool pool) =>
        pool.Settings.Automation.SilenceSeconds > 0 || pool.Latch is { IsMute: true } || Watch.NextDue(pool) is not null;

    /// <summary>The row, silenced where its time is up.</summary>
    public ReportRow Judge(ReportRow row) => SilentAt(row) <= DueBy ? row.Silenced(_now) : row;

    /// <summary>The guard is brought up to date before any timer ends.</summary>
    public Change.PutStandings? NextChange(Pool pool, IReadOnlyList<ReportRow> judged) =>
        Watch.Follow(pool, judged, _now, IsMute(pool, judged)) ?? Watch.EndTimers(pool, Hearing.BackAt, DueBy, _now);

    /// <returns>Null where no timer runs.</returns>
    public DateTime? NextAt(Pool pool, IReadOnlyList<ReportRow> judged)
    {
        var firstSilence = judged.Where(row => pool.Sites.Find(row.Site) is not null).Min(SilentAt);
        var nextLook = firstSilence is null ? default(DateTime?) : _now + Hearing.BetweenLooks(_settings.Silence);
        return new[] { firstSilence, nextLook, Watch.NextDue(pool, Hearing.BackAt) }.Min();
    }

    /// <summary>
    /// Heartbeats may never leave the hosts with nothing in hand. But a report that a host has held since this time has been said again: half
    /// of the sites have been heard since, and it is longer ago than the time between heartbeats, as far as the silence tells that.
    /// </summary>
    private DateTime SaidAgainSince(IReadOnlyList<ReportRow> rows)
    {
        var heard = rows.Where(row => row.IsMonitored && !row.IsDown).Select(row => row.HeardAt).Order().ToList();
        return heard.Count == 0 ? default : new[] { heard[heard.Count / 2], _now - (_settings.Silence / 2) }.Min();
    }

    /// <summary>
    /// Whether a grace ran out during an outage of ours, in which the site's <c>up</c> may have been lost. Each grace gets one
    /// new start for that, so wake-ups that are always late cannot put it off for ever. One that version 1.1 began, whose report
    /// has no time of queueing, ends when that version said.
    /// </summary>
    private bool HasMissedGrace(Pool pool, Hearing? last) =>
        !(_now - last?.LookedAt <= Outage)
        && pool.Standings.Values.Any(standing =>
            standing is { IsSuspect: true, Report: { QueuedAt: not null } or { IsSilence: true } }
            && standing.DueAt(_settings, pool.Latch) is { } end
            && _now - end > Outage
            && !(end <= last?.BackAt)
        );

    private DateTime? SilentAt(ReportRow row) =>
        _settings.SilenceSeconds > 0 && row.IsMonitored && !row.IsDown ? Hearing.SilentAt(row.HeardAt, _settings.Silence) : null;

    /// <summary>Whether a site is in its grace for silence, while the heartbeats of most sites have broken off too.</summary>
    private bool IsMute(Pool pool, IReadOnlyList<ReportRow> rows)
    {
        if (_settings.SilenceSeconds == 0 || !rows.Any(row => row.IsSilent && pool.IsSuspect(row.Site)))
        {
            return false;
        }

        // A site that was reported down has explained its own silence.
        var beating = (
            from row in rows
            let site = pool.Sites.Find(row.Site)
            where site is not null && row.IsMonitored && (row.IsSilent || !row.IsDown)
            let standing = pool.StandingOf(site)
            where !MassDisconnection.IsLongDown(pool, standing, _now)
            let isBroken = (row.Heartbeats ?? Heartbeats.Steady).IsBroken(row.HeardAt, DueBy, _settings)
            select (site.Id, IsInService: standing.Set == SiteState.Up, IsBroken: isBroken)
        ).ToList();
        var witnesses = beating.FindAll(site => site.IsInService);
        if (MassDisconnection.IsMass(witnesses.Count(site => site.IsBroken), witnesses.Count, _settings))
        {
            return true;
        }

        // Where no site at all is heard, those out of service bear that out too. Two are no mass, but if they are all that the
        // pool has left, taking them down could only stop chains.
        bool AreTheLast() => pool.Sites.All(site => site.State != SiteState.Up || beating.Exists(one => one.Id == site.Id));
        var isNoneHeard = _settings.MaxAutoDown < 1 && beating.TrueForAll(site => site.IsBroken);
        return isNoneHeard && (beating.Count > 2 || (beating.Count == 2 && AreTheLast()));
    }
}
