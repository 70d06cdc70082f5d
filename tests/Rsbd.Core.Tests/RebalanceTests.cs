namespace Rsbd.Core.Tests;

/// <summary>Seeded pools with memory, labels and fault domains, judged by the plain model.</summary>
public class RebalanceTests
{
    /// <summary>Even if demand could be split at will, 100 would run at a price of 1 and 20 at 10.</summary>
    [Fact]
    public void The_bound_of_a_small_tight_pool_comes_near_that_of_splitting_the_demand()
    {
        PlacedChain Placed(decimal demand, string site) => new(new(0.99, [new("f", demand, 0.999)]), [new(0, site, 1)]);
        var sites = new SiteList([new("a", 100m, 0.9999, 1) { Used = 30m }, new("b", 100m, 0.9999, 10) { Used = 90m }]);

        var rebalance = Rebalancer.Solve(new(sites, [Placed(30, "a"), Placed(90, "b")]));

        Assert.Equal(390, rebalance.CostAfter, 1e-9);
        Assert.InRange(rebalance.LowerBound, 285, 390);
    }

    [Theory]
    [InlineData(false, int.MaxValue)]
    [InlineData(true, int.MaxValue)]
    [InlineData(false, 3)]
    [Trait("Speed", "Slow")]
    public void Each_group_pays_fits_and_keeps_every_promise(bool keepsRunning, int maxMoves)
    {
        var moves = 0;
        for (var seed = 0; seed < 12; seed++)
        {
            var problem = Pool(seed) with { KeepsRunning = keepsRunning, MaxMoves = maxMoves, MaxGroupSize = 14 };
            var rebalance = Rebalancer.Solve(problem);
            var all = rebalance.Groups.SelectMany(group => group).ToArray();
            var sites = problem.Sites;
            foreach (var group in rebalance.Groups)
            {
                var before = sites;
                sites = group.Aggregate(sites, (left, move) => Without(left, problem.Chains[move.Chain]));
                foreach (var (i, plan) in group)
                {
                    var placed = problem.Chains[i];
                    Oracle.AssertKeepsPromises(new(placed.Chain, sites), plan, algorithm: placed.Algorithm);
                    Assert.False(placed.IsPinned);
                    Assert.True(
                        !keepsRunning
                            || plan.Instances.GroupBy(entry => entry.Vnf)
                                .All(vnf =>
                                    vnf.Any(entry => placed.Instances.Any(old => old.Vnf == entry.Vnf && old.Site == entry.Site))
                                )
                    );
                    sites = sites.Reserve(placed.Chain, plan.Instances);
                }

                Assert.True(CostOf(sites) < CostOf(before));
                Assert.InRange(group.Count + sites.Except(before).Count(), 2, 14);
            }

            Assert.Distinct(all.Select(move => move.Chain));
            Assert.InRange(all.Length, 0, maxMoves);
            Assert.Equal(CostOf(problem.Sites), rebalance.CostBefore, 1e-6);
            Assert.Equal(CostOf(sites), rebalance.CostAfter, 1e-6);
            moves += all.Length;
        }

        Assert.InRange(moves, 24, int.MaxValue);
    }

    [Theory]
    [InlineData(1, 3)]
    [InlineData(1, int.MaxValue)]
    [InlineData(50, int.MaxValue)]
    [Trait("Speed", "Slow")]
    public void With_a_handover_each_rounds_new_instances_fit_beside_the_old(int mostRounds, int maxMoves)
    {
        var moves = 0;
        for (var seed = 0; seed < 12; seed++)
        {
            var problem = Pool(seed) with { HandoverRounds = mostRounds, MaxMoves = maxMoves };
            var rebalance = Rebalancer.Solve(problem);
            var (sites, chains) = (problem.Sites, problem.Chains.ToArray());
            foreach (var round in rebalance.Groups)
            {
                Assert.Distinct(round.Select(move => move.Chain));
                var crowded = sites;
                foreach (var (i, plan) in round)
                {
                    var (chain, old) = chains[i];
                    int Had(Instances entry) =>
                        old.Where(was => (was.Vnf, was.Site) == (entry.Vnf, entry.Site)).Sum(was => was.Count);
                    foreach (
                        var added in plan
                            .Instances.Select(entry => entry with { Count = entry.Count - Had(entry) })
                            .Where(entry => entry.Count > 0)
                    )
                    {
                        Assert.True(crowded.Find(added.Site)!.HasRoomFor(chain.Vnfs[added.Vnf].Load * added.Count));
                        crowded = crowded.Reserve(chain, [added]);
                    }

                    sites = Without(sites, chains[i]);
                    Oracle.AssertKeepsPromises(new(chain, sites), plan, algorithm: chains[i].Algorithm);
                    Assert.False(chains[i].IsPinned);
                    sites = sites.Reserve(chain, plan.Instances);
                    chains[i] = chains[i] with { Instances = plan.Instances };
                }
            }

            Assert.InRange(rebalance.Groups.Count, 0, mostRounds);
            Assert.InRange(rebalance.Groups.Sum(round => round.Count), 0, maxMoves);
            Assert.Equal(CostOf(sites), rebalance.CostAfter, 1e-6);
            Assert.InRange(rebalance.CostAfter, rebalance.LowerBound, rebalance.CostBefore);
            moves += rebalance.Groups.Sum(round => round.Count);
        }

        Assert.InRange(moves, 24, int.MaxValue);
    }

    /// <summary>Each chain needs one instance, so the best pool is found by trying every site for each.</summary>
    [Fact]
    [Trait("Speed", "Slow")]
    public void The_bound_is_true_and_a_small_pool_nearly_always_reaches_its_optimum()
    {
        var reached = 0;
        for (var seed = 0; seed < 100; seed++)
        {
            var random = new Random(seed);
            var empty = new SiteList(
                Enumerable
                    .Range(0, 3)
                    .Select(e => new Site($"s{e}", e == 2 ? 1000m : random.Next(50, 150), 0.999, 1 + (e * 3) + random.Next(3)))
            );
            var sites = empty;
            var chains = new List<PlacedChain>();
            foreach (var chain in Enumerable.Range(0, 6).Select(_ => new Chain(0.9, [new("f", random.Next(10, 90) + 0m, 0.999)])))
            {
                chains.Add(new(chain, ((Plan)Planner.Solve(new(chain, sites), Algorithm.Exact)).Instances));
                sites = sites.Reserve(chain, chains[^1].Instances);
            }

            double Best(int i, SiteList left) =>
                i == chains.Count
                    ? CostOf(left)
                    : left.Where(site => site.Free >= chains[i].Chain.Vnfs[0].Demand)
                        .Min(site => Best(i + 1, left.Reserve(chains[i].Chain, [new(0, site.Id, 1)])));

            var rebalance = Rebalancer.Solve(new(sites, chains));
            var optimum = Best(0, empty);
            Assert.InRange(optimum, rebalance.LowerBound - 1e-6, rebalance.CostAfter + 1e-6);
            reached += rebalance.CostAfter < optimum + 1e-6 ? 1 : 0;
        }

        Assert.InRange(reached, 90, 100);
    }

    [Fact]
    public void Two_chains_that_must_swap_are_one_group_which_a_limit_of_one_move_passes_over()
    {
        var small = new PlacedChain(new(0.9, [new("f", 60m, 0.999)]), [new(0, "cheap", 1)]);
        var large = new PlacedChain(new(0.9, [new("f", 100m, 0.999)]), [new(0, "dear", 1)]);
        var problem = new RebalanceProblem(
            new([new("cheap", 100m, 0.999, 1) { Used = 60m }, new("dear", 100m, 0.999, 10) { Used = 100m }]),
            [small, large]
        );

        var swap = Rebalancer.Solve(problem);

        Assert.Equal((1060, 700, 2), (swap.CostBefore, swap.CostAfter, Assert.Single(swap.Groups).Count));
        Assert.Empty(Rebalancer.Solve(problem with { MaxMoves = 1 }).Groups);
    }

    [Fact]
    public void Of_the_cheapest_plans_that_which_keeps_the_most_instances_is_taken()
    {
        for (var seed = 0; seed < 300; seed++)
        {
            var random = new Random(seed);
            var sites = new SiteList(
                Enumerable.Range(0, 4).Select(e => new Site($"s{e}", random.Next(3, 7) * 10m, 0.999, random.Next(1, 3)))
            );
            var chain = new Chain(0.9999, [new("f", 10m, 0.99), new("g", 20m, 0.999)]);
            Instances[] old =
            [
                .. Enumerable.Range(0, 8).Where(_ => random.Next(2) == 0).Select(i => new Instances(i / 4, $"s{i % 4}", 1)),
            ];
            var problem = new Problem(chain, sites) { MaxPerSite = 2, Replaced = old };
            var plan = (Plan)Planner.Solve(problem, Algorithm.Exact);

            bool CanKeep(Instances[] kept) =>
                sites.Reserve(chain, kept) is var left
                && left.All(site => site.Used <= site.Capacity)
                && Oracle.Cheapest(problem with { Sites = left, Running = kept }, Oracle.Strict) <= plan.Cost;

            var keeps = old.Count(entry => plan.Instances.Any(own => own.Vnf == entry.Vnf && own.Site == entry.Site));
            Oracle.AssertKeepsPromises(problem, plan);
            Assert.Equal(Oracle.Cheapest(problem, Oracle.Strict), plan.Cost);
            Assert.DoesNotContain(Enumerable.Range(0, 1 << old.Length), set =>
                int.PopCount(set) == keeps + 1 && CanKeep([.. old.Where((_, i) => ((set >> i) & 1) == 1)])
            );
        }
    }

    private static double CostOf(SiteList sites) =>
        sites.Sum(site =>
            (site.UnitCost * (double)site.Used.Value)
            + (site.UnitCosts.GetValueOrDefault("memory") * (double)(site.UsedResources["memory"] / Resources.GiB))
        );

    private static SiteList Without(SiteList sites, PlacedChain placed) =>
        sites.Reserve(placed.Chain, placed.Instances.Select(entry => entry with { Count = -entry.Count }));

    /// <summary>The chains were placed while two sites were down.</summary>
    private static RebalanceProblem Pool(int seed)
    {
        var random = new Random(seed);
        var sites = new SiteList(
            Enumerable
                .Range(0, 8)
                .Select(e => new Site($"s{e}", random.Next(150, 300) + 0m, 1 - (random.Next(1, 30) / 1e4), 1 + e)
                {
                    Resources = new(("memory", random.Next(10, 30) * Resources.GiB)),
                    UnitCosts = new Dictionary<string, double> { ["memory"] = random.Next(10) },
                    Labels = new Dictionary<string, string> { ["tier"] = $"{e % 4}" },
                    FaultDomain = $"z{e % 3}",
                }),
            Enumerable.Range(0, 3).Select(zone => new FaultDomain($"z{zone}", 0.9999))
        );
        var chains = new List<PlacedChain>();
        for (var i = 0; i < 14; i++)
        {
            var vnfs = Enumerable
                .Range(0, random.Next(1, 4))
                .Select(v => new Vnf($"f{v}", random.Next(5, 30) + 0m, 0.999)
                {
                    Resources = new(("memory", random.Next(3) * Resources.GiB)),
                });
            var chain = new Chain(random.Next(2) == 0 ? 0.99 : 0.9999, vnfs)
            {
                Selector = Selector.Parse($"tier!={random.Next(8)}"),
            };
            var algorithm = random.Next(4) == 0 ? Algorithm.Joint : Algorithm.Pg;
            if (Planner.Solve(new(chain, sites.WithState(["s0", "s1"], SiteState.Down)), algorithm) is Plan plan)
            {
                chains.Add(new(chain, plan.Instances) { Algorithm = algorithm, IsPinned = i % 7 == 0 });
                sites = sites.Reserve(chain, plan.Instances);
            }
        }

        return new(sites, chains);
    }
}
