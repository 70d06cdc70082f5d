using Rsbd.Core;

namespace Rsbd.Evaluation.Contenders;

/// <summary>
/// A reading of the paper's sentence on RABA: hardware counts as perfect, and the backup with the best software gain for its
/// demand is added, on the cheapest site that can take it, until the software alone meets the target.
/// </summary>
internal static class RabaBaseline
{
    public static Plan? Propose(Problem problem)
    {
        var draft = new BaselineDraft(problem);
        var vnfs = problem.Chain.Vnfs;
        var down = vnfs.Select(_ => 1.0).ToArray();
        while (down.Aggregate(1.0, (up, chance) => up * (1 - chance)) < problem.Chain.Target)
        {
            // A VNF with no instance has an infinite gain, so primaries come first, in chain order.
            var v = Enumerable
                .Range(0, down.Length)
                .MaxBy(v => down[v] * vnfs[v].Reliability / (1 - down[v]) / vnfs[v].Demand.Thousandths);
            if (draft.Candidates(v).MinBy(site => site.UnitCost) is not { } cheapest)
            {
                return null;
            }

            draft.Add(v, cheapest);
            down[v] *= 1 - vnfs[v].Reliability;
        }

        return draft.ToPlan();
    }
}
