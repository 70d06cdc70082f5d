using Rsbd.Core;

namespace Rsbd.Evaluation.Contenders;

/// <summary>
/// A reading of the paper's sentence on EI: PG's loop, off-site only, with Eq. 10 alone. While the chain's reliability would
/// stay 0 every priority is 0, so price is ignored and the first site with room wins.
/// </summary>
internal static class EiBaseline
{
    public static Plan? Propose(Problem problem)
    {
        var draft = new BaselineDraft(problem);
        var vnfs = problem.Chain.Vnfs;
        var down = vnfs.Select(_ => 1.0).ToArray();
        while (!draft.ToPlan().MeetsTarget)
        {
            var v = Array.IndexOf(down, down.Max());
            var staysAtZero = down.Count(chance => chance == 1) > 1;
            if (draft.Candidates(v).MaxBy(site => staysAtZero ? 0 : site.Reliability / site.UnitCost) is not { } best)
            {
                return null;
            }

            draft.Add(v, best);
            down[v] *= 1 - (best.Reliability * vnfs[v].Reliability);
        }

        return draft.ToPlan();
    }
}
