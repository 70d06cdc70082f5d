namespace Rsbd.Core.Exact;

/// <summary>The cheapest real plan found so far, and the best lower bound. The search is over when they meet.</summary>
internal sealed class Incumbent(SearchModel model, Work work)
{
    /// <summary>
    /// Costs this close count as equal: it is above the rounding in any sum here, and far below a price's last digit.
    /// </summary>
    private const double Tolerance = 1e-10;

    private readonly Dictionary<int, long> _loads = [];
    private readonly List<int> _overfull = [];
    private double _ceiling = double.PositiveInfinity;
    private double _grain;

    public Pick[]? Picks { get; private set; }

    /// <summary>The cost of the new instances.</summary>
    public double Cost { get; private set; } = double.PositiveInfinity;

    public double LowerBound { get; private set; }

    /// <summary>Only plans that cost less than this are of interest.</summary>
    public double Cutoff => Picks is null ? _ceiling : Cost - Math.Max(Cost * Tolerance, _grain * 0.999);

    public bool IsProven => LowerBound >= Cutoff;

    /// <summary>The sites that the last offer overfilled.</summary>
    public IReadOnlyList<int> Overfull => _overfull;

    /// <summary>Whether a plan was passed over only for its size.</summary>
    public bool SawTooLarge { get; private set; }

    public void RaiseBound(double bound) => LowerBound = Math.Max(LowerBound, bound);

    /// <summary>
    /// Tightens the cutoff with two facts that take a pass over the sites: no plan costs more than filling them all, and
    /// where prices are whole thousandths, every plan's cost is a multiple of one grain.
    /// </summary>
    public void Tighten()
    {
        var everything = 0L;
        var demands = 0L;
        for (var k = 0; k < model.Count; k++)
        {
            everything += model.Demand(k) * model.Problem.MaxPerSite;
            demands = Divisor(demands, model.Demand(k));
        }

        var ceiling = 0.0;
        var prices = 0L;
        var whole = true;
        foreach (var site in model.Problem.Sites.Span)
        {
            ceiling += site.UnitCost * Math.Min(site.Free.Thousandths, everything) / 1000;
            var price = Math.Round(site.UnitCost * 1000);
            whole &= price / 1000 == site.UnitCost;
            prices = whole && prices != 1 ? Divisor((long)price, prices) : prices;
        }

        _ceiling = (ceiling * 1.001) + 1;
        _grain = whole ? prices / 1000.0 * demands / 1000 : 0;
    }

    /// <summary>Judges picks by the real model, and keeps them if they are the cheapest plan yet.</summary>
    /// <returns>Their real cost, or infinity where they are no plan.</returns>
    public double Offer(ReadOnlySpan<Pick> picks)
    {
        Span<double> down = stackalloc double[model.Count];
        for (var k = 0; k < down.Length; k++)
        {
            down[k] = model.RunningDown(k);
        }

        work.Spend(16 * picks.Length);
        _loads.Clear();
        _overfull.Clear();
        var cost = 0.0;
        var loss = 0.0;
        foreach (var (k, e, count) in picks)
        {
            down[k] *= model.Factor(k, e, count);
            cost += model.Price(k, e) * count;
            var before = _loads.GetValueOrDefault(e);
            var after = before + (model.Demand(k) * count);
            _loads[e] = after;
            if (after > model.Start.Free[e] && before <= model.Start.Free[e])
            {
                _overfull.Add(e);
            }
        }

        foreach (var chance in down)
        {
            loss += ReliabilityModel.Loss(chance);
        }

        if (_overfull.Count > 0 || loss > model.Budget * (1 + (ReliabilityModel.SummingSlack / 2)))
        {
            return double.PositiveInfinity;
        }

        if (cost < Cost)
        {
            var needed = WithoutIdleInstances(picks, down, loss);
            if (needed.Length + model.Start.Entries.Count > Limits.MaxPlanSites && ToDraft(needed).IsTooLarge)
            {
                SawTooLarge = true;
                return double.PositiveInfinity;
            }

            Picks = needed;
            Cost = cost;
        }

        return cost;
    }

    public Draft ToDraft(ReadOnlySpan<Pick> picks)
    {
        var draft = new Draft(model.Problem);
        work.Spend((2 * model.Problem.Sites.Count) + (16 * picks.Length));
        foreach (var (k, e, count) in picks)
        {
            draft.Add(model.PositionInChain(k), e, count);
        }

        return draft;
    }

    private static long Divisor(long a, long b) => b == 0 ? a : Divisor(b, a % b);

    /// <summary>
    /// Instances on sites that cost nothing still take room, so those that the target does not need are dropped.
    /// </summary>
    private Pick[] WithoutIdleInstances(ReadOnlySpan<Pick> picks, Span<double> down, double loss)
    {
        var kept = picks.ToArray();
        var dropped = false;
        for (var i = 0; i < kept.Length; i++)
        {
            while (kept[i] is (var k, var e, > 0 and var count) && model.Price(k, e) == 0)
            {
                var without = model.RunningDown(k);
                work.Spend(kept.Length);
                for (var j = 0; j < kept.Length; j++)
                {
                    without *= kept[j].K == k ? model.Factor(k, kept[j].Site, j == i ? count - 1 : kept[j].Count) : 1;
                }

                var next = loss - ReliabilityModel.Loss(down[k]) + ReliabilityModel.Loss(without);
                if (next > model.Budget)
                {
                    break;
                }

                kept[i] = new(k, e, count - 1);
                down[k] = without;
                loss = next;
                dropped = true;
            }
        }

        return dropped ? [.. kept.Where(pick => pick.Count > 0)] : kept;
    }
}
