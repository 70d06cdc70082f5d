using System.Diagnostics;
using Google.OrTools.LinearSolver;
using Rsbd.Core;

namespace Rsbd.Benchmarks;

/// <summary>
/// The same problem for a general solver, as a mixed-integer program. A VNF's gain, −ln down(v), is linear in one binary
/// for each further instance on each site. Its loss is convex in its gain, and is held from below by tangents: a fixed set,
/// and one more at any solution that turns out to miss the target. Cuts give each VNF the fewest sites that could serve it.
/// </summary>
internal static class OrToolsPlanner
{
    public const string Scip = "SCIP";
    public const string CpSat = "CP_SAT";

    /// <returns>
    /// The cost (null for no plan), whether it is proven, and the time in the solver alone, without building the model.
    /// </returns>
    public static (double? Cost, bool Proven, TimeSpan Time) Solve(Problem problem, string backend, TimeSpan limit)
    {
        var (chain, sites) = problem;
        var budget = -Math.Log(chain.Target);
        using var solver = Solver.CreateSolver(backend);
        solver.SetNumThreads(backend == CpSat ? Environment.ProcessorCount : 1);

        // CP-SAT has integers only, so gains and shares are counted in millionths.
        var scale = backend == CpSat ? 1e6 : 1;
        var room = sites.Select(site => solver.MakeConstraint(0, (double)site.Free.Value)).ToArray();
        var otherRoom = chain
            .Vnfs.SelectMany(vnf => vnf.Resources.Names)
            .Distinct()
            .ToDictionary(
                name => name,
                name =>
                    sites
                        .Select(site => solver.MakeConstraint(0, InUnits(name, site.Resources[name] - site.UsedResources[name])))
                        .ToArray()
            );
        var shares = solver.MakeConstraint(0, scale);
        var needed = -Math.Log(1 - chain.Target);
        var choices = new List<(int Vnf, string Site, Variable Taken)>();
        var vnfs = chain
            .Vnfs.Select(
                (vnf, v) =>
                {
                    var gain = solver.MakeVar(needed * scale, (needed + 25) * scale, scale > 1, "");
                    var share = solver.MakeVar(0, scale, scale > 1, "");
                    var earned = solver.MakeConstraint(0, double.PositiveInfinity);
                    var spread = solver.MakeConstraint(1, double.PositiveInfinity);
                    earned.SetCoefficient(gain, -1);
                    shares.SetCoefficient(share, 1);
                    var most = new List<double>();
                    for (var e = 0; e < sites.Count; e++)
                    {
                        var site = sites[e];
                        var previous = default(Variable);
                        var fits = Enumerable.Range(1, problem.MaxPerSite).Count(count => site.HasRoomFor(vnf.Load * count));
                        for (var n = 1; n <= fits; n++)
                        {
                            var taken = solver.MakeBoolVar("");
                            earned.SetCoefficient(
                                taken,
                                Math.Round((Gain(vnf, site, n) - Gain(vnf, site, n - 1)) * scale, scale > 1 ? 0 : 12)
                            );
                            room[e].SetCoefficient(taken, (double)vnf.Demand.Value);
                            foreach (var (name, amount) in vnf.Resources)
                            {
                                otherRoom[name][e].SetCoefficient(taken, InUnits(name, amount));
                            }

                            solver.Objective().SetCoefficient(taken, site.CostOf(vnf.Load));
                            spread.SetCoefficient(taken, n == 1 ? 1 : 0);
                            if (previous is not null)
                            {
                                solver.Add(taken <= previous);
                            }

                            choices.Add((v, site.Id, taken));
                            previous = taken;
                        }

                        most.Add(Gain(vnf, site, fits));
                    }

                    var tooFew = Enumerable
                        .Range(1, most.Count)
                        .Count(sites => most.OrderDescending().Take(sites).Sum() < needed);
                    spread.SetLb(1 + tooFew);
                    return (Gain: gain, Share: share);
                }
            )
            .ToArray();

        void Tangent(int v, double gain)
        {
            var loss = -Math.Log(1 - Math.Exp(-gain)) / budget;
            var slope = -1 / (Math.Exp(gain) - 1) / budget;
            solver.Add(vnfs[v].Share - (slope * vnfs[v].Gain) >= (loss - (slope * gain)) * scale);
        }

        for (var i = 0; i < 20 * vnfs.Length; i++)
        {
            Tangent(i / 20, needed + (0.3 * (i % 20)));
        }

        solver.Objective().SetMinimization();
        using var parameters = new MPSolverParameters();
        parameters.SetDoubleParam(MPSolverParameters.DoubleParam.RELATIVE_MIP_GAP, 0);
        var clock = new Stopwatch();
        while (clock.Elapsed < limit)
        {
            solver.SetTimeLimit(1 + (long)(limit - clock.Elapsed).TotalMilliseconds);
            clock.Start();
            var status = solver.Solve(parameters);
            clock.Stop();
            if (status != Solver.ResultStatus.OPTIMAL)
            {
                return (null, status == Solver.ResultStatus.INFEASIBLE, clock.Elapsed);
            }

            var plan = Plan.Of(
                chain,
                sites,
                choices
                    .Where(choice => choice.Taken.SolutionValue() > 0.5)
                    .CountBy(choice => (choice.Vnf, choice.Site))
                    .Select(entry => new Instances(entry.Key.Vnf, entry.Key.Site, entry.Value))
            );
            if (plan.MeetsTarget)
            {
                return (plan.Cost, true, clock.Elapsed);
            }

            foreach (var entries in plan.Instances.GroupBy(entry => entry.Vnf))
            {
                Tangent(entries.Key, entries.Sum(entry => Gain(chain.Vnfs[entry.Vnf], sites.Find(entry.Site)!, entry.Count)));
            }
        }

        return (null, false, clock.Elapsed);
    }

    private static double InUnits(string name, decimal amount) =>
        (double)(Resources.IsInBytes(name) ? amount / (1 << 20) : amount);

    private static double Gain(Vnf vnf, Site site, int count) =>
        -Math.Log(1 - site.Reliability + (site.Reliability * Math.Pow(1 - vnf.Reliability, count)));
}
