using Rsbd.Core.Exact;

namespace Rsbd.Core.Tests;

public class JointTests
{
    [Theory]
    [InlineData(1200, 4, 3, Features.Plain)]
    [InlineData(400, 3, 5, Features.Domains)]
    [InlineData(1200, 4, 3, Features.Domains)]
    [InlineData(1500, 5, 3, Features.All)]
    [InlineData(600, 4, 3, Features.Domains | Features.SiteLimits)]
    [Trait("Speed", "Slow")]
    public void Joint_matches_brute_force_and_does_all_that_exact_does(int seeds, int maxSites, int maxVnfs, Features features)
    {
        var better = 0;
        PropertyTests.ForSeeds(seeds, maxSites, maxVnfs, features, problem =>
        {
            var cost = BruteForceTests.AssertCheapest(problem, Algorithm.Joint) ?? double.PositiveInfinity;
            var exact = Planner.Solve(problem, Algorithm.Exact);
            var exactCost = (exact as Plan)?.Cost ?? double.PositiveInfinity;
            Assert.True(cost <= exactCost * (1 + 1e-9));
            Assert.Equal(
                exact is Rejection && double.IsFinite(cost),
                exact is Rejection rejection && rejection.Message.Contains("'joint'")
            );
            better += cost < exactCost * (1 - 1e-9) ? 1 : 0;
        });
        Assert.True(better > seeds / 100, $"{better}");
    }

    [Fact]
    public void Out_of_work_joint_still_gives_a_true_bound() =>
        PropertyTests.AssertTrueWhenCutShort(Features.Domains, Algorithm.Joint, (problem, steps) =>
            JointPlanner.Solve(PlanningModel.Of(problem), steps)
        );

    [Fact]
    public void The_true_figure_keeps_its_digits_at_nine_nines()
    {
        var sites = new SiteList([new Site("a", 9m, 1, 1) { FaultDomain = "r" }], [new("r", 0.999999999)]);
        var chain = new Chain(0.999999999, Enumerable.Range(0, 5).Select(v => new Vnf($"f{v}", 1m, 1)));

        Assert.Equal(0.999999999, Assert.IsType<Plan>(Planner.Solve(new(chain, sites), Algorithm.Joint)).Reliability);
        Assert.IsType<Rejection>(Planner.Solve(new(chain.WithTarget(0.99999999900001), sites), Algorithm.Joint));
    }

    /// <summary>Pairs of VNFs share two sites of their own, so the truth is one pair's figure to the power of their number.</summary>
    [Fact]
    public void Where_the_true_figure_takes_too_long_a_close_and_safe_bound_stands_in()
    {
        var sites = new SiteList(Enumerable.Range(0, 32).Select(e => new Site($"s{e}", 9m, 0.99, 1)));
        var chain = new Chain(0.9, Enumerable.Range(0, 32).Select(v => new Vnf($"f{v}", 1m, 0.999)));
        Instances[] instances = [.. Enumerable.Range(0, 64).Select(i => new Instances(i / 2, $"s{(i / 4 * 2) + (i % 2)}", 1))];
        var onePair = Oracle.Reliability(new(new(0.9, chain.Vnfs.Take(2)), sites), instances[..4], Algorithm.Joint);
        var trueDown = 1 - Math.Pow((double)onePair, 16);

        Assert.InRange(1 - Plan.Of(chain, sites, instances, Algorithm.Joint).Reliability, trueDown, trueDown * 1.01);
        Assert.True(1 - Plan.Of(chain, sites, instances).Reliability > trueDown * 1.5);
    }
}
