namespace Rsbd.Core.Exact;

/// <summary>
/// The cheapest choice of one point from each VNF's frontier, within one budget of loss: dynamic programming over frontiers, with
/// reduced-cost fixing.
/// </summary>
/// <remarks>
/// Rule 9: with λ and m(k) from <see cref="KnapsackRelaxation"/>, a point's reduced cost is cost + λ·loss − m(k) ≥ 0. For points
/// whose losses keep within the budget, Σ cost ≥ Σ m(k) − λ·budget + Σ reduced cost. So in a combination under a limit, the reduced
/// costs of any of the VNFs come to at most <see cref="Slack"/> = limit − (Σ m(k) − λ·budget).
/// </remarks>
internal sealed class MultipleChoiceKnapsack(int count, ParetoArena arena, Work work)
{
    // A guess at the gap to the relaxation is this much more than the last gap, which fades by the second figure a solve.
    private const double GapMargin = 1.3;
    private const double GapMemory = 0.7;

    private readonly Frontier<CostLoss>[] _rest = new Frontier<CostLoss>[count + 1];
    private readonly KnapsackRelaxation _relaxation = new(count, work);
    private double _budget;
    private double _limit;

    /// <summary>The linear relaxation's cost, and how far above it the best combination was of late.</summary>
    private double _relaxed;
    private double _lastGap = double.PositiveInfinity;

    /// <summary>Each VNF's frontier, to be set before solving.</summary>
    public Frontier<CostLoss>[] Items { get; } = new Frontier<CostLoss>[count];

    public double Slack { get; private set; }

    /// <summary>The frontier of VNFs k and later together. A point's links lead to a point of each one's own.</summary>
    public ReadOnlySpan<CostLoss> Rest(int k) => arena.Points(_rest[k]);

    public double ReducedCost(int k, double cost, double loss) =>
        cost + (_relaxation.LossPrice * loss) - _relaxation.LeastPriced(k);

    /// <param name="budget">The loss that the VNFs may have together.</param>
    /// <param name="limit">Combinations that cost this much are of no interest.</param>
    /// <param name="keepAll">Keep in <see cref="Rest"/> all that a combination under the limit could need, not just the best.</param>
    /// <returns>The least cost, or infinity where that is not under the limit or the work ran out.</returns>
    public double Solve(double budget, double limit, bool keepAll)
    {
        if (Relax(0, budget) is not { } greedy)
        {
            return double.PositiveInfinity;
        }

        // Combining takes far less under a low limit, and the best is seldom much further from the relaxation than last time.
        // What is found under any limit is the best, since no cheaper combination was dropped.
        var most = keepAll ? limit : Math.Min(limit, Tolerance.Widen(greedy));
        var likely = _relaxed + (GapMargin * _lastGap);
        var isFound = !keepAll && likely < most && CombineUnder(likely, 0, 0) && Rest(0)[0].Cost <= likely;
        if (!isFound && !CombineUnder(most, 0, 0))
        {
            return double.PositiveInfinity;
        }

        _lastGap = Math.Max(Rest(0)[0].Cost - _relaxed, double.IsFinite(_lastGap) ? GapMemory * _lastGap : 0);
        return Rest(0)[0].Cost;
    }

    /// <summary>For a caller that tries each choice of one VNF itself: finds the <see cref="Rest"/> after that one.</summary>
    /// <returns>False where no combination of that VNF and the later ones is under the limit.</returns>
    public bool SolveAfter(int k, double budget, double limit) => Relax(k, budget) is not null && CombineUnder(limit, k + 1, k);

    /// <summary>For each VNF, the frontier of all the others together. It follows a solve for all, that kept all.</summary>
    public Frontier<CostLoss>[] Others()
    {
        var others = new Frontier<CostLoss>[count];
        var earlier = _rest[count];
        var links = arena.Mark.Links;
        for (var k = 0; k < count && !work.IsExhausted; k++)
        {
            var allButThis = ~(1u << k);
            var upToThis = ~(uint.MaxValue << k << 1);
            others[k] = Combine(earlier, _rest[k + 1], WindowFor(0, allButThis), double.PositiveInfinity);
            earlier = Combine(Items[k], earlier, WindowFor(0, upToThis), _relaxation.LeastPriced(k) + Slack);

            // No choice is read back from these.
            arena.Mark = (arena.Mark.Points, links);
        }

        return others;
    }

    /// <returns>The cost of some combination that keeps within the budget, or null where none does.</returns>
    private double? Relax(int from, double budget)
    {
        _relaxation.Begin();
        for (var k = from; k < count; k++)
        {
            if (Items[k].Length == 0)
            {
                return null;
            }

            _relaxation.Add(k, arena.Points(Items[k]));
        }

        var greedy = _relaxation.End(from, budget);
        _budget = budget;
        _relaxed = -_relaxation.LossPrice * budget;
        for (var k = from; k < count; k++)
        {
            _relaxed += _relaxation.LeastPriced(k);
        }

        return double.IsFinite(greedy) ? greedy : null;
    }

    /// <param name="limit">The most that the VNFs may cost together.</param>
    /// <param name="last">The last <see cref="Rest"/> to find.</param>
    /// <param name="from">The first of the VNFs.</param>
    private bool CombineUnder(double limit, int last, int from)
    {
        // The margin covers rounding in sums whose largest term is the priced budget.
        _limit = limit;
        Slack = limit - _relaxed + ((Math.Abs(limit) + (_relaxation.LossPrice * _budget)) * Tolerance.Rounding);
        if (Slack < 0)
        {
            return false;
        }

        _rest[count] = arena.Nothing<CostLoss>();
        for (var k = count - 1; k >= last && !work.IsExhausted; k--)
        {
            _rest[k] = Combine(Items[k], _rest[k + 1], WindowFor(from, uint.MaxValue << k), _relaxation.LeastPriced(k) + Slack);
        }

        return !work.IsExhausted && !Rest(last).IsEmpty;
    }

    /// <summary>
    /// What some of the VNFs, which each have a bit, may come to together: cost ≤ limit − the others' cheapest points,
    /// loss ≤ budget, and cost + λ·loss ≤ their Σ m(k) + slack.
    /// </summary>
    private Window WindowFor(int from, uint included)
    {
        var maxCost = Tolerance.Widen(_limit);
        var maxPriced = Slack;
        for (var k = from; k < count; k++)
        {
            if ((included & (1u << k)) != 0)
            {
                maxPriced += _relaxation.LeastPriced(k);
            }
            else
            {
                maxCost -= arena.Points(Items[k])[0].Cost;
            }
        }

        return new(maxCost, _budget, LossPrice: _relaxation.LossPrice, MaxPriced: maxPriced);
    }

    /// <summary>The sums of a point from each of two frontiers, but for points of the first with cost + λ·loss above a limit.</summary>
    private Frontier<CostLoss> Combine(Frontier<CostLoss> first, Frontier<CostLoss> second, in Window window, double maxPriced)
    {
        arena.OpenEmpty();
        foreach (var point in arena.Points(first))
        {
            if (second.Length == 0 || point.Cost + arena.Points(second)[0].Cost > window.MaxCost || work.IsExhausted)
            {
                break;
            }

            if (point.Cost + (window.LossPrice * point.Loss) <= maxPriced)
            {
                arena.Merge(second, point, window);
            }
        }

        return arena.Close<CostLoss>();
    }
}
