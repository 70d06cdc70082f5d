using Rsbd.Core;

namespace Rsbd.Evaluation.Contenders;

/// <summary>
/// A reading of the paper's sentence on Single: each VNF gets cheap backups, by PG, until it alone meets the chain's
/// target.
/// </summary>
internal static class SingleBaseline
{
    public static Plan? Propose(Problem problem)
    {
        var sites = problem.Sites;
        var instances = new List<Instances>();
        foreach (var (v, vnf) in problem.Chain.Vnfs.Index())
        {
            var alone = new Chain(problem.Chain.Target, [vnf]);
            if (Planner.Solve(problem with { Chain = alone, Sites = sites }, Algorithm.Pg) is not Plan plan)
            {
                return null;
            }

            sites = sites.Reserve(alone, plan.Instances);
            instances.AddRange(plan.Instances.Select(entry => entry with { Vnf = v }));
        }

        return Plan.Of(problem.Chain, problem.Sites, instances);
    }
}
