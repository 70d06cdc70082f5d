namespace Rsbd.Simulation.Tests;

/// <summary>Rules 1 and 2: dead sites lose their chains, and healthy ones never do. Both are judged by what really happened.</summary>
internal sealed class SiteRules(Agenda agenda, Story story, Climate climate, Fleet fleet, Monitoring monitoring, App app, Tally tally)
{
    private readonly Automation _settings = climate.Settings;
    private readonly Dictionary<string, DateTime> _takenDownAt = [];
    private readonly Dictionary<string, DateTime> _returnedAt = [];
    private DateTime? _heldSince;
    private bool _isHoldTrue;

    /// <summary>Up to when true mass disconnections excuse a dead site's keeping its chains.</summary>
    private DateTime _trulyHeldAt;

    /// <summary>A silence after the last excuse and one for the site itself, a grace for each, and a cold start for each wake-up.</summary>
    private TimeSpan Bound => (2.5 * _settings.Silence) + (2 * _settings.Grace) + (10 * climate.ColdStart) + FromMinutes(2);

    /// <summary>A report that was queued since then may not have been handled yet.</summary>
    private DateTime Lately => agenda.Now - (agenda.Now - app.TroubledUntil < FromMinutes(3) ? FromMinutes(20) : climate.ColdStart + FromSeconds(30));

    private DateTime ExcusedUntil =>
        new[] { app.TroubledUntil, _trulyHeldAt, _settings.SilenceSeconds > 0 ? monitoring.StoppedUntil : default }.Max();

    public void OnCommit(Pool before, Pool after)
    {
        foreach (var site in fleet.Sites)
        {
            var wasTaken = before.Standings.GetValueOrDefault(site.Id)?.TakenDownAt is not null;
            var isTaken = after.Standings.GetValueOrDefault(site.Id)?.TakenDownAt is not null;
            if (isTaken && !wasTaken)
            {
                OnTakenDown(site, after.Standings[site.Id]);
            }
            else if (wasTaken && !isTaken)
            {
                story.Add(site.Id, "is no longer kept down by the app");
                _takenDownAt.Remove(site.Id);
                _returnedAt[site.Id] = agenda.Now;
            }
        }

        if (after.IsMassDisconnection != _heldSince.HasValue)
        {
            story.Add(null, after.IsMassDisconnection ? "the app holds a mass disconnection" : "the app holds it no longer");
            tally.Add("mass disconnections", after.IsMassDisconnection);
            NoteTrueHold();
            _heldSince = after.IsMassDisconnection ? agenda.Now : null;
            _isHoldTrue = false;
            NoteTrueHold();
        }
    }

    public void Check()
    {
        NoteTrueHold();
        foreach (var site in fleet.Sites.Where(site => site.IsDead))
        {
            var told = monitoring.Of(site.Id);
            var fellSilent = _settings.SilenceSeconds > 0 && told.HeardAt != default ? told.HeardAt : default(DateTime?);
            var isOverdue =
                (told.DownSince ?? fellSilent) is { } reported
                && agenda.Now - new[] { reported, site.ChangedAt, site.Set.At, ExcusedUntil }.Max() > Bound;
            if (isOverdue && app.Service.Ledger.Live.FirstOrDefault(chain => chain.Instances.Any(held => held.Site == site.Id)) is { } chain)
            {
                throw story.Broken($"Rule 1: {site.Id} is dead and reported so, but still has {chain.Id}.", site.Id);
            }

            tally.Add("checks of a long-dead site", isOverdue);
        }
    }

    public void OnFlapped(TrueSite site, DateTime since)
    {
        var isFair =
            fleet.Sites.Contains(site)
            && monitoring.Of(site.Id).IsWatched
            && site.Set.State != SiteState.Down
            && site.ChangedAt > since
            && new[] { ExcusedUntil, monitoring.StoppedUntil, monitoring.LateUntil, monitoring.Of(site.Id).LostAt, site.Set.At }.Max() < since;
        if (isFair && !_takenDownAt.ContainsKey(site.Id) && _returnedAt.GetValueOrDefault(site.Id) < since)
        {
            throw story.Broken($"Rule 1: {site.Id} was dead most of the time since {since:T}, and was never taken down.", site.Id);
        }
    }

    private void OnTakenDown(TrueSite site, Standing standing)
    {
        story.Add(site.Id, "is taken down by the app");
        tally.Add(standing.Flaps ? "sites taken down for flapping" : standing.Report!.IsSilence ? "sites taken down for silence" : "sites taken down on a report");
        _takenDownAt[site.Id] = agenda.Now;
        if (!WasReportedDownLongEnough(site) && !WasSilentByItsOwnFault(site) && !HadTooFewWitnesses())
        {
            throw story.Broken($"Rule 2: {site.Id} was healthy, or out for less than its grace, and is taken down: {Json.Write(standing)}", site.Id);
        }
    }

    /// <summary>A queue's times are whole seconds, so each outage may seem a second longer.</summary>
    private bool WasReportedDownLongEnough(TrueSite site)
    {
        var told = monitoring.Of(site.Id);
        var since = Lately - (10 * _settings.Grace) - climate.ColdStart;
        var outages = told.Outages.FindAll(outage => outage.To > since);
        if (told.DownSince is { } start)
        {
            outages.Add(new(start, agenda.Now));
        }

        static double Seconds(Period outage) => (outage.To - outage.From).TotalSeconds + 1;
        double Capped(IEnumerable<Period> all) => all.Sum(outage => Math.Min(Seconds(outage), _settings.GraceSeconds));

        // Of an up and a repeat behind it, a cold start may handle the later one first.
        var lengthened = climate.ColdStart.TotalSeconds;
        return outages.Exists(outage => outage.To > Lately && Seconds(outage) >= _settings.GraceSeconds)
            || Capped(outages) + lengthened >= 3 * _settings.GraceSeconds
            || Capped(site.Outages.Where(outage => outage.To > since)) >= 3 * _settings.GraceSeconds
            || (told.JoinedAt > since && outages.Count > 1);
    }

    /// <summary>The stated gap: where under three sites send heartbeats, stopped monitoring looks like their death.</summary>
    private bool HadTooFewWitnesses()
    {
        var stoppedLately = agenda.Now - monitoring.StoppedUntil < _settings.Silence + _settings.Grace;
        var beating = fleet.Sites.Count(site =>
            !site.IsDead && site.ChangedAt < monitoring.Of(site.Id).HeardAt && monitoring.Of(site.Id).DownSince is null
        );
        tally.Add("sites taken down in a stated gap", stoppedLately && beating < 3);
        return _settings.SilenceSeconds > 0 && stoppedLately && beating < 3;
    }

    /// <summary>
    /// It went unheard for a silence, and for the grace unless it was then reported down. And it was dead, or one of its own reports
    /// was lost, in that time.
    /// </summary>
    private bool WasSilentByItsOwnFault(TrueSite site)
    {
        var told = monitoring.Of(site.Id);
        var least = _settings.Silence + _settings.Grace - FromSeconds(1);
        bool Explains(Period gap) =>
            (told.DownSince == gap.To ? agenda.Now : gap.To) is var end
            && end > Lately
            && end - gap.From >= least
            && (site.IsDead || new[] { site.ChangedAt, told.LostAt }.Max() > gap.From - _settings.Grace);

        return _settings.SilenceSeconds > 0 && told.IsWatched && (Explains(new(told.HeardAt, agenda.Now)) || Explains(told.LastSilence));
    }

    /// <summary>What an operator has taken out, or was long down when the hold began, is no sign of a mass disconnection.</summary>
    private void NoteTrueHold()
    {
        if (_heldSince is not { } heldSince)
        {
            return;
        }

        var longAgo = heldSince - new[] { 5 * _settings.Grace, FromSeconds(30) }.Max();
        var recently = agenda.Now - _settings.Silence - _settings.Grace - FromMinutes(3);
        bool HasRelapsed(TrueSite site) => site.ChangedAt > longAgo - FromMinutes(3) || !site.IsDead;

        var witnesses = fleet.Sites.FindAll(site =>
            site.Set.State == SiteState.Up && !(_takenDownAt.TryGetValue(site.Id, out var at) && at < longAgo && !HasRelapsed(site))
        );
        bool SeemsSilent(Told told) =>
            _settings.SilenceSeconds > 0 && told.IsWatched && (told.LastSilence.To > recently || agenda.Now - told.HeardAt > _settings.Silence);

        var signs = witnesses.Count(site =>
            site.IsDead || site.ChangedAt > recently || monitoring.Of(site.Id).DownSince is not null || SeemsSilent(monitoring.Of(site.Id))
        );
        var watched = witnesses.Count(site => monitoring.Of(site.Id).IsWatched);
        var isNoneHeard = fleet.Sites.Select(site => monitoring.Of(site.Id)).All(told => !told.IsWatched || told.DownSince is not null || SeemsSilent(told));
        var isTrue = (signs > 2 && signs > _settings.MaxAutoDown * watched) || (isNoneHeard && _settings.SilenceSeconds > 0);

        // Whatever ends a hold has already changed the truth, so then the last look at it stands.
        var hasJustEnded = !app.Pool.IsMassDisconnection;
        _isHoldTrue = isTrue || (hasJustEnded && _isHoldTrue);
        if (_isHoldTrue)
        {
            // A short hold excuses twice its length, so that a string of them cannot excuse for ever.
            var isLong = agenda.Now - heldSince >= _settings.Grace;
            var excused = new[] { _trulyHeldAt, heldSince - Bound }.Max() + (2 * (agenda.Now - heldSince));
            _trulyHeldAt = isLong || excused > agenda.Now ? agenda.Now : excused;
        }
    }
}
