using Google.OrTools.LinearSolver;
using Rsbd.Core;
using Rsbd.Core.Tests;
using Spectre.Console;
using static Rsbd.Benchmarks.Workloads;

namespace Rsbd.Benchmarks;

/// <summary>
/// The rebalance's bound against the true optimum of small, crowded pools with backups, memory and fault domains. The optimum is
/// SCIP's, over a binary for every way to place each VNF. Those are listed and judged by the tests' own model.
/// </summary>
internal static class RebalanceBound
{
    private const int Pools = 30;
    private const int MaxPerSite = 2;

    /// <returns>Whether each optimum lies between the bound and the rebalance's cost.</returns>
    public static bool Check()
    {
        var runs = Enumerable
            .Range(0, Pools)
            .Select(Pool)
            .Select(pool => (Found: Rebalancer.Solve(pool), Optimum: OptimumOf(pool)))
            .ToArray();
        var wrong = runs.Count(run =>
            run.Found.LowerBound > run.Optimum * (1 + 1e-7) || run.Found.CostAfter < run.Optimum * (1 - 1e-7)
        );
        var under = Array.ConvertAll(runs, run => 1 - (run.Found.LowerBound / run.Optimum));
        var over = Array.ConvertAll(runs, run => (run.Found.CostAfter / run.Optimum) - 1);
        AnsiConsole.Write(
            new Table()
                .Title("The rebalance against OR-Tools' optimum")
                .AddColumns("Pools", "Bound under it: mean, least", "Cost over it: mean, worst", "Wrong")
                .AddRow(
                    $"{runs.Length}",
                    $"{under.Average():P2}, {under.Min():P2}",
                    $"{over.Average():P2}, {over.Max():P2}",
                    $"{wrong}"
                )
        );
        return wrong == 0;
    }

    /// <summary>The chains were placed while the cheapest site was down. Some are judged by <c>joint</c>, and one is pinned.</summary>
    private static RebalanceProblem Pool(int seed)
    {
        var random = new Random(seed);
        Site AnySite(int e) =>
            new($"s{e}", random.Next(60, 120) + (e * 20m), Between(random, 0.995, 0.9995), 1 + e + random.NextDouble())
            {
                Resources = new(("memory", (random.Next(5, 10) + (2 * e)) * Resources.GiB)),
                UnitCosts = new Dictionary<string, double> { ["memory"] = random.Next(10) },
                FaultDomain = $"r/z{e % 3}",
            };
        Vnf AnyVnf(int v) =>
            new($"f{v}", random.Next(5, 25) + 0m, Between(random, 0.99, 0.9999))
            {
                Resources = new(("memory", random.Next(3) * Resources.GiB)),
            };

        var domains = Enumerable.Range(0, 3).Select(zone => new FaultDomain($"r/z{zone}", Between(random, 0.999, 0.9999)));
        var sites = new SiteList(Enumerable.Range(0, 5).Select(AnySite), domains.Append(new("r", 0.99999)));
        var chains = new List<PlacedChain>();
        for (var i = 0; i < 8; i++)
        {
            var chain = new Chain(i % 3 == 0 ? 0.99 : 0.9998, Enumerable.Range(0, random.Next(1, 3)).Select(AnyVnf));
            var algorithm = random.Next(3) == 0 ? Algorithm.Joint : Algorithm.Pg;
            var problem = new Problem(chain, sites.WithState(["s0"], SiteState.Down)) { MaxPerSite = MaxPerSite };
            if (Planner.Solve(problem, algorithm) is Plan plan)
            {
                chains.Add(new(chain, plan.Instances) { Algorithm = algorithm, IsPinned = i == 2 });
                sites = sites.Reserve(chain, plan.Instances);
            }
        }

        return new(sites, chains) { MaxPerSite = MaxPerSite };
    }

    private static double OptimumOf(RebalanceProblem pool)
    {
        var open = pool
            .Chains.Where(placed => !placed.IsPinned)
            .Aggregate(pool.Sites, (sites, placed) =>
                sites.Reserve(placed.Chain, placed.Instances.Select(entry => entry with { Count = -entry.Count }))
            );
        using var solver = Solver.CreateSolver(OrToolsPlanner.Scip);
        var cpu = open.Select(site => solver.MakeConstraint(0, (double)site.Free.Value)).ToArray();
        var memory = open.Select(site => solver.MakeConstraint(0, InGiB(site.Resources) - InGiB(site.UsedResources))).ToArray();
        foreach (var placed in pool.Chains.Where(placed => !placed.IsPinned))
        {
            var model = new Exhaustive(new(placed.Chain, open) { MaxPerSite = MaxPerSite }, placed.Algorithm);
            var ways = placed.Chain.Vnfs.Select((vnf, v) => WaysOf(vnf, model.Placings(v, double.PositiveInfinity))).ToArray();

            // A way for the first VNF needs one for the second that meets the target with it.
            foreach (var (first, taken) in ways.Length == 2 ? ways[0] : [])
            {
                var needs = solver.MakeConstraint(0, double.PositiveInfinity);
                needs.SetCoefficient(taken, -1);
                foreach (var second in ways[1].Where(second => model.Meets([first, second.Placing])))
                {
                    needs.SetCoefficient(second.Taken, 1);
                }
            }
        }

        using var parameters = new MPSolverParameters();
        parameters.SetDoubleParam(MPSolverParameters.DoubleParam.RELATIVE_MIP_GAP, 0);
        var pinned = pool.Chains.Where(placed => placed.IsPinned).Sum(placed => Plan.Of(placed.Chain, open, placed.Instances).Cost);
        return solver.Solve(parameters) == Solver.ResultStatus.OPTIMAL
            ? pinned + solver.Objective().Value()
            : throw new InvalidOperationException("SCIP found no optimum, though the chains have plans.");

        (Placing Placing, Variable Taken)[] WaysOf(Vnf vnf, List<Placing> placings)
        {
            var one = solver.MakeConstraint(1, 1);
            var ways = placings.Select(placing => (placing, solver.MakeBoolVar(""))).ToArray();
            foreach (var (placing, taken) in ways)
            {
                one.SetCoefficient(taken, 1);
                solver.Objective().SetCoefficient(taken, placing.Cost);
                foreach (var (e, count) in placing.Added)
                {
                    cpu[e].SetCoefficient(taken, count * (double)vnf.Demand.Value);
                    memory[e].SetCoefficient(taken, count * InGiB(vnf.Resources));
                }
            }

            return ways;
        }
    }

    private static double InGiB(Resources resources) => (double)(resources["memory"] / Resources.GiB);
}
