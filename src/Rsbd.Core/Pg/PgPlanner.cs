namespace Rsbd.Core.Pg;

/// <summary>Algorithm 3: give the least reliable VNF one more instance, on the site that Eq. 11 ranks first.</summary>
internal static class PgPlanner
{
    public static Attempt Solve(Problem problem)
    {
        var draft = new Draft(problem);
        return Grow(problem, draft, persist: false)
            ? new(draft.ToPlan())
            : new(null, draft.IsTooLarge ? Failure.TooLarge : Failure.GaveUp);
    }

    /// <summary>Adds instances until the target is met, and says whether it was.</summary>
    /// <param name="problem">The problem.</param>
    /// <param name="draft">The plan so far.</param>
    /// <param name="persist">Where the paper stops, at a VNF that no site can take, go on with the next weakest.</param>
    public static bool Grow(Problem problem, Draft draft, bool persist)
    {
        var stuck = 0u;
        while (!draft.IsTooLarge)
        {
            if (draft.MeetsTarget)
            {
                return true;
            }

            var v = draft.Weakest(stuck);
            if (v < 0 || draft.Down[v] == 0)
            {
                return false;
            }

            if (FirstRanked(problem, draft, v) is var e and >= 0)
            {
                draft.Add(v, e);
            }
            else if (persist)
            {
                stuck |= 1u << v;
            }
            else
            {
                return false;
            }
        }

        return false;
    }

    /// <summary>
    /// Eq. 11, with its large constant read as two ranks: sites where the chain would reach its target or stay at 0,
    /// cheapest first; then the rest, by gain over cost. The first id wins a tie.
    /// </summary>
    private static int FirstRanked(Problem problem, Draft draft, int v)
    {
        var vnf = problem.Chain.Vnfs[v];
        var sites = problem.Sites.Span;
        var counts = draft.Counts(v);
        var free = draft.Free;
        var demand = vnf.Demand.Thousandths;
        var maxPerSite = problem.MaxPerSite;
        var others = draft.Loss(without: v);

        // A new instance multiplies the VNF's chance of being down by a factor. Any factor up to this one ranks first.
        var enough = double.IsInfinity(others) ? 1 : ReliabilityModel.DownAt(problem.Chain.Budget - others) / draft.Down[v];
        var cheapest = -1;
        var leastCost = double.PositiveInfinity;
        var best = -1;
        var bestPriority = -1.0;
        for (var e = 0; e < sites.Length; e++)
        {
            int count = counts[e];
            if (free[e] < demand || count >= maxPerSite)
            {
                continue;
            }

            var site = sites[e];
            var factor =
                count == 0
                    ? Math.Min(1, site.Down + (site.Reliability * vnf.Down))
                    : ReliabilityModel.Down(vnf, site, count + 1) / ReliabilityModel.Down(vnf, site, count);
            if (factor <= enough)
            {
                if (site.UnitCost < leastCost)
                {
                    cheapest = e;
                    leastCost = site.UnitCost;
                }
            }
            else if (cheapest < 0)
            {
                // Eq. 10's gain is (1 − factor) times terms that all sites share.
                var priority = factor < 1 ? (1 - factor) / site.UnitCost : 0;
                if (priority > bestPriority)
                {
                    best = e;
                    bestPriority = priority;
                }
            }
        }

        return cheapest >= 0 ? cheapest : best;
    }
}
