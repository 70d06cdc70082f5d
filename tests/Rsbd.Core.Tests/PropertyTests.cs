using Rsbd.Core.Exact;
using Rsbd.Core.Sbd;

namespace Rsbd.Core.Tests;

public class PropertyTests
{
    [Theory]
    [InlineData(Algorithm.Pg, 0)]
    [InlineData(Algorithm.Pg, 0.5)]
    [InlineData(Algorithm.Sbd, 0)]
    [InlineData(Algorithm.Sbd, 0.1)]
    [InlineData(Algorithm.Exact, 0.5)]
    public void Every_plan_meets_its_target_within_delta_and_capacity(Algorithm algorithm, double overAllocation)
    {
        var plans = 0;
        ForSeeds(1500, maxSites: 14, maxVnfs: 5, problem =>
        {
            if (Planner.Solve(problem with { OverAllocation = overAllocation }, algorithm) is Plan plan)
            {
                Oracle.AssertKeepsPromises(problem, plan, algorithm == Algorithm.Sbd ? overAllocation : 0);
                plans++;
            }
        });
        Assert.InRange(plans, 700, 1400);
    }

    [Theory]
    [InlineData(4000, 4, 3)]
    [InlineData(600, 6, 2)]
    [InlineData(400, 4, 5)]
    public void Exact_matches_brute_force_and_the_others_keep_within_it(int seeds, int maxSites, int maxVnfs) =>
        ForSeeds(seeds, maxSites, maxVnfs, problem =>
        {
            var exact = Planner.Solve(problem, Algorithm.Exact);
            var pg = Planner.Solve(problem, Algorithm.Pg);
            var sbd = Planner.Solve(problem, Algorithm.Sbd);
            var strict = Oracle.Cheapest(problem, Oracle.Strict);
            if (exact is Rejection rejection)
            {
                Assert.Null(strict);
                Assert.NotEqual(RejectionKind.NoPlanFound, rejection.Kind);
                return;
            }

            var plan = Assert.IsType<Plan>(exact);
            Oracle.AssertKeepsPromises(problem, plan);
            Assert.True(plan.Optimal);
            var cheapest = plan.Cost;
            Assert.InRange(cheapest, 0, (strict ?? double.MaxValue) * (1 + 1e-9));
            Assert.All([pg, sbd], other =>
                Assert.True(
                    other is Plan found
                        ? found.Cost >= cheapest * (1 - 1e-9)
                        : ((Rejection)other).Kind == RejectionKind.NoPlanFound
                )
            );
            Assert.True(((sbd as Plan)?.LowerBound ?? 0) <= (cheapest * (1 + 1e-9)) + 1e-9);
        });

    [Fact]
    public void The_relaxation_is_always_solved_or_proven_infeasible() => ForSeeds(3000, maxSites: 50, maxVnfs: 7, problem =>
        {
            var start = new Draft(problem);
            Assert.NotEqual(
                RelaxationStatus.Unsettled,
                Relaxation.Solve(problem, start, new Ceilings(problem, start), int.MaxValue).Status
            );
        });

    [Fact]
    public void Out_of_work_exact_still_gives_a_true_bound_and_no_worse_a_plan_than_pg()
    {
        var unproven = 0;
        ForSeeds(600, maxSites: 12, maxVnfs: 5, problem =>
        {
            var full = Planner.Solve(problem, Algorithm.Exact) as Plan;
            foreach (var steps in new[] { 0, 300, 3000, 30_000 })
            {
                var attempt = ExactPlanner.Solve(problem, steps);
                Assert.False(attempt.Failure == Failure.Proven && full is not null);
                if (attempt.Plan is { } plan)
                {
                    Oracle.AssertKeepsPromises(problem, plan);
                    Assert.InRange(plan.LowerBound!.Value, 0, full!.Cost * (1 + 1e-9));
                    Assert.True(
                        plan.Cost <= ((Planner.Solve(problem, Algorithm.Pg) as Plan)?.Cost ?? double.MaxValue) * (1 + 1e-9)
                    );
                    Assert.True(plan.Optimal == false || plan.Cost <= full.Cost * (1 + 1e-9));
                    Assert.Equal(plan.Instances, ExactPlanner.Solve(problem, steps).Plan!.Instances);
                    unproven += plan.Optimal == false ? 1 : 0;
                }
            }
        });
        Assert.True(unproven > 100);
    }

    private static void ForSeeds(int seeds, int maxSites, int maxVnfs, Action<Problem> check) =>
        Assert.All(Enumerable.Range(0, seeds), seed => check(RandomProblems.Draw(seed, maxSites, maxVnfs)));
}
