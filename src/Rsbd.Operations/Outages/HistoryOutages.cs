using Rsbd.Core;
using Rsbd.Service.Deciding;
using Rsbd.Service.History;
using Rsbd.Service.Messages;

namespace Rsbd.Operations;

/// <summary>What a log from a pool's history counts, besides the outages that reports told of.</summary>
/// <param name="Maintenance">Outages that an operator began, or that began while the site was set draining.</param>
/// <param name="Holds">Outages in a held mass disconnection.</param>
internal sealed record AlsoCounted(bool Maintenance, bool Holds);

/// <summary>A pool's outages, and how many were left out.</summary>
internal sealed record RecordedOutages(OutageLog Log, int InMaintenance, int InHolds);

/// <summary>
/// Gathers the outages in a pool's history. It is pure. Time that is left out counts as neither up nor down. An outage is what it began
/// as, so a failure that an operator confirms by setting the site down is still a failure.
/// </summary>
/// <param name="since">The start of the history.</param>
internal sealed class HistoryOutages(DateTime since, AlsoCounted also)
{
    private readonly Dictionary<string, SiteTrack> _sites = [];
    private readonly List<Period> _holds = [];
    private readonly List<Period> _lost = [];

    /// <summary>Takes in each commit of the history, in order.</summary>
    public void Add(CommitEvents commit)
    {
        foreach (var happened in commit.Events)
        {
            if (happened.Site is { } site)
            {
                Follow(site, happened, commit.At);
            }
            else if (happened.Cause is Cause.HoldBegan or Cause.HoldEnded)
            {
                Mark(_holds, begins: happened.Cause == Cause.HoldBegan, commit.At);
            }
            else if (happened.Cause is Cause.PoolBackedUp or Cause.PoolRestored)
            {
                Mark(_lost, begins: happened.Cause == Cause.PoolBackedUp, commit.At);
            }
        }
    }

    /// <param name="pool">As it is now.</param>
    public RecordedOutages Finish(Pool pool, Period span)
    {
        if (_holds.Count == 0 && pool.IsMassDisconnection)
        {
            Mark(_holds, begins: true, since);
        }

        // Reports come in for a while before they are so many that the guard holds them, and end as slowly.
        var automation = pool.Settings.Automation;
        var margin = new[] { TimeSpan.FromMinutes(5), automation.Grace + automation.Silence }.Max();
        var holds = also.Holds ? [] : _holds.Within(new(DateTime.UnixEpoch, span.To + margin));
        var records = new Dictionary<string, SiteRecord>();
        var (inMaintenance, inHolds) = (0, 0);
        foreach (var site in pool.Sites)
        {
            var track = _sites.GetValueOrDefault(site.Id) ?? Track(SiteEvents.WhyOut(pool, site.Id), pool.StandingOf(site).Set);
            var maintenance = also.Maintenance ? [] : track.Maintenance.Within(span);
            var outages = track.Failures.Concat(also.Maintenance ? track.Maintenance : []).Within(span);
            var counted = outages.ConvertAll(outage => new[] { outage }.Without([.. _lost, .. Around(holds, outage, margin)]));
            var watched = new[] { span }.Within(new(track.AddedAt, span.To)).Without([.. _lost, .. holds, .. maintenance]);
            records[site.Id] = new(watched.Length(), [.. counted.SelectMany(pieces => pieces)]);
            inMaintenance += maintenance.Count;
            inHolds += outages.Count(outage => Around(holds, outage, margin).Any());
        }

        return new(new(span, records), inMaintenance, inHolds);
    }

    /// <summary>The holds that an outage lay in, each with a margin on both sides.</summary>
    private static IEnumerable<Period> Around(List<Period> holds, Period outage, TimeSpan margin) =>
        holds
            .Where(hold => hold.From < outage.To && outage.From < hold.To)
            .Select(hold => new Period(hold.From - margin, hold.To + margin));

    /// <summary>A period that has not ended reaches to the end of time. One whose beginning is not recorded began with the history.</summary>
    private void Mark(List<Period> periods, bool begins, DateTime at)
    {
        if (begins)
        {
            periods.Add(new(at, DateTime.MaxValue));
        }
        else if (periods is [.., var last])
        {
            periods[^1] = last.To > at ? last with { To = at } : last;
        }
        else
        {
            periods.Add(new(since, at));
        }
    }

    private SiteTrack Track(string? whyOut, SiteState set)
    {
        var track = new SiteTrack(since) { Set = SiteEvents.IsByOperator(whyOut) ? SiteState.Down : set };
        if (whyOut is not null)
        {
            GoOut(track, since);
        }

        return track;
    }

    private void GoOut(SiteTrack track, DateTime at)
    {
        track.Open = track.Set == SiteState.Up ? track.Failures : track.Maintenance;
        Mark(track.Open, begins: true, at);
    }

    private void Follow(SiteChange site, PoolEvent happened, DateTime at)
    {
        if (happened.Cause == Cause.SiteAdded)
        {
            _sites[site.Id] = new(AddedAt: at);
        }

        var track = _sites[site.Id] = _sites.GetValueOrDefault(site.Id) ?? Track(site.WasOut, SiteState.Up);
        track.Set = SiteEvents.IsByOperator(site.IsOut) ? SiteState.Down : SiteEvents.StateSetBy(happened) ?? track.Set;
        if (site.IsOut is not null && track.Open is null)
        {
            GoOut(track, at);
        }
        else if (site.IsOut is null && track.Open is not null)
        {
            Mark(track.Open, begins: false, at);
            track.Open = null;
        }
    }

    private sealed record SiteTrack(DateTime AddedAt)
    {
        public List<Period> Failures { get; } = [];

        public List<Period> Maintenance { get; } = [];

        /// <summary>The one of those two whose last period goes on, if any.</summary>
        public List<Period>? Open { get; set; }

        /// <summary>What the operator last set.</summary>
        public SiteState Set { get; set; }
    }
}
