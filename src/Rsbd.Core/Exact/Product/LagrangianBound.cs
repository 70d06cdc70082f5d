namespace Rsbd.Core.Exact;

/// <summary>
/// Rule 8: at any tolls, real cost ≥ the cheapest choice of one point from each VNF's tolled frontier, within the budget of loss,
/// − the tolled rooms' refunds. It is a Lagrangian decomposition into the VNFs' choices and one knapsack for each room.
/// </summary>
internal sealed class LagrangianBound(SearchModel model, VnfFrontiers frontiers, ParetoArena arena, Work work)
{
    private double? _keptUnder;

    /// <summary>The choice behind the last bound. It may overfill sites.</summary>
    public List<Pick> Picks { get; } = [];

    /// <summary>All the tolled rooms' refunds.</summary>
    public double Refund { get; private set; }

    /// <summary>Each VNF's tolled frontier.</summary>
    public Frontier<CostDown>[] Whole { get; } = new Frontier<CostDown>[model.Count];

    public MultipleChoiceKnapsack Knapsack { get; } = new(model.Count, arena, work);

    /// <param name="cutoff">Plans that cost this much are of no interest.</param>
    /// <param name="keepUnder">Keep in <see cref="Knapsack"/> all that a plan under this cost could need, not just the best choice.</param>
    /// <returns>The bound at the present tolls, up to either of those costs; or −∞ where the work ran out.</returns>
    public double Evaluate(double cutoff, double? keepUnder = null)
    {
        frontiers.Reset(cutoff);
        _keptUnder = keepUnder;
        Picks.Clear();
        Refund = 0;
        foreach (var room in frontiers.TolledSites.Rooms)
        {
            if (!work.IsExhausted)
            {
                Refund += room.BuildRefunds(arena);
            }
        }

        var limit = keepUnder ?? cutoff;
        for (var k = 0; k < model.Count && !work.IsExhausted; k++)
        {
            // Rule 5, with tolls: a plan under the limit has Σ tolled cost < limit + refund.
            Whole[k] = frontiers.Whole(k, null, paysTolls: true, limit + Refund - frontiers.OthersAtLeast(k));
            Knapsack.Items[k] = ToLosses(Whole[k]);
        }

        var least = work.IsExhausted ? 0 : Knapsack.Solve(model.Budget, limit + Refund, keepAll: keepUnder is not null);
        if (work.IsExhausted)
        {
            return double.NegativeInfinity;
        }

        if (double.IsInfinity(least))
        {
            return limit;
        }

        for (int k = 0, link = Knapsack.Rest(0)[0].Link; k < model.Count; k++)
        {
            (link, var point, _) = arena.Follow(link);
            frontiers.Unwind(k, point, Picks);
        }

        return Math.Min(limit, least - Refund);
    }

    /// <summary>For each VNF, the frontier of all the others together, which is whole only for plans under a cost.</summary>
    public Frontier<CostLoss>[] OthersUnder(double cost) =>
        cost <= _keptUnder ? Knapsack.Others() : throw new InvalidOperationException("The last bound did not keep that much.");

    private Frontier<CostLoss> ToLosses(Frontier<CostDown> frontier)
    {
        var lowest = double.PositiveInfinity;
        arena.OpenEmpty();
        foreach (var (cost, down, link) in arena.Points(frontier))
        {
            // loss ≥ down, which spares the weak points a logarithm.
            if (down <= model.Budget && frontiers.LossAt(down) is var loss && loss <= model.Budget && loss < lowest)
            {
                arena.Append(new(cost, loss, link));
                lowest = loss;
            }
        }

        return arena.Close<CostLoss>();
    }
}
