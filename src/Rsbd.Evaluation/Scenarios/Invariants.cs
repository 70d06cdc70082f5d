using Rsbd.Core;
using Rsbd.Evaluation.Contenders;

namespace Rsbd.Evaluation.Scenarios;

/// <summary>What must hold of every single request, whatever the seed.</summary>
internal static class Invariants
{
    private const double Tolerance = 1 + 1e-9;

    /// <param name="contender">Who planned.</param>
    /// <param name="problem">What it was asked.</param>
    /// <param name="plan">Its proposal as the model judges it, or null.</param>
    /// <param name="lowerBound">The bound that it reported.</param>
    /// <param name="optimum">What exact makes of the same sites, at δ = 3.</param>
    public static IEnumerable<string> Check(Contender contender, Problem problem, Plan? plan, double? lowerBound, Outcome optimum)
    {
        if (plan is null || (contender.MayMissTarget && !plan.MeetsTarget))
        {
            return [];
        }

        var vnfs = problem.Chain.Vnfs;
        var overfill = plan
            .Instances.GroupBy(entry => entry.Site)
            .Max(site =>
                (long?)site.Sum(entry => vnfs[entry.Vnf].Demand.Thousandths * entry.Count)
                - problem.Sites.Find(site.Key)!.Free.Thousandths
            );
        var least = optimum is Rejection { Kind: RejectionKind.InsufficientCapacity or RejectionKind.UnreachableReliability }
            ? double.PositiveInfinity
            : (optimum as Plan)?.LowerBound;
        var cheapest = (optimum as Plan)?.Cost;
        (bool IsBroken, string What)[] checks =
        [
            (!plan.MeetsTarget, "the plan misses its target"),
            (plan.Instances.Any(entry => entry.Count > problem.MaxPerSite), "the plan passes δ"),
            (!contender.MayOverfill && overfill > 0, "the plan overfills a site"),
            (
                contender.MayOverfill && overfill > vnfs.Sum(vnf => vnf.Demand.Thousandths),
                "the plan overfills a site by more than the chain's demand (Lemma 5)"
            ),
            (
                contender.HasCostBound && plan.Cost > CostRatio(problem) * cheapest * Tolerance,
                "the cost passes the bound of Eq. B.13"
            ),
            (problem.MaxPerSite == 3 && lowerBound > cheapest * Tolerance, "the lower bound is above exact's cost"),
            (plan.MeetsTarget && overfill <= 0 && plan.Cost * Tolerance < least, "a plan within capacity beats exact"),
        ];
        return checks.Where(check => check.IsBroken).Select(check => check.What);
    }

    /// <summary>Eq. B.13, which keeps the δ that the statements of Theorems 4 and 6 drop.</summary>
    private static double CostRatio(Problem problem)
    {
        var (chain, sites) = problem;
        var weakest = chain.Vnfs.Min(vnf => vnf.Reliability) * sites.Min(site => site.Reliability);
        var instances = Math.Floor(
            (problem.MaxPerSite * Math.Log(1 - Math.Pow(chain.Target, 1.0 / chain.Vnfs.Length), 1 - weakest)) + 1
        );
        return instances * sites.Max(site => site.UnitCost) / sites.Min(site => site.UnitCost);
    }
}
