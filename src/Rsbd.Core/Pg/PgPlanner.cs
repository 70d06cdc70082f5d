namespace Rsbd.Core.Pg;

/// <summary>Algorithm 3: give the least reliable VNF one more instance, on the site that Eq. 11 ranks first.</summary>
internal static class PgPlanner
{
    public static Attempt Solve(PlanningModel model) =>
        Persisted(model) switch
        {
            { WasStuck: true } => new(null, Failure.GaveUp),
            { Succeeded: true } greedy => new(greedy.Draft.ToPlan()),
            var greedy => new(null, greedy.Draft.IsTooLarge ? Failure.TooLarge : Failure.GaveUp),
        };

    /// <summary>The run that goes on past a stuck VNF. Every planner and diagnosis wants it, so the model keeps it.</summary>
    public static Greedy Persisted(PlanningModel model) => model.Greedy ??= Grow(model, persist: true);

    /// <summary>Adds instances until the target is met.</summary>
    /// <param name="persist">Where the paper stops, at a VNF that no site can take, go on with the next weakest.</param>
    public static Greedy Grow(PlanningModel model, bool persist)
    {
        var draft = new Draft(model);
        var stuck = 0u;
        while (
            !draft.IsTooLarge
            && !draft.MeetsTarget
            && (persist || stuck == 0)
            && draft.Weakest(stuck) is var v and >= 0
            && draft.Down[v] > 0
        )
        {
            if (FirstRanked(model, draft, v) is var e and >= 0)
            {
                draft.Add(v, e);
            }
            else
            {
                stuck |= 1u << v;
            }
        }

        return new(draft, !draft.IsTooLarge && draft.MeetsTarget, WasStuck: stuck != 0);
    }

    /// <summary>
    /// Eq. 11, with its large constant read as two ranks: sites where the chain would reach its target or stay at 0,
    /// cheapest first; then the rest, by gain over cost. The first id wins a tie.
    /// </summary>
    private static int FirstRanked(PlanningModel model, Draft draft, int v)
    {
        var vnf = model.Chain.Vnfs[v];
        var sites = model.Sites.Span;
        var counts = draft.Counts(v);
        var rooms = draft.Rooms;
        var prices = model.Prices(v);
        var tree = model.Tree;
        var inside = draft.Inside(v);
        var maxPerSite = model.Problem.MaxPerSite;
        var others = draft.Loss(without: v);

        // A new instance multiplies the VNF's chance of being down by a factor. Any factor up to this one ranks first.
        var enough = double.IsInfinity(others) ? 1 : ReliabilityModel.DownAt(model.Chain.Budget - others) / draft.Down[v];
        var cheapest = -1;
        var leastCost = double.PositiveInfinity;
        var best = -1;
        var bestPriority = -1.0;
        for (var e = 0; e < sites.Length; e++)
        {
            // Only the order of prices counts, so plain ones need not be multiplied by the demand.
            var site = sites[e];
            var price = prices.IsEmpty ? site.UnitCost : prices[e];
            if (price >= leastCost || (enough < 0 && price * bestPriority > 1))
            {
                continue;
            }

            int count = counts[e];
            if (!rooms.Holds(v, e, 1) || count >= maxPerSite || !model.Allows(v, e))
            {
                continue;
            }

            var factor =
                count == 0
                    ? Math.Min(1, site.Down + (site.Reliability * vnf.Down))
                    : ReliabilityModel.Down(vnf, site, count + 1) / ReliabilityModel.Down(vnf, site, count);
            factor = tree is null ? factor : tree.Factor(e, factor, inside);
            if (factor <= enough)
            {
                cheapest = e;
                leastCost = price;
            }
            else if (cheapest < 0)
            {
                // Eq. 10's gain is (1 − factor) times terms that all sites share.
                var priority = factor < 1 ? (1 - factor) / price : 0;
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
