namespace Rsbd.Core.Exact;

/// <summary>The cheapest choice of one step from each VNF's stair of cost against loss, within one budget of loss.</summary>
internal sealed class LossKnapsack(int count, Staircases stairs, Work work)
{
    // A guess at the gap to the relaxation is this much more than the last gap, which fades by the second figure a solve.
    private const double GapMargin = 1.3;
    private const double GapMemory = 0.7;

    private readonly Stair[] _rest = new Stair[count + 1];
    private readonly LossPricing _pricing = new(count, work);
    private double _budget;
    private double _limit;

    /// <summary>The linear relaxation's cost, and how far above it the best combination was of late.</summary>
    private double _relaxed;
    private double _lastGap = double.PositiveInfinity;

    private double _slack;

    /// <summary>Each VNF's stair, to be set before solving. No step's loss is past the budget.</summary>
    public Stair[] Items { get; } = new Stair[count];

    /// <summary>Cost against loss, for VNFs k and later together. A step's links lead to a step of each one's stair.</summary>
    public ReadOnlySpan<Step> Rest(int k) => stairs[_rest[k]];

    /// <summary>How much worse than their best trades the VNFs' choices can be together, under the limit.</summary>
    public double Slack => _slack;

    /// <summary>The price of loss.</summary>
    public double Rate => _pricing.Rate;

    /// <summary>How much worse a choice is than its VNF's best trade of cost against loss.</summary>
    public double Regret(int k, double cost, double loss) => cost + (_pricing.Rate * loss) - _pricing.BestTrade(k);

    /// <param name="budget">The loss that the VNFs may have together.</param>
    /// <param name="limit">Combinations that cost this much are of no interest.</param>
    /// <param name="keepAll">Keep in <see cref="Rest"/> all that a combination under the limit could need, not just the best.</param>
    /// <returns>The least cost, or infinity where that is not under the limit or the work ran out.</returns>
    public double Solve(double budget, double limit, bool keepAll)
    {
        if (Price(0, budget) is not { } affordable)
        {
            return double.PositiveInfinity;
        }

        // Combining takes far less under a low limit, and the best is seldom much further from the relaxation than last time.
        var most = keepAll ? limit : Math.Min(limit, affordable * (1 + 1e-12));
        var likely = _relaxed + (GapMargin * _lastGap);
        if ((keepAll || likely >= most || !CombineUnder(likely, 0, 0) || Rest(0)[0].X > likely) && !CombineUnder(most, 0, 0))
        {
            return double.PositiveInfinity;
        }

        _lastGap = Math.Max(Rest(0)[0].X - _relaxed, double.IsFinite(_lastGap) ? GapMemory * _lastGap : 0);
        return Rest(0)[0].X;
    }

    /// <summary>For a caller that tries each choice of one VNF itself: finds the <see cref="Rest"/> after that one.</summary>
    /// <returns>False where no combination of that VNF and the later ones is under the limit.</returns>
    public bool SolveAfter(int k, double budget, double limit) => Price(k, budget) is not null && CombineUnder(limit, k + 1, k);

    /// <summary>For each VNF, cost against loss for all the others together. It follows a solve for all, that kept all.</summary>
    public Stair[] Others()
    {
        var others = new Stair[count];
        var earlier = _rest[count];
        var links = stairs.Mark.Links;
        for (var k = 0; k < count && !work.IsExhausted; k++)
        {
            others[k] = Combine(earlier, _rest[k + 1], WindowFor(0, ~(1u << k)), double.PositiveInfinity);
            earlier = Combine(Items[k], earlier, WindowFor(0, ~(uint.MaxValue << k << 1)), _pricing.BestTrade(k) + _slack);

            // No choice is read back from these.
            stairs.Mark = (stairs.Mark.Steps, links);
        }

        return others;
    }

    /// <returns>The cost of some combination that keeps within the budget, or null where none does.</returns>
    private double? Price(int from, double budget)
    {
        _pricing.Begin();
        for (var k = from; k < count; k++)
        {
            if (Items[k].Length == 0)
            {
                return null;
            }

            _pricing.Add(k, stairs[Items[k]]);
        }

        var affordable = _pricing.End(from, budget);
        _budget = budget;
        _relaxed = -_pricing.Rate * budget;
        for (var k = from; k < count; k++)
        {
            _relaxed += _pricing.BestTrade(k);
        }

        return double.IsFinite(affordable) ? affordable : null;
    }

    /// <param name="limit">The most that the VNFs may cost together.</param>
    /// <param name="last">The last <see cref="Rest"/> to find.</param>
    /// <param name="from">The first of the VNFs.</param>
    private bool CombineUnder(double limit, int last, int from)
    {
        // The margin covers rounding in sums whose largest term is the priced budget.
        _limit = limit;
        _slack = limit - _relaxed + ((Math.Abs(limit) + (_pricing.Rate * _budget)) * 1e-12);
        if (_slack < 0)
        {
            return false;
        }

        _rest[count] = stairs.Single(0);
        for (var k = count - 1; k >= last && !work.IsExhausted; k--)
        {
            _rest[k] = Combine(Items[k], _rest[k + 1], WindowFor(from, uint.MaxValue << k), _pricing.BestTrade(k) + _slack);
        }

        return !work.IsExhausted && !Rest(last).IsEmpty;
    }

    private double Cheapest(int k) => stairs[Items[k]][0].X;

    /// <summary>What some of the VNFs may come to together, if the rest are to fit. Each has a bit.</summary>
    private Window WindowFor(int from, uint included)
    {
        var maxCost = _limit;
        var maxSum = _slack;
        for (var k = from; k < count; k++)
        {
            var isIn = (included & (1u << k)) != 0;
            maxCost -= isIn ? 0 : Cheapest(k);
            maxSum += isIn ? _pricing.BestTrade(k) : 0;
        }

        return new(maxCost + (Math.Abs(_limit) * 1e-13), _budget, Rate: _pricing.Rate, MaxSum: maxSum);
    }

    private Stair Combine(Stair options, Stair rest, in Window window, double worstTrade)
    {
        stairs.Open(default);
        foreach (var step in stairs[options])
        {
            if (rest.Length == 0 || step.X + stairs[rest][0].X > window.MaxX || work.IsExhausted)
            {
                break;
            }

            if (step.X + (window.Rate * step.Y) <= worstTrade)
            {
                stairs.Merge(rest, new(step.X, 1, step.Y, step.Link, 0), window);
            }
        }

        return stairs.Close();
    }
}
