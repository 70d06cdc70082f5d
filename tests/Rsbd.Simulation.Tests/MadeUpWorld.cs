using Rsbd.Operations;

namespace Rsbd.Simulation.Tests;

/// <summary>A year of outages, from figures and domains that only the test knows.</summary>
internal sealed class MadeUpWorld
{
    public static readonly Period Year = new(Agenda.Start, Agenda.Start.AddDays(365));

    private readonly Random _random;
    private readonly List<(string Site, Period Outage)> _outages = [];

    /// <summary>Sites fail from once to 40 times a year, for minutes or for a day, and in half of the worlds mostly in working hours.</summary>
    public MadeUpWorld(int seed)
    {
        _random = new(seed);
        Sites = new(Enumerable.Range(0, _random.Next(12, 150)).Select(i => new Site($"s{i:000}", 1m, 0.999, 1)));
        var (rate, hours, isByDay) = (Between(2, 20), Between(0.3, 8), seed % 2 == 0);
        foreach (var site in Sites)
        {
            var (ownRate, ownHours) = (rate * Between(0.5, 2), hours * Between(0.7, 1.4));
            TrueDown[site.Id] = ownRate * ownHours / Year.Length().TotalHours;
            _outages.AddRange(Failures(ownRate, ownHours, isByDay).Select(outage => (site.Id, outage)));
        }
    }

    /// <summary>As an operator would state them: all alike, and in no domain.</summary>
    public SiteList Sites { get; }

    /// <summary>By site, from its own failures.</summary>
    public Dictionary<string, double> TrueDown { get; } = [];

    public List<(string[] Sites, int Outages)> Domains { get; } = [];

    public OutageLog Log => OutageLog.Of(Sites, Year, _outages.ToLookup(one => one.Site, one => one.Outage));

    /// <summary>Domains of 2 to 8 sites. Some lie in regions, and some sites in none. Monitoring is late by up to two minutes.</summary>
    /// <param name="recovery">The most that a site may take to come back after its domain.</param>
    /// <param name="missed">How often a site rides its domain's failure out.</param>
    public MadeUpWorld WithDomains(TimeSpan recovery, double missed)
    {
        var left = new Queue<string>(Sites.Select(site => site.Id).OrderBy(_ => _random.Next()));
        while (left.Count > Sites.Count / 5 && left.Count >= 8)
        {
            var region = new List<string>();
            for (var parts = _random.Next(1, 4); parts > 0 && left.Count >= 8; parts--)
            {
                string[] sites = [.. Enumerable.Range(0, _random.Next(2, 9)).Select(_ => left.Dequeue())];
                Fail(sites, Between(1, 10), recovery, missed);
                region.AddRange(sites);
            }

            if (region.Count > Domains[^1].Sites.Length)
            {
                Fail([.. region], Between(0.5, 5), recovery, missed);
            }
        }

        return this;
    }

    private void Fail(string[] sites, double rate, TimeSpan recovery, double missed)
    {
        var failures = Failures(rate, hours: 2, isByDay: false).ToList();
        Domains.Add(([.. sites.Order()], failures.Count));
        _outages.AddRange(
            from failure in failures
            from site in sites
            where _random.NextDouble() >= missed
            let late = FromMinutes(2) * _random.NextDouble()
            select (site, new Period(failure.From + late, failure.To + late + (recovery * _random.NextDouble())))
        );
    }

    private IEnumerable<Period> Failures(double aYear, double hours, bool isByDay)
    {
        for (var day = Exponential(365 / aYear); day < 365; day += Exponential(365 / aYear))
        {
            var start = Year.From.AddDays(
                isByDay && _random.NextDouble() < 0.7 ? Math.Floor(day) + ((9 + (8 * (day % 1))) / 24) : day
            );
            yield return new(start, start.AddHours(Exponential(hours)));
        }
    }

    private double Exponential(double mean) => -mean * Math.Log(1 - _random.NextDouble());

    private double Between(double least, double most) => least * Math.Pow(most / least, _random.NextDouble());
}
