using System.Globalization;
using Rsbd.Cli.Files;
using Rsbd.Core;
using Rsbd.Operations;
using Rsbd.Service.Deciding;
using Rsbd.Service.Memory;
using Rsbd.Service.Messages;

namespace Rsbd.Load;

/// <summary>
/// How many promises are kept on a real log of outages. Figures come from its first half, chains are planned by them, and its second half
/// is the judge. The chains that are left unrepaired are judged here, second by second, and not by a statement.
/// </summary>
internal sealed class OutageLogMeasure
{
    private const int Chains = 900;
    private const double ChainsForEachSite = 0.15;
    private const double Stated = 0.999;
    private static readonly double[] Targets = [0.999, 0.9999, 0.99999];

    private readonly SiteList _sites;
    private readonly OutageLog _first;
    private readonly OutageLog _second;

    /// <param name="count">How many sites were watched. With fewer than the file names, those that failed most often in its first half are taken.</param>
    private OutageLogMeasure(OutageFile file, DateTime from, DateTime to, int count)
    {
        var middle = from + ((to - from) / 2);
        var ids = file
            .Entries.GroupBy(entry => entry.Site)
            .OrderByDescending(site => site.Count(entry => entry.Start < middle && entry.End is not null))
            .Select(site => site.Key)
            .Concat(Enumerable.Range(0, count).Select(i => $"never-failed-{i}"));
        _sites = new(ids.Take(count).Select(id => new Site(id, 3m, Stated, 1)));
        (_first, _second) = (file.On(_sites, from, middle).Log, file.On(_sites, middle, to).Log);
    }

    public static async Task RunAsync(string path, string from, string to, string sites)
    {
        static DateTime Time(string text) =>
            DateTime.Parse(text, CultureInfo.InvariantCulture, DateTimeStyles.AdjustToUniversal | DateTimeStyles.AssumeUniversal);

        var file = OutageFile.Parse(new(path, await File.ReadAllTextAsync(path)));
        var measure = new OutageLogMeasure(file, Time(from), Time(to), int.Parse(sites, CultureInfo.InvariantCulture));
        var lesson = Lesson.From(measure._sites, measure._first);
        Console.WriteLine($"{lesson.Domains.Count} domains proposed, and {lesson.Uncounted.Count} groups that cross them");
        await measure.PrintAsync("measured uptime", measure.ByUptime(fleetsShare: 0));
        await measure.PrintAsync("averaged with the fleet's", measure.ByUptime(fleetsShare: 0.5));
        await measure.PrintAsync("learned", lesson.ToScenario());
    }

    private Scenario ByUptime(double fleetsShare)
    {
        var down = _first.Sites.ToDictionary(site => site.Key, site => site.Value.DownHours / _first.Span.Length().TotalHours);
        var fleet = down.Values.Average();
        return new()
        {
            Sites =
            [
                .. down.Select(site => new SiteEntry(site.Key)
                {
                    Reliability = Math.Max(0.001, 1 - ((1 - fleetsShare) * site.Value) - (fleetsShare * fleet)),
                }),
            ],
        };
    }

    private async Task PrintAsync(string name, Scenario figures)
    {
        var inOnePool = (int)(_sites.Count * ChainsForEachSite) / Targets.Length * Targets.Length;
        var (asked, placed, cost, kept, keptHealed, keptAtOnce) = (0, 0, 0.0, 0, 0, 0);
        for (var draw = 1; asked < Chains; draw++, asked += inOnePool)
        {
            var copy = await PlannedAsync(figures, new(draw), inOnePool);
            placed += copy.Live.Count;
            cost += copy.Cost();
            kept += copy.Live.Count(IsKeptUnrepaired);
            keptHealed += await KeptHealedAsync(copy.Fork(), copy.Pool.Settings.Automation.GraceSeconds);
            keptAtOnce += await KeptHealedAsync(copy.Fork(), graceSeconds: 0);
        }

        double Share(int count) => (double)count / placed;
        Console.WriteLine(
            $"{name,-26} {placed} of {asked} placed, at a mean cost of {cost / placed:0.00}. Kept: {Share(kept):P1} unrepaired, "
                + $"{Share(keptHealed):P1} with healing, {Share(keptAtOnce):P1} with no grace"
        );
    }

    private async Task<PoolCopy> PlannedAsync(Scenario figures, Random random, int chains)
    {
        var priced = new SiteList(_sites.Select(site => new Site(site.Id, site.Capacity, Stated, 1 + (2 * random.NextDouble()))));
        var copy = new PoolCopy(PoolImage.Of(new(Request.DefaultPool, new(Algorithm.Exact), priced)), DateTime.UnixEpoch);
        await figures.ApplyAsync(copy, default);
        for (var i = 0; i < chains; i++)
        {
            copy.Decide(new() { Id = $"c{i}", Chain = new(Targets[i % Targets.Length], [new("a", 1m, 1), new("b", 1m, 1)]) });
        }

        return copy;
    }

    /// <summary>No report is held, so that all of the time counts.</summary>
    private async Task<int> KeptHealedAsync(PoolCopy copy, int graceSeconds)
    {
        copy.Configure(settings => settings with { Automation = new(graceSeconds, MaxAutoDown: 1) });
        return (await new Backtest(copy, _second, TimeSpan.Zero).RunAsync(_ => { }, default)).Chains.Count(chain => chain.Kept);
    }

    private bool IsKeptUnrepaired(Placement chain)
    {
        IReadOnlyList<Period> OutagesOf(CountedInstances entry) => _second.Sites[entry.Site].Outages;
        bool IsDownAt(DateTime time) =>
            chain
                .Instances.GroupBy(entry => entry.Vnf)
                .Any(vnf => vnf.All(entry => OutagesOf(entry).Any(outage => outage.From <= time && time < outage.To)));

        var times = chain.Instances.SelectMany(OutagesOf).SelectMany(outage => new[] { outage.From, outage.To }).Order().ToList();
        var down = times
            .Zip(times.Skip(1))
            .Where(step => IsDownAt(step.First))
            .Sum(step => (step.Second - step.First).TotalSeconds);
        return down <= (1 - chain.Chain!.Target) * _second.Span.Length().TotalSeconds;
    }
}
