using Rsbd.Operations;
using Xunit.Abstractions;

namespace Rsbd.Simulation.Tests;

/// <summary>What is learned from made-up outages is held against the figures and domains that made them.</summary>
public class LearningTests(ITestOutputHelper output)
{
    private static readonly int Worlds = Seeds.Named is null ? 40 : 1000;

    [Theory]
    [InlineData(0, 0)]
    [InlineData(45, 0)]
    [InlineData(10, 0.05)]
    public void Hidden_domains_with_three_outages_are_found_with_just_their_sites(int recoveryMinutes, double missed)
    {
        var (found, all, extra) = (0, 0, 0);
        foreach (
            var world in Enumerable
                .Range(1, Worlds)
                .Select(seed => new MadeUpWorld(seed).WithDomains(FromMinutes(recoveryMinutes), missed))
        )
        {
            var proposed = Lesson
                .From(world.Sites, world.Log)
                .Domains.Select(domain => string.Join(' ', domain.Sites))
                .ToHashSet();
            var hidden = world.Domains.ToLookup(domain => domain.Outages >= 3, domain => string.Join(' ', domain.Sites));
            found += hidden[true].Count(proposed.Contains);
            all += hidden[true].Count();
            extra += proposed.Except(hidden.SelectMany(domains => domains)).Count();
        }

        output.WriteLine($"{found} of {all} found ({(double)found / all:P1}), and {extra} proposed that are none");
        Assert.InRange(found, 0.95 * all, all);
    }

    [Fact]
    public void Independent_sites_seldom_get_a_domain_and_their_figures_beat_their_own_uptime_and_lie_in_their_intervals()
    {
        var (misled, sites, covered, ownError, learnedError) = (0, 0, 0, 0.0, 0.0);
        foreach (var world in Enumerable.Range(1, Worlds).Select(seed => new MadeUpWorld(seed)))
        {
            var lesson = Lesson.From(world.Sites, world.Log);
            misled += lesson.Domains.Count + lesson.Uncounted.Count > 0 ? 1 : 0;
            foreach (var (id, _, figure, _) in lesson.Sites)
            {
                var truth = world.TrueDown[id];
                sites++;
                covered += 1 - truth >= figure.Low && 1 - truth <= figure.High ? 1 : 0;
                ownError += Math.Abs(1 - figure.Observed!.Value - truth) / truth;
                learnedError += Math.Abs(1 - figure.Proposed!.Value - truth) / truth;
            }
        }

        output.WriteLine(
            $"{misled} of {Worlds} worlds misled; {(double)covered / sites:P1} covered; off by {learnedError / sites:P0}, where uptime is by {ownError / sites:P0}"
        );
        Assert.InRange(misled, 0, 0.05 * Worlds);
        Assert.InRange((double)covered / sites, 0.85, 0.97);
        Assert.InRange(learnedError, 0, 0.8 * ownError);
    }

    [Fact]
    public void A_thin_record_leans_on_the_stated_figure_and_a_long_one_overrules_it()
    {
        var world = new MadeUpWorld(3);
        Site[] others =
        [
            new("good", 1m, 0.99999, 1),
            new("poor", 1m, 0.99, 1),
            new("perfect", 1m, 1, 1),
            new("flatterer", 1m, 0.99999, 1),
        ];
        var sites = new SiteList([.. world.Sites, .. others]);
        var weekly = Enumerable.Range(0, 52).Select(week => At(7.01 * week, hours: 10)).ToList();
        var log = new OutageLog(
            MadeUpWorld.Year,
            world
                .Log.Sites.Concat(
                    others.Select(site =>
                        KeyValuePair.Create(site.Id, new SiteRecord(FromDays(365), site.Id == "flatterer" ? weekly : []))
                    )
                )
                .ToDictionary()
        );

        var down = Lesson.From(sites, log).Sites.ToDictionary(site => site.Id, site => 1 - site.Figure.Proposed!.Value);

        Assert.True(down["good"] < down["poor"] && down["poor"] < 0.01, $"{down["good"]} {down["poor"]}");
        Assert.All(down.Values, figure => Assert.InRange(figure, 1e-9, 1));
        Assert.InRange(down["flatterer"], 0.7 * 520 / 8760, 1.1 * 520 / 8760);
    }

    [Fact]
    public void Groups_stay_within_the_stated_tree_one_that_crosses_it_is_named_and_no_outage_counts_twice()
    {
        var sites = new SiteList(
            "abcdefgh".Select(id => new Site($"{id}", 1m, 0.999, 1) { FaultDomain = id < 'f' ? "west" : "east" })
        );
        (string Sites, int Times)[] groups = [("ab", 5), ("fgh", 4), ("af", 3), ("c", 2)];
        var outages = groups.SelectMany(
            (together, g) =>
                from time in Enumerable.Range(0, together.Times)
                from site in together.Sites
                select (Site: $"{site}", Outage: At((50.3 * time) + (7.7 * g), hours: 3))
        );

        var lesson = Lesson.From(
            sites,
            OutageLog.Of(sites, MadeUpWorld.Year, outages.ToLookup(one => one.Site, one => one.Outage))
        );

        Assert.Equal(
            ["east f g h: 4", "west a b c d e: 0", "west/group-1 a b: 5"],
            lesson.Domains.Select(domain => $"{domain.Id} {string.Join(' ', domain.Sites)}: {domain.Figure.Outages}")
        );
        Assert.Equal(["a", "f"], Assert.Single(lesson.Uncounted).Sites);
        Assert.Equal([3, 0, 2, 0, 0, 3, 0, 0], lesson.Sites.Select(site => site.Figure.Outages));
        Assert.InRange(1 - lesson.Domains[2].Figure.Proposed!.Value, 15.0 / 8760, 18.0 / 8760);
    }

    private static Period At(double day, double hours) =>
        new(Agenda.Start.AddDays(day), Agenda.Start.AddDays(day).AddHours(hours));
}
