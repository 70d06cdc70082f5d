using System.Collections.Concurrent;
using Rsbd.Core.Exact;

namespace Rsbd.Core.Tests;

/// <summary>What each rule of docs/proofs.md claims, checked by itself. A false rule seldom hides the very best plan.</summary>
public class RuleTests
{
    private static readonly ConcurrentDictionary<int, (double Cost, double Down)[]> Choices = [];

    /// <summary>Rule 1. One instance on each site in turn gives many costs, and a chain may need every site.</summary>
    [Fact]
    public void The_cutoff_is_above_every_cheaper_plan_and_with_no_plan_above_them_all()
    {
        for (var seed = 0; seed < 600; seed++)
        {
            var random = new Random(seed);
            double Price() => Math.Round(1000 + (random.NextDouble() * Math.Pow(10, -random.Next(4))), seed % 3 * 3);
            var sites = Enumerable
                .Range(0, 4)
                .Select(e => new Site($"s{e}", 6m, 0.9, Price())
                {
                    Resources = new(("gpu", 1)),
                    UnitCosts = new Dictionary<string, double> { ["gpu"] = random.NextDouble() },
                });
            var chain = new Chain(0.5, [new("f", 6m, 0.9) { Resources = new(("gpu", seed % 2)) }]);
            var model = new SearchModel(PlanningModel.Of(new(chain, new(sites)) { MaxPerSite = 1 }));
            var incumbent = new Incumbent(model, new ProductRisk(model), new(long.MaxValue));
            double[] costs = [.. model.Sites.Select(site => Oracle.Price(chain.Vnfs[0], site))];

            incumbent.TightenCutoff();

            Assert.True(incumbent.Cutoff > costs.Sum());
            Assert.All(costs, cost =>
                Assert.DoesNotContain(costs, other => other < cost * (1 - 2e-10) && other >= incumbent.JustUnder(cost))
            );
        }
    }

    [Fact]
    public void The_incumbent_takes_no_plan_past_the_limit_for_a_site()
    {
        var problem = new Problem(new Chain(0.5, [new("f", 1m, 0.9)]), new([new Site("a", 10m, 0.9, 2)])) { MaxPerSite = 2 };
        var model = new SearchModel(PlanningModel.Of(problem));
        var incumbent = new Incumbent(model, new ProductRisk(model), new(long.MaxValue));

        Assert.Equal(double.PositiveInfinity, incumbent.Offer([new Pick(0, 0, 3)]));
        Assert.Null(incumbent.Picks);
        Assert.Equal(4, incumbent.Offer([new Pick(0, 0, 2)]));
    }

    /// <summary>Rules 4, 6 and 7. Prices lie close, so that many sites fall within a window of a few instances.</summary>
    [Fact]
    public void A_frontier_is_as_good_as_every_choice_in_its_window_and_its_points_lead_back_to_choices()
    {
        for (var seed = 0; seed < 1500; seed++)
        {
            var random = new Random(seed);
            var (problem, window) = OneVnf(seed);
            var model = new SearchModel(PlanningModel.Of(problem));
            var work = new Work(long.MaxValue);
            using var arena = new ParetoArena(work);
            var frontiers = new VnfFrontiers(model, arena, work);
            frontiers.ChargeTolls(Enumerable.Range(0, model.Sites.Count).Where(_ => random.Next(8) == 0).Select(e => (e, 0)));
            frontiers.Reset(window);

            var points = arena.Points(frontiers.Whole(0, null, paysTolls: false, window)).ToArray();

            Assert.DoesNotContain(Choices.GetOrAdd(seed, _ => BestChoices(problem, window)), choice =>
                !Array.Exists(points, point => point.Cost <= choice.Cost * (1 + 1e-9) && point.Down <= choice.Down * (1 + 1e-9))
            );
            foreach (var point in points)
            {
                var picks = new List<Pick>();
                frontiers.Unwind(0, point.Link, picks);
                Assert.Distinct(picks.Select(pick => pick.Site));
                Assert.Equal(point.Cost, picks.Sum(pick => pick.Count * model.Price(0, pick.Site)), 1e-9);
                Assert.InRange(model.Down(0, [.. picks]), point.Down * (1 - 1e-9), (point.Down * (1 + 1e-9)) + (9 * frontiers.Floor));
            }
        }
    }

    /// <summary>Rule 4. Prices follow gains, so every set of sites is on the frontier, and it is thinned before it reaches the floor.</summary>
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_thinned_frontier_over_domains_still_reaches_the_floor(bool hasTolledSite)
    {
        for (var seed = 0; seed < 40; seed++)
        {
            var random = new Random(seed);
            var sites = Enumerable
                .Range(0, 40)
                .Select(e => (Id: $"s{e:D2}", Gain: 0.6 + (0.2 * random.NextDouble())))
                .Select(site => new Site(site.Id, 1m, 1 - Math.Exp(-site.Gain), site.Gain) { FaultDomain = site.Id });
            var pool = new SiteList(sites, Enumerable.Range(0, 40).Select(e => new FaultDomain($"s{e:D2}", 1 - 1e-9)));
            var model = new SearchModel(PlanningModel.Of(new(new(0.9, [new("f", 1m, 1)]), pool)));
            var work = new Work(long.MaxValue);
            using var arena = new ParetoArena(work);
            var frontiers = new VnfFrontiers(model, arena, work);
            frontiers.ChargeTolls(hasTolledSite ? [(0, 0)] : []);
            frontiers.Reset(100);

            Assert.Equal(0, arena.Points(frontiers.Whole(0, null, paysTolls: false, 100))[^1].Down);
            Assert.True(arena.Sharpen());
        }
    }

    /// <summary>Rule 7.</summary>
    [Fact]
    public void A_site_in_a_domain_is_ruled_out_only_by_enough_different_branches()
    {
        var ruledOut = 0;
        for (var seed = 0; seed < 300; seed++)
        {
            var sites = OneVnf(seed).Problem.Sites;
            var dominance = sites.Tree is { } tree ? new DomainDominance(tree) : null;
            var instances = 2 + (seed % 2);
            var standIns = new List<Site>();
            string[] PathOf(Site site) => [.. site.FaultDomain!.Split('/'), site.Id];
            double Up(Site site) =>
                FaultDomain.PathsAround(site.FaultDomain).Aggregate(site.Reliability, (up, path) => up * sites.Domains[path].Reliability);

            foreach (var (e, site) in sites.Index().Where(site => site.Item.FaultDomain is not null))
            {
                if (dominance!.TryAdd(e, instances, canStandIn: true))
                {
                    standIns.Add(site);
                    continue;
                }

                var better = standIns.Where(other => Up(other) >= Up(site) - 1e-12).Select(PathOf).ToArray();
                Assert.Contains(Enumerable.Range(0, PathOf(site).Length), depth =>
                    better.Where(path => path.Take(depth).SequenceEqual(PathOf(site)[..depth])).DistinctBy(path => path[depth]).Count()
                    >= instances
                );
                ruledOut++;
            }
        }

        Assert.InRange(ruledOut, 100, int.MaxValue);
    }

    /// <summary>Rule 11.</summary>
    [Fact]
    public void A_site_is_as_good_as_another_only_where_a_swap_could_do_no_harm()
    {
        var pairs = 0;
        for (var seed = 0; seed < 1500; seed++)
        {
            var problem = RandomProblems.Draw(seed, 8, 3, (Features)(seed % 8));
            var model = new SearchModel(PlanningModel.Of(problem));
            var dominance = new SiteDominance(model);
            var most = problem.Chain.Vnfs.Aggregate(Load.None, (sum, vnf) => sum + (vnf.Load * problem.MaxPerSite));
            for (var a = 0; a < model.Sites.Count; a++)
            {
                Assert.True(!dominance.IsRoomy(a) || model.Sites[a].HasRoomFor(most));
                foreach (var b in Enumerable.Range(0, model.Sites.Count).Where(b => b != a && dominance.IsAsGood(a, b)))
                {
                    Assert.True(IsAsGood(problem, model.Sites[a], model.Sites[b]), $"Seed {seed}");
                    pairs++;
                }
            }
        }

        Assert.InRange(pairs, 1000, int.MaxValue);
    }

    /// <summary>Rule 16.</summary>
    [Theory]
    [InlineData(Algorithm.Exact)]
    [InlineData(Algorithm.Joint)]
    public void Of_the_choices_that_differ_by_a_swap_of_like_sites_one_is_allowed(Algorithm algorithm)
    {
        var refused = 0;
        for (var seed = 0; seed < 3000; seed++)
        {
            var random = new Random(seed);
            var sites = Enumerable.Range(0, 3).Select(e => new Site($"s{e}", random.Next(4, 6) + 0m, 0.9 + (random.Next(2) * 0.05), 1));
            var problem = new Problem(new(0.5, [new("f", 1m, 0.9)]), new(sites));
            var model = new SearchModel(PlanningModel.Of(problem));
            var symmetry = new SymmetryBreaking(model, RiskOf(model, algorithm), new(model), [0, 1, 2]);
            var rooms = model.Start.Rooms.Copy();
            int[] used = [random.Next(2), random.Next(2), random.Next(2)];
            int[] counts = [random.Next(3), random.Next(3), random.Next(3)];
            Enumerable.Range(0, 3).ToList().ForEach(e => rooms.Take(0, e, used[e]));
            bool Allows(int[] order) =>
                symmetry.Allows([.. order.Select((from, e) => new Pick(0, e, counts[from])).Where(pick => pick.Count > 0)], rooms);
            bool AreAlike(int a, int b) =>
                a == b
                || (
                    model.Sites[a].Reliability == model.Sites[b].Reliability
                    && rooms[a][0] == rooms[b][0]
                    && (algorithm == Algorithm.Exact || used[a] + used[b] == 0)
                );

            int[][] orders = [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]];
            Assert.Contains(orders, order => order.Index().All(move => AreAlike(move.Index, move.Item)) && Allows(order));
            refused += Allows(orders[0]) ? 0 : 1;
        }

        Assert.InRange(refused, 100, int.MaxValue);
    }

    /// <summary>Rule 15, for one room at a time. Rule 16 also needs that no roomy site is contested.</summary>
    [Fact]
    public void Two_amounts_of_room_have_one_state_only_where_the_same_loads_fit()
    {
        for (var seed = 0; seed < 200; seed++)
        {
            var random = new Random(seed);
            var sites = Enumerable.Range(0, random.Next(1, 4)).Select(e => new Site($"s{e}", random.Next(8, 30) + 0m, 0.9, 1));
            var chain = new Chain(0.5, Enumerable.Range(0, 6).Select(v => new Vnf($"f{v}", random.Next(2, 9) + 0m, 0.9)));
            var model = new SearchModel(PlanningModel.Of(new(chain, new(sites))));
            var lists = Enumerable.Range(0, model.Count).Select(k => AnyList(model, k, random)).ToArray();
            var contested = new ContestedSites(model, lists, new(long.MaxValue));
            long[] LoadsOn(int e, int from) =>
                lists[from..]
                    .Select(list => list.Picks.Where(pick => pick.Site == e).Select(pick => pick.Count * model.Need(pick.K, 0)).Append(0))
                    .Aggregate(new[] { 0L }, (sums, loads) => [.. sums.SelectMany(sum => loads.Select(load => sum + load)).Distinct()]);

            Assert.Equal(
                Enumerable.Range(0, model.Sites.Count).Where(e => LoadsOn(e, 0).Max() > model.Start.Rooms[e][0]),
                contested.Sites.Order()
            );
            foreach (var (e, k) in contested.Sites.SelectMany(e => Enumerable.Range(0, model.Count).Select(k => (e, k))))
            {
                var loads = LoadsOn(e, k + 1);
                var rooms = model.Start.Rooms.Copy();
                while (rooms[e][0] > 0)
                {
                    var before = contested.StateAfter(k, rooms).ToArray();
                    var losesALoad = loads.Contains(rooms[e][0]);
                    rooms[e][0] -= 1000;
                    Assert.False(losesALoad && before.SequenceEqual(contested.StateAfter(k, rooms)));
                }
            }
        }
    }

    /// <summary>Rule 15, on nodes that are drawn at random.</summary>
    [Theory]
    [InlineData(Algorithm.Exact)]
    [InlineData(Algorithm.Joint)]
    public void A_node_is_skipped_only_for_a_searched_one_that_could_be_finished_in_all_its_ways(Algorithm algorithm)
    {
        var skipped = 0;
        for (var seed = 0; seed < 40; seed++)
        {
            var random = new Random(seed);
            var model = new SearchModel(PlanningModel.Of(ProofProblems.Draw(Family.Packed, Algorithm.Joint, seed)));
            var lists = Enumerable.Range(0, model.Count).Select(k => AnyList(model, k, random)).ToArray();
            var work = new Work(long.MaxValue);
            var table = new TranspositionTable(new(model, lists, work), RiskOf(model, algorithm), work);
            var searched = new List<(int Depth, Rooms Rooms, int Cost, int Loss)>();
            for (var visit = 0; visit < 250; visit++)
            {
                var depth = random.Next(model.Count - 1);
                var rooms = lists[..(depth + 1)].Aggregate(model.Start.Rooms, (left, list) => After(model, left, list, random.Next(3))!);
                var (cost, loss) = (random.Next(4), random.Next(4));
                if (rooms is not null && table.Covers(depth, rooms, cost, loss))
                {
                    Assert.Contains(searched, node =>
                        node.Depth == depth && node.Cost <= cost && node.Loss <= loss && HasAllFutures(node.Rooms, rooms, depth + 1)
                    );
                    skipped++;
                }
                else if (rooms is not null)
                {
                    table.Add(depth, rooms, cost, loss);
                    searched.Add((depth, rooms, cost, loss));
                }
            }

            bool HasAllFutures(Rooms? one, Rooms? other, int k) =>
                other is null
                || (
                    one is not null
                    && (k == model.Count || Enumerable.Range(0, 3).All(i => HasAllFutures(After(model, one, lists[k], i), After(model, other, lists[k], i), k + 1)))
                );
        }

        Assert.Equal(algorithm == Algorithm.Exact, skipped > 0);
    }

    /// <summary>Rule 17. The target is what the plan just meets, where the inequality is at its tightest.</summary>
    [Theory]
    [InlineData(1500, 4, 4)]
    [InlineData(6, 13, 14)]
    public void No_part_of_a_plan_is_taken_to_spend_more_than_the_whole_truly_does(int seeds, int vnfs, int sites)
    {
        for (var seed = 0; seed < seeds; seed++)
        {
            var (problem, added) = PlanAtItsTarget(new(seed), vnfs, sites);
            var model = new SearchModel(PlanningModel.Of(problem));
            var risk = new JointRisk(model, new(long.MaxValue));
            Pick[][] picks =
            [
                .. Enumerable.Range(0, vnfs).Select(k => added[model.PositionInChain(k)].Select(pick => pick with { K = k }).ToArray()),
            ];
            var choices = picks
                .Select((own, k) => risk.Describe(k, own, model.Down(k, own)))
                .Select(part => new Choice(0, part.Loss, part.Shared, 0, 0))
                .ToArray();
            var spent = new double[vnfs + 1];
            void AssertTrueAt(int from)
            {
                var open = Enumerable.Range(from, vnfs - from).ToArray();
                var most = open.Max(k => Math.Max(choices[k].Shared - spent[from], risk.Added(k, choices[k], picks[k])));
                Assert.InRange(spent[from] + open.Sum(k => choices[k].Loss) + most, 0, (1 - problem.Chain.Target) * (1 + 1e-6));
            }

            for (var k = 0; k < vnfs; k++)
            {
                AssertTrueAt(k);
                spent[k + 1] = risk.Take(k, choices[k], picks[k], spent[k]);
            }

            for (var k = vnfs - 1; k >= 0; k--)
            {
                risk.Undo();
                AssertTrueAt(k);
            }
        }
    }

    private static (double Cost, double Down)[] BestChoices(Problem problem, double window)
    {
        var all = new Exhaustive(problem, Algorithm.Exact).Placings(0, window).OrderBy(one => one.Cost).ToArray();
        var least = double.MaxValue;
        return [.. all.Where(one => one.Down < least && (least = one.Down) >= 0).Select(one => (one.Cost, one.Down))];
    }

    private static Risk RiskOf(SearchModel model, Algorithm algorithm) =>
        algorithm == Algorithm.Joint ? new JointRisk(model, new(long.MaxValue)) : new ProductRisk(model);

    private static (Problem Problem, double Window) OneVnf(int seed)
    {
        var random = new Random(~seed);
        double Down() => Math.Round(Math.Pow(10, -0.3 - (2.2 * random.NextDouble())), 5);
        string?[] paths = random.Next(2) == 0 ? [null] : [null, "r", "r/a", "r/b", "r/b/x", "q/a", "q/b", "p"];
        var scale = random.Next(2) == 0 ? 0.3 : 3;
        var sites = Enumerable
            .Range(0, random.Next(4, 15))
            .Select(e => new Site($"s{e:D2}", random.Next(1, 5) + 0m, 1 - Down(), scale * (1 + (random.NextDouble() * 0.5)))
            {
                FaultDomain = paths[random.Next(paths.Length)],
            });
        var domains = "r r/a r/b r/b/x q q/a q/b p".Split(' ').Select(id => new FaultDomain(id, 1 - (Down() / 3)));
        var pool = new SiteList(sites, domains);
        var chain = new Chain(1 - Down(), [new("f", 1m, 1 - Down())]);
        Instances[] running = [.. pool.Where(_ => random.Next(12) == 0).Select(site => new Instances(0, site.Id, 1))];
        var problem = new Problem(chain, pool.Reserve(chain, running)) { MaxPerSite = random.Next(1, 4), Running = running };
        return (problem, scale * (1.2 + (random.NextDouble() * 3.5)));
    }

    private static bool IsAsGood(Problem problem, Site site, Site other)
    {
        string[] Around(Site one) =>
            [.. FaultDomain.PathsAround(one.FaultDomain).Where(path => problem.Sites.Domains.GetValueOrDefault(path)?.Reliability < 1)];
        bool Suits(Vnf vnf) =>
            !Oracle.Allows(problem.Chain, vnf, other)
            || (Oracle.Allows(problem.Chain, vnf, site) && Oracle.Price(vnf, site) <= Oracle.Price(vnf, other) * (1 + 1e-12));

        return Around(site).SequenceEqual(Around(other))
            && site.Reliability >= other.Reliability
            && problem.Chain.Vnfs.All(Suits)
            && !problem.Running.Any(entry => entry.Site == site.Id || entry.Site == other.Id);
    }

    /// <summary>Three choices, each of one site.</summary>
    private static ChoiceList AnyList(SearchModel model, int k, Random random)
    {
        var list = new ChoiceList();
        for (var i = 0; i < 3; i++)
        {
            list.Choices.Add(new(0, 0, 0, i, 1));
            list.Picks.Add(new(k, random.Next(model.Sites.Count), random.Next(4) == 0 ? 2 : 1));
        }

        return list;
    }

    /// <returns>Null where the choice does not fit, or an earlier one did not.</returns>
    private static Rooms? After(SearchModel model, Rooms? rooms, ChoiceList list, int choice)
    {
        var (k, e, count) = list.Picks[choice];
        var after = rooms?.Holds(model.PositionInChain(k), e, count) == true ? rooms.Copy() : null;
        after?.Take(model.PositionInChain(k), e, count);
        return after;
    }

    private static (Problem Problem, Pick[][] Added) PlanAtItsTarget(Random random, int vnfs, int sites)
    {
        double Reliability() => 1 - Math.Round(Math.Pow(10, -0.4 - (2 * random.NextDouble())), 5);
        string?[] paths = random.Next(2) == 0 ? [null] : [null, "a", "b", "a/x"];
        var pool = new SiteList(
            Enumerable.Range(0, sites).Select(e => new Site($"s{e:D2}", 1000m, Reliability(), 1) { FaultDomain = paths[e % paths.Length] }),
            [new("a", Reliability()), new("b", Reliability()), new("a/x", Reliability())]
        );
        var chain = new Chain(0.5, Enumerable.Range(0, vnfs).Select(v => new Vnf($"f{v}", 1m, random.Next(3) == 0 ? 1 : Reliability())));
        int[] SomeSites() => [.. Enumerable.Range(0, sites).OrderBy(_ => random.Next()).Take(random.Next(1, 4))];
        var added = chain.Vnfs.Select((_, v) => SomeSites().Select(e => new Pick(v, e, random.Next(1, 4))).ToArray()).ToArray();
        Instances[] running =
        [
            .. Enumerable.Range(0, vnfs).Where(_ => random.Next(3) == 0).Select(v => new Instances(v, pool[SomeSites()[0]].Id, 1)),
        ];
        var whole = added
            .SelectMany(own => own.Select(pick => new Instances(pick.K, pool[pick.Site].Id, pick.Count)))
            .Concat(running)
            .GroupBy(entry => (entry.Vnf, entry.Site), (key, entries) => new Instances(key.Vnf, key.Site, entries.Sum(entry => entry.Count)));
        var target = Plan.Of(chain, pool, whole, Algorithm.Joint).Reliability;
        return (new(chain.WithTarget(Math.Min(target, 1 - 1e-15)), pool.Reserve(chain, running)) { Running = running }, added);
    }
}
