namespace Rsbd.Core.Exact;

/// <summary>
/// The Lagrangian bound: the cheapest choice of one step from each VNF's frontier within the loss budget, where tight
/// sites charge tolls in place of enforcing their room, less their refunds. It is true at any tolls.
/// </summary>
internal sealed class TolledBound(SearchModel model, Frontiers frontiers, Staircases stairs, Work work)
{
    /// <summary>The choice behind the last bound. It may overfill sites.</summary>
    public List<Pick> Picks { get; } = [];

    /// <summary>All the tight rooms' refunds.</summary>
    public double Refund { get; private set; }

    /// <summary>Each VNF's tolled frontier.</summary>
    public Stair[] Whole { get; } = new Stair[model.Count];

    public LossKnapsack Knapsack { get; } = new(model.Count, stairs, work);

    /// <param name="cutoff">Plans that cost this much are of no interest.</param>
    /// <param name="keepUnder">Keep in <see cref="Knapsack"/> all that a plan under this cost could need, not just the best choice.</param>
    /// <returns>The bound at the present tolls, up to either of those costs; or −∞ where the work ran out.</returns>
    public double Evaluate(double cutoff, double? keepUnder = null)
    {
        frontiers.Reset(cutoff);
        Picks.Clear();
        Refund = 0;
        foreach (var room in frontiers.Tight.Rooms)
        {
            Refund += work.IsExhausted ? 0 : room.BuildRefunds(stairs);
        }

        var limit = keepUnder ?? cutoff;
        for (var k = 0; k < model.Count && !work.IsExhausted; k++)
        {
            Whole[k] = frontiers.Whole(k, null, 1, limit + Refund - frontiers.OthersAtLeast(k));
            Knapsack.Items[k] = ToLosses(Whole[k]);
        }

        var least = work.IsExhausted ? 0 : Knapsack.Solve(model.Budget, limit + Refund, keepAll: keepUnder is not null);
        if (work.IsExhausted || double.IsInfinity(least))
        {
            return work.IsExhausted ? double.NegativeInfinity : limit;
        }

        for (int k = 0, link = Knapsack.Rest(0)[0].Link; k < model.Count; k++)
        {
            (link, var step, _) = stairs.Follow(link);
            frontiers.Unwind(k, step, Picks);
        }

        return Math.Min(limit, least - Refund);
    }

    private Stair ToLosses(Stair frontier)
    {
        var lowest = double.PositiveInfinity;
        stairs.Open(default);
        foreach (var step in stairs[frontier])
        {
            if (frontiers.LossAt(step.Y) is var loss && loss <= model.Budget && loss < lowest)
            {
                stairs.Append(step with { Y = loss });
                lowest = loss;
            }
        }

        return stairs.Close();
    }
}
