namespace Rsbd.Core.Tests;

public class ModelTests
{
    public static TheoryData<Algorithm> Algorithms => [.. Enum.GetValues<Algorithm>()];

    [Theory]
    [InlineData(Algorithm.Pg)]
    [InlineData(Algorithm.Exact)]
    public void Figure_1_costs_4_with_hybrid_backup_and_5_off_site(Algorithm algorithm)
    {
        var problem = new Problem(
            new Chain(0.99995, [new("f", 1m, 0.99)]),
            new SiteList([new("A", 100m, 0.9999, 2), new("B", 100m, 0.9999, 2), new("C", 100m, 0.999, 1)])
        );

        var hybrid = Assert.IsType<Plan>(Planner.Solve(problem, algorithm));
        var offSite = Assert.IsType<Plan>(Planner.Solve(problem with { MaxPerSite = 1 }, algorithm));

        Assert.Equal((4, 5), (hybrid.Cost, offSite.Cost));
        Assert.Equal(0.99998889, hybrid.Reliability, 8);
        Assert.Equal(0.9999989, offSite.Reliability, 7);
    }

    [Theory]
    [MemberData(nameof(Algorithms))]
    public void A_target_met_exactly_is_met(Algorithm algorithm) =>
        Assert.All([(0.999, 1), (0.999999, 2), (0.999999999, 3)], pair =>
        {
            var problem = new Problem(
                new Chain(pair.Item1, [new("f", 1m, 0.999)]),
                new SiteList([new("a", pair.Item2 + 0m, 1, 1)])
            );

            var plan = Assert.IsType<Plan>(Planner.Solve(problem, algorithm));

            Assert.Equal([new Instances(0, "a", pair.Item2)], plan.Instances);
            Assert.Empty(plan.Warnings);
        });

    [Fact]
    public void Pg_breaks_ties_by_ordinal_id()
    {
        var sites = new SiteList([new("b", 9m, 1, 1), new("a", 9m, 1, 1), new("Z", 9m, 1, 1)]);

        var plan = Assert.IsType<Plan>(Planner.Solve(new Problem(new Chain(0.9, [new("f", 1m, 0.99)]), sites), Algorithm.Pg));

        Assert.Equal("Z", Assert.Single(plan.Instances).Site);
    }

    [Fact]
    public void Exact_takes_no_more_of_free_sites_than_it_needs()
    {
        var sites = new SiteList([new("free", 100m, 0.99999, 0), new("paid", 100m, 0.99999, 1), new("small", 1m, 0.5, 0)]);

        var plan = Assert.IsType<Plan>(
            Planner.Solve(new Problem(new Chain(0.999, [new("f", 1m, 0.99)]), sites), Algorithm.Exact)
        );

        Assert.Equal([new Instances(0, "free", 2)], plan.Instances);
    }

    [Fact]
    public void Amounts_are_exact_to_a_thousandth()
    {
        Assert.Equal(Quantity.From(0.3m), Quantity.From(0.1m) + 0.2m);
        Assert.Throws<ArgumentOutOfRangeException>(() => Quantity.From(0.0005m));
    }

    [Fact]
    public void Values_are_checked_on_construction()
    {
        var vnf = new Vnf("f", 1m, 0.9);
        var site = new Site("a", 1m, 0.9, 1);
        Assert.All<Func<object>>(
            [
                () => new Chain(1, [vnf]),
                () => new Chain(double.NaN, [vnf]),
                () => new Chain(0.9, []),
                () => new Chain(0.9, [vnf, vnf]),
                () => new Vnf("f", 0m, 0.9),
                () => new Vnf("f", 1m, 99.9),
                () => new Site("a", -1m, 0.9, 1),
                () => new Site("a", 1m, 0.9, double.NaN),
                () => new SiteList([site, site]),
                () => new Problem(new Chain(0.9, [vnf]), new SiteList([site])) { MaxPerSite = 9 },
                () =>
                    Planner.Solve(
                        new Problem(new Chain(0.9, [vnf]), new SiteList([site])) { Running = [new(0, "b", 1)] },
                        Algorithm.Pg
                    ),
            ],
            make => Assert.ThrowsAny<ArgumentException>(make)
        );
    }

    [Fact]
    public void Use_of_the_main_resource_can_be_added_and_given_back()
    {
        var sites = new SiteList([new Site("a", 10m, 0.9, 1)]).AddUse([new("a", 7m), new("a", -2m)]);

        Assert.Equal(5m, sites[0].Free);
    }
}
