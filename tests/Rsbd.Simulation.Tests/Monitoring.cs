namespace Rsbd.Simulation.Tests;

/// <summary>What monitoring has really told the app of one site.</summary>
internal sealed class Told
{
    public bool IsWatched { get; set; } = true;

    /// <summary>When a report was last queued. Unset while the app has none that counts.</summary>
    public DateTime HeardAt { get; set; }

    /// <summary>The last gap between its reports that was as long as the pool's silence.</summary>
    public Period LastSilence { get; set; } = new(default, default);

    public DateTime LostAt { get; set; }

    /// <summary>When its state was seen, for the newest report that was queued.</summary>
    public DateTime SeenAt { get; set; }

    /// <summary>When that report was queued, if it says down and the one before did not.</summary>
    public DateTime? DownSince { get; set; }

    /// <summary>The earlier times for which the newest report in the queue said down.</summary>
    public List<Period> Outages { get; } = [];

    /// <summary>The newest report that the app has handled.</summary>
    public (DateTime SeenAt, bool IsDown) Handled { get; set; }

    /// <summary>When the app last handled an <c>up</c> after the <c>down</c> that followed it, and so took two outages for one.</summary>
    public DateTime JoinedAt { get; set; }

    /// <summary>Reports with no date are kept in order, and over a second apart.</summary>
    public DateTime NextSlot { get; set; }
}

/// <summary>Watches the fleet and reports to the app. It is late, repeats itself, loses reports, and stops altogether.</summary>
internal sealed class Monitoring(Agenda agenda, Story story, Climate climate, Fleet fleet, Func<App> app)
{
    private readonly Dictionary<string, Told> _told = [];

    /// <summary>The last time at which it was stopped.</summary>
    public DateTime StoppedUntil { get; private set; }

    public DateTime LateUntil { get; private set; }

    public Told Of(string site) => _told[site];

    public void Watch(TrueSite site)
    {
        _told[site.Id] = new();
        if (climate.Heartbeat is { } interval)
        {
            agenda.Every(interval, () => Report(site));
        }
    }

    public void Misbehave()
    {
        agenda.Sometimes(FromDays(2), () =>
        {
            story.Add(null, "monitoring runs late");
            LateUntil = agenda.Now + agenda.Between(FromMinutes(10), FromHours(12));
        });
        agenda.Sometimes(FromDays(3), Stop);
    }

    public void Report(TrueSite site)
    {
        var told = _told[site.Id];
        if (!told.IsWatched || agenda.Now < StoppedUntil || (site.IsDead && !climate.ReportsDown))
        {
            return;
        }

        var (isDown, seenAt) = (site.IsDead, agenda.Now);
        if (agenda.Chance(climate.Heartbeat is null ? 0.02 : 0.0005))
        {
            story.Add(site.Id, $"has a report of {(isDown ? "down" : "up")} lost");
            told.LostAt = agenda.Now;
            return;
        }

        var delay = agenda.Now < LateUntil ? agenda.UpTo(climate.Settings.Grace * 0.95) : Zero;
        if (!climate.Dates)
        {
            delay = new[] { delay, told.NextSlot - agenda.Now }.Max();
            told.NextSlot = agenda.Now + delay + FromSeconds(1.1);
        }

        agenda.After(delay, () => Send(site, told, isDown, seenAt));
        if (agenda.Chance(0.02))
        {
            agenda.After(delay + (climate.Dates ? agenda.UpTo(FromMinutes(3)) : Zero), () =>
            {
                if (agenda.Now >= StoppedUntil)
                {
                    Send(site, told, isDown, seenAt);
                }
            });
        }
    }

    private void Stop()
    {
        if (agenda.Now < StoppedUntil)
        {
            return;
        }

        var length = agenda.Between(FromSeconds(20), FromHours(6));
        story.Add(null, $"monitoring stops for {length.TotalSeconds:0} s");
        StoppedUntil = agenda.Now + length;
        if (climate.Heartbeat is null)
        {
            agenda.After(length, () => fleet.Sites.ForEach(Report));
        }
    }

    private void Send(TrueSite site, Told told, bool isDown, DateTime seenAt)
    {
        if (!told.IsWatched)
        {
            return;
        }

        var report = new SiteReport(site.Id, isDown) { At = climate.Dates ? seenAt : null };
        void OnHandled()
        {
            if (told.IsWatched && seenAt >= told.Handled.SeenAt)
            {
                told.Handled = (seenAt, isDown);
            }
            else if (told.Handled.IsDown && !isDown)
            {
                story.Add(site.Id, "has an up handled after the next down");
                told.JoinedAt = agenda.Now;
            }
        }

        if (!app().Send(report, OnHandled))
        {
            return;
        }

        told.LastSilence = agenda.Now - told.HeardAt >= climate.Settings.Silence - FromSeconds(1) ? new(told.HeardAt, agenda.Now) : told.LastSilence;
        told.HeardAt = agenda.Now;
        if (seenAt < told.SeenAt)
        {
            return;
        }

        told.SeenAt = seenAt;
        if (isDown != told.DownSince.HasValue)
        {
            story.Add(site.Id, $"is reported {(isDown ? "down" : "up")}");
            if (told.DownSince is { } since)
            {
                told.Outages.Add(new(since, agenda.Now));
            }

            told.DownSince = isDown ? agenda.Now : null;
        }
    }
}
