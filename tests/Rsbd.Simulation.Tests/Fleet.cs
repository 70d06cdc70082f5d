namespace Rsbd.Simulation.Tests;

/// <summary>The truth about one site.</summary>
internal sealed class TrueSite(string id, int domain)
{
    public string Id => id;

    /// <summary>The sites of one domain lose their power together.</summary>
    public int Domain => domain;

    /// <summary>How many things are wrong with it.</summary>
    public int Faults { get; set; }

    public bool IsDead => Faults > 0;

    /// <summary>When it last died or came back.</summary>
    public DateTime ChangedAt { get; set; }

    /// <summary>Those that have ended.</summary>
    public List<Period> Outages { get; } = [];

    /// <summary>What its operator last set, and when.</summary>
    public (SiteState State, DateTime At) Set { get; set; }
}

/// <summary>The sites as they really are. They and their domains fail, flap and return.</summary>
internal sealed class Fleet(Agenda agenda, Story story, Climate climate)
{
    private int _built;

    public event Action<TrueSite>? Built;

    public event Action<TrueSite>? Changed;

    /// <summary>A site has been down for most of the time since then, though never for a whole grace.</summary>
    public event Action<TrueSite, DateTime>? Flapped;

    public List<TrueSite> Sites { get; } = [];

    /// <summary>Adds a site, and gives it as its operator would import it.</summary>
    public Site Build()
    {
        var site = new TrueSite($"s{++_built}", agenda.Random.Next(3));
        Sites.Add(site);
        Built?.Invoke(site);
        return new(site.Id, agenda.OneOf(30m, 60m, 100m), agenda.OneOf(0.99, 0.999, 0.9995), agenda.Random.Next(1, 6));
    }

    public void Misbehave()
    {
        var grace = climate.Settings.Grace;
        agenda.Sometimes(FromHours(12), () => Fail("blinks", grace * agenda.Between(FromSeconds(0.05), FromSeconds(0.9)).TotalSeconds, AnySite()));
        agenda.Sometimes(FromHours(18), () => Fail("dies", agenda.Between(FromMinutes(2), FromDays(3)), AnySite()));
        agenda.Sometimes(FromDays(4), () =>
        {
            var domain = AnySite().Domain;
            Fail("loses its domain", agenda.Between(FromMinutes(1), FromHours(12)), [.. Sites.Where(site => site.Domain == domain)]);
        });
        agenda.Sometimes(FromDays(8), () =>
            Fail("is cut off with most others", agenda.Between(FromMinutes(5), FromHours(6)), [.. Sites.Where(_ => agenda.Chance(0.75))])
        );
        if (climate.ReportsDown && grace >= FromSeconds(30))
        {
            agenda.Sometimes(FromDays(6), () => Flap(AnySite(), agenda.Now, times: 15 + (int)(FromMinutes(20) / grace)));
        }
    }

    public void Fail(string how, TimeSpan length, params TrueSite[] sites)
    {
        foreach (var site in sites)
        {
            Change(site, +1, how);
            agenda.After(length, () => Change(site, -1, "is back"));
        }
    }

    private TrueSite AnySite() => agenda.OneOf(Sites);

    private void Flap(TrueSite site, DateTime since, int times)
    {
        if (times == 0)
        {
            Flapped?.Invoke(site, since);
            return;
        }

        Fail("flaps", climate.Settings.Grace * 0.7, site);
        agenda.After(climate.Settings.Grace * 0.85, () => Flap(site, since, times - 1));
    }

    private void Change(TrueSite site, int faults, string how)
    {
        var wasDead = site.IsDead;
        site.Faults += faults;
        if (site.IsDead != wasDead)
        {
            if (wasDead)
            {
                site.Outages.Add(new(site.ChangedAt, agenda.Now));
            }

            site.ChangedAt = agenda.Now;
            story.Add(site.Id, how);
            Changed?.Invoke(site);
        }
    }
}
