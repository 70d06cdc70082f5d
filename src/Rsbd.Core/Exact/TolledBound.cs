namespace Rsbd.Core.Exact;

/// <summary>
/// The Lagrangian bound: the cheapest choice of one step from each VNF's frontier within the loss budget, where tight
/// sites charge tolls in place of enforcing their capacity, less the sites' refunds. It is true at any tolls.
/// </summary>
internal sealed class TolledBound(SearchModel model, Frontiers frontiers, Staircases stairs, Work work)
{
    private readonly Stair[] _rest = new Stair[model.Count + 1];
    private readonly LossPricing _pricing = new(model, frontiers, work);
    private Stair[] _stages = [];

    /// <summary>The choice behind the last bound. It may overfill sites.</summary>
    public List<Pick> Picks { get; } = [];

    /// <summary>All the tight sites' refunds.</summary>
    public double Refund { get; private set; }

    /// <summary>Tolled cost against loss, for VNFs k and later together.</summary>
    public ReadOnlySpan<Step> Rest(int k) => stairs[_rest[k]];

    /// <summary>A VNF's tolled frontier over the loose sites and the tight sites from <paramref name="from"/> on.</summary>
    public ReadOnlySpan<Step> Stage(int k, int from) => stairs[_stages[(from * model.Count) + k]];

    /// <param name="cutoff">Plans that cost this much are of no interest.</param>
    /// <param name="forBranching">
    /// Keep in <see cref="Rest"/> all that a plan under the cutoff could need, not just the best choice.
    /// </param>
    /// <returns>The bound at the present tolls, up to <paramref name="cutoff"/>; or −∞ where the work ran out.</returns>
    public double Evaluate(double cutoff, bool forBranching)
    {
        var tight = frontiers.Tight;
        frontiers.Reset(cutoff);
        Picks.Clear();
        Refund = 0;
        for (var j = 0; j < tight.Count && !work.IsExhausted; j++)
        {
            Refund += tight[j].BuildRefunds(stairs);
        }

        if (_stages.Length != (tight.Count + 1) * model.Count)
        {
            _stages = new Stair[(tight.Count + 1) * model.Count];
        }

        Span<double> least = stackalloc double[model.Count + 1];
        _pricing.Begin();
        for (var k = 0; k < model.Count && !work.IsExhausted; k++)
        {
            var maxCost = cutoff + Refund - frontiers.OthersAtLeast(k);
            var stage = frontiers.Loose(k);
            _stages[(tight.Count * model.Count) + k] = stage;
            for (var j = tight.Count - 1; j >= 0 && !work.IsExhausted; j--)
            {
                stage = frontiers.Extend(stage, k, tight[j], tight[j].Most[k], 1, maxCost);
                _stages[(j * model.Count) + k] = stage;
            }

            least[k + 1] = least[k] + _pricing.Add(k, stairs[stage]);
        }

        if (work.IsExhausted)
        {
            return double.NegativeInfinity;
        }

        _pricing.End();
        if (least[^1] >= cutoff + Refund || double.IsInfinity(_pricing.Affordable))
        {
            return cutoff;
        }

        // The margin covers rounding in sums whose largest term is the priced budget.
        var rate = _pricing.Rate;
        var limit = forBranching ? cutoff + Refund : Math.Min(cutoff + Refund, _pricing.Affordable * (1 + 1e-12));
        var maxSum = (limit + (rate * model.Budget)) * (1 + 1e-12);
        for (var k = 0; k < model.Count; k++)
        {
            maxSum -= _pricing.BestTrade(k);
        }

        _rest[^1] = stairs.Single(0);
        var slack = maxSum;
        for (var k = model.Count - 1; k >= 0 && !work.IsExhausted; k--)
        {
            maxSum += _pricing.BestTrade(k);
            _rest[k] = Combine(k, new(limit - least[k], model.Budget, Rate: rate, MaxSum: maxSum), _pricing.BestTrade(k) + slack);
        }

        if (work.IsExhausted)
        {
            return double.NegativeInfinity;
        }

        if (Rest(0).IsEmpty)
        {
            return cutoff;
        }

        for (int k = 0, link = Rest(0)[0].Link; k < model.Count; k++)
        {
            (link, var step, _) = stairs.Follow(link);
            frontiers.Unwind(k, step, Picks);
        }

        return Math.Min(cutoff, Rest(0)[0].X - Refund);
    }

    private Stair Combine(int k, in Window window, double worstTrade)
    {
        stairs.Open(default);
        var rest = _rest[k + 1];
        foreach (var step in Stage(k, 0))
        {
            if (rest.Length == 0 || step.X + stairs[rest][0].X > window.MaxX || work.IsExhausted)
            {
                break;
            }

            if (frontiers.LossAt(step.Y) is var loss && loss <= model.Budget && step.X + (window.Rate * loss) <= worstTrade)
            {
                stairs.Merge(rest, new(step.X, 1, loss, step.Link, 0), window);
            }
        }

        return stairs.Close();
    }
}
