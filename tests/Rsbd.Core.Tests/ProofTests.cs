using Rsbd.Core.Exact;

namespace Rsbd.Core.Tests;

/// <summary>
/// The rules of docs/proofs.md against exhaustive search. A planner's heuristics usually find the best plan before a false rule
/// could hide it. So most of these start a stage from no plan or the second best, at random tolls, with the cutoff just above it.
/// </summary>
public class ProofTests
{
    public static TheoryData<Family> Families => [.. Enum.GetValues<Family>()];

    [Theory]
    [MemberData(nameof(Families))]
    public void Exact_proves_the_optimum(Family family) => AssertProvesOptimum(family, Algorithm.Exact);

    [Theory]
    [MemberData(nameof(Families))]
    [Trait("Speed", "Slow")]
    public void Joint_proves_the_optimum(Family family) => AssertProvesOptimum(family, Algorithm.Joint);

    [Theory]
    [MemberData(nameof(Families))]
    [Trait("Speed", "Slow")]
    public void The_search_by_the_product_gets_from_the_second_best_plan_to_the_best(Family family) =>
        SolvedProblem.ForEach(family, Algorithm.Exact, solved =>
        {
            var model = new SearchModel(PlanningModel.Of(solved.Problem));
            var work = new Work(ExactPlanner.Steps);
            var incumbent = SecondBest(solved, model, new ProductRisk(model), work);

            ProductSearch.Run(model, incumbent, model.Start, work);

            Assert.True(incumbent.IsProven);
            solved.AssertIsOptimum(incumbent.Cost);
        });

    [Theory]
    [MemberData(nameof(Families))]
    public void The_joint_search_gets_from_the_second_best_plan_to_the_best(Family family) =>
        SolvedProblem.ForEach(family, Algorithm.Joint, solved =>
        {
            var model = new SearchModel(PlanningModel.Of(solved.Problem));
            var work = new Work(ExactPlanner.Steps);
            var risk = new JointRisk(model, work);
            var incumbent = SecondBest(solved, model, risk, work);

            // A first branching that is cut short at once brings in the tolls.
            JointSearch.Run(model, risk, incumbent, work, anyPlanWillDo: false, steps: solved.Seed % 2 == 0 ? 1 : 200_000);

            Assert.True(incumbent.IsProven);
            solved.AssertIsOptimum(incumbent.Cost);
        });

    [Fact]
    public void A_long_chain_on_many_nearly_full_sites_costs_less_than_pgs_plan_and_stays_near_its_bound()
    {
        var random = new Random(0);
        double Between(double low, double high) => Math.Round(low + (random.NextDouble() * (high - low)), 7);
        var vnfs = Enumerable.Range(0, 32).Select(v => new Vnf($"f{v}", random.Next(40, 101) + 0m, Between(0.999, 0.99999)));
        var sites = Enumerable.Range(0, 10_000).Select(e => new Site($"s{e}", random.Next(400) + 0m, Between(0.999, 0.99999), Between(1, 10)));
        var problem = new Problem(new(0.9999, vnfs), new SiteList(sites)) { MaxPerSite = Limits.MaxPerSite };

        var exact = Assert.IsType<Plan>(Planner.Solve(problem, Algorithm.Exact));

        Assert.True(exact.Cost < Assert.IsType<Plan>(Planner.Solve(problem, Algorithm.Pg)).Cost);
        Assert.InRange(exact.Cost / exact.LowerBound!.Value, 1, 1.05);
    }

    [Fact]
    public void A_joint_search_that_runs_out_while_it_sets_tolls_keeps_a_true_bound() =>
        SolvedProblem.ForEach(Family.Packed, Algorithm.Joint, solved =>
        {
            var model = new SearchModel(PlanningModel.Of(solved.Problem));
            for (var budget = 2000; budget < 20_000; budget += 2500)
            {
                var work = new Work(budget + solved.Seed);
                var risk = new JointRisk(model, work);
                var incumbent = SecondBest(solved, model, risk, work);

                JointSearch.Run(model, risk, incumbent, work, anyPlanWillDo: false, steps: 1);

                Assert.InRange(Math.Min(incumbent.LowerBound, incumbent.Cutoff), double.MinValue, solved.JustAbove);
            }
        });

    /// <summary>Branching is cut short again and again, and goes on at other tolls with what it has learnt.</summary>
    [Theory]
    [MemberData(nameof(Families))]
    public void At_any_tolls_the_bound_is_true_and_branching_alone_finds_the_optimum(Family family) =>
        SolvedProblem.ForEach(family, Algorithm.Exact, solved =>
        {
            using var stage = new SearchStage(solved, Algorithm.Exact);
            var bound = new LagrangianBound(stage.Model, stage.Frontiers, stage.Arena, stage.Work);
            stage.BranchToTheEnd(stage.Frontiers.TolledSites, cutoff =>
            {
                Assert.InRange(bound.Evaluate(cutoff), double.MinValue, solved.JustAbove);
                var least = bound.Evaluate(cutoff, keepUnder: cutoff);
                Assert.Distinct(bound.Picks.Select(pick => (pick.K, pick.Site)));
                Assert.InRange(least, double.MinValue, solved.JustAbove);
                var others = least < cutoff ? bound.OthersUnder(cutoff) : new Frontier<CostLoss>[stage.Model.Count];
                return stage.Lists(k => (bound.Whole[k], others[k], cutoff + bound.Refund));
            });
        });

    [Theory]
    [MemberData(nameof(Families))]
    [Trait("Speed", "Slow")]
    public void At_any_tolls_the_joint_bound_is_true_and_branching_alone_finds_the_optimum(Family family) =>
        SolvedProblem.ForEach(family, Algorithm.Joint, solved =>
        {
            using var stage = new SearchStage(solved, Algorithm.Joint);
            var frontiers = stage.Frontiers;
            var bounds = new Incumbent(stage.Model, stage.Risk, stage.Work);
            var tolled = new TolledSites(stage.Model);
            var tolls = new JointTolls(stage.Model, stage.Risk, tolled, stage.Arena, bounds, stage.Work);
            bounds.TightenCutoff();
            stage.BranchToTheEnd(tolled, cutoff =>
            {
                frontiers.Reset(cutoff);
                var nothing = stage.Arena.Nothing<CostLoss>();
                var lists = stage.Lists(k =>
                    (frontiers.Whole(k, null, paysTolls: false, cutoff), nothing, cutoff - frontiers.OthersAtLeast(k))
                );
                tolls.Improve(lists, stage.Work.Spent + 3000);
                tolls.Apply(lists);
                Assert.InRange(Math.Min(bounds.LowerBound, cutoff), 0, solved.JustAbove);
                return lists;
            });
        });

    /// <summary>Were like sites ranked one way for one VNF and the other way for the next, the two could not share one.</summary>
    [Fact]
    public void Joint_gathers_vnfs_on_one_of_two_like_sites_whatever_else_they_rank_differently()
    {
        for (var seed = 0; seed < 100; seed++)
        {
            // Only the two like sites have room.
            var random = new Random(seed);
            Site At(int id, decimal capacity, double price, double memoryPrice) =>
                new($"s{id:D2}", capacity, 0.999, price)
                {
                    Resources = new(("memory", 100 * Resources.GiB)),
                    UnitCosts = new Dictionary<string, double> { ["memory"] = memoryPrice },
                };
            var ids = Enumerable.Range(0, 12).OrderBy(_ => random.Next()).ToArray();
            var sites = ids.Select((id, i) => i < 2 ? At(id, 100, 10, 10) : At(id, 0, random.Next(20), random.Next(20)));
            var chain = new Chain(0.999, [new("f", 1m, 1), new("g", 1m, 1) { Resources = new(("memory", 9 * Resources.GiB)) }]);

            var plan = (Plan)Planner.Solve(new(chain, new(sites)), Algorithm.Joint);

            Assert.Equal((110, true), (plan.Cost, plan.Optimal));
        }
    }

    /// <summary>Only the last of too many sites holds both VNFs.</summary>
    [Fact]
    public void A_list_of_choices_that_is_cut_short_proves_nothing()
    {
        var sites = Enumerable.Range(0, 1100).Select(e => new Site($"s{e}", 1m, 0.999, 1)).Append(new("both", 2m, 0.999, 1.0001));
        var problem = new Problem(new(0.999, [new("f", 1m, 1), new("g", 1m, 1)]), new(sites));

        var plan = (Plan)Planner.Solve(problem, Algorithm.Joint);

        Assert.InRange(plan.LowerBound!.Value, 0, 2.0002);
    }

    private static void AssertProvesOptimum(Family family, Algorithm algorithm) =>
        SolvedProblem.ForEach(family, algorithm, solved =>
        {
            var problem = solved.Problem;
            var running = Plan.Of(problem.Chain, problem.Sites, problem.Running).Cost;
            foreach (var steps in new[] { 0, 100, 300, 1000, 3000, 10_000, ExactPlanner.Steps })
            {
                var (plan, failure) = JointPlanner.SolveAs(algorithm, PlanningModel.Of(problem), steps);
                var isProven = plan?.Optimal ?? failure == Failure.Proven;
                Assert.True(isProven || steps < ExactPlanner.Steps);
                Assert.InRange(plan?.LowerBound ?? 0, 0, (running * (1 + 1e-9)) + solved.JustAbove);
                if (plan is not null && steps is 0 or ExactPlanner.Steps)
                {
                    Oracle.AssertKeepsPromises(problem, plan, algorithm: algorithm);
                }

                if (isProven)
                {
                    (solved with { Optimum = running + solved.Optimum }).AssertIsOptimum(plan?.Cost ?? double.PositiveInfinity);
                }
            }
        });

    private static Incumbent SecondBest(SolvedProblem solved, SearchModel model, Risk risk, Work work)
    {
        var incumbent = new Incumbent(model, risk, work);
        if (solved.RunnerUp is { } plan)
        {
            Assert.True(double.IsFinite(incumbent.Offer(SolvedProblem.PicksOf(plan, model, solved.Problem.Sites))));
        }

        incumbent.TightenCutoff();
        return incumbent;
    }
}
