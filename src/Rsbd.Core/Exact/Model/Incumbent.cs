namespace Rsbd.Core.Exact;

/// <summary>
/// The cheapest real plan found so far, and the best lower bound: no plan costs less than min(LowerBound, Cutoff). The search is
/// over when LowerBound ≥ Cutoff. Only <see cref="Offer(ReadOnlySpan{Pick})"/> accepts a plan, so no heuristic can make one false.
/// </summary>
internal sealed class Incumbent(SearchModel model, Risk risk, Work work)
{
    private readonly List<(int Site, int Dimension)> _overfull = [];
    private double _ceiling = double.PositiveInfinity;
    private double _grain;

    public Pick[]? Picks { get; private set; }

    /// <summary>The cost of the new instances.</summary>
    public double Cost { get; private set; } = double.PositiveInfinity;

    public double LowerBound { get; private set; }

    /// <summary>Only plans that cost less than this are of interest.</summary>
    public double Cutoff => Picks is null ? _ceiling : JustUnder(Cost);

    public bool IsProven => LowerBound >= Cutoff;

    /// <summary>The rooms that the last offer overfilled.</summary>
    public IReadOnlyList<(int Site, int Dimension)> Overfull => _overfull;

    /// <summary>Whether a plan was passed over only for its size.</summary>
    public bool SawTooLarge { get; private set; }

    public void RaiseBound(double bound) => LowerBound = Math.Max(LowerBound, bound);

    /// <summary>Why there is no plan, if there is none.</summary>
    public Failure FailureOf(bool sawTooLargeElsewhere) =>
        IsProven ? Failure.Proven
        : SawTooLarge || sawTooLargeElsewhere ? Failure.TooLarge
        : Failure.GaveUp;

    /// <summary>What a plan must cost less than, to be cheaper than one of this cost.</summary>
    public double JustUnder(double cost) => cost - Math.Max(cost * Tolerance.EqualCost, _grain * 0.999);

    /// <summary>
    /// Rule 1, which takes a pass over the sites: no plan costs more than filling them all. And where prices are whole
    /// thousandths, each plan's cost is a multiple of grain = gcd(prices)·gcd(demands), so a cheaper one has cost ≤ Cost − grain.
    /// </summary>
    public void TightenCutoff()
    {
        if (model.Planning.HasPlainPrices)
        {
            _grain = Grain();
        }

        if (Picks is null)
        {
            _ceiling = (CostOfFillingAll() * 1.001) + 1;
        }
    }

    /// <summary>Judges picks by the real model, and keeps them if they are the cheapest plan yet.</summary>
    /// <returns>Their real cost, or infinity where they are no plan.</returns>
    public double Offer(ReadOnlySpan<Pick> picks)
    {
        work.Spend(16 * picks.Length);
        FindOverfull(picks);
        if (_overfull.Count > 0 || risk.LossOf(picks) > model.Budget * (1 + (ReliabilityModel.SummingSlack / 2)))
        {
            return double.PositiveInfinity;
        }

        var cost = 0.0;
        foreach (var (k, e, count) in picks)
        {
            // Past δ, a selector or a distance, it is no plan.
            cost += count <= model.Most(k, e) ? model.Price(k, e) * count : double.PositiveInfinity;
        }

        if (cost < Cost)
        {
            var needed = WithoutIdleInstances(picks);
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

    /// <summary>Offers the new instances of a draft.</summary>
    public double Offer(Draft draft)
    {
        var picks = new Pick[draft.Entries.Count];
        var count = 0;
        for (var k = 0; k < model.Count; k++)
        {
            for (var i = 0; i < draft.Entries.Count; i++)
            {
                var (v, e) = draft.Entries[i];
                if (v == model.PositionInChain(k) && draft.Counts(v)[e] - model.Running(k, e) is var added and > 0)
                {
                    picks[count++] = new(k, e, added);
                }
            }
        }

        return Offer(picks.AsSpan(0, count));
    }

    public Draft ToDraft(ReadOnlySpan<Pick> picks)
    {
        var draft = new Draft(model.Planning);
        work.Spend((2 * model.Sites.Count) + (16 * picks.Length));
        foreach (var (k, e, count) in picks)
        {
            draft.Add(model.PositionInChain(k), e, count);
        }

        return draft;
    }

    private static long Divisor(long a, long b) => b == 0 ? a : Divisor(b, a % b);

    /// <returns>0 where some price is not a whole number of thousandths.</returns>
    private double Grain()
    {
        var prices = 0L;
        foreach (var site in model.Sites.Span)
        {
            var price = Math.Round(site.UnitCost * 1000);
            if (price / 1000 != site.UnitCost)
            {
                return 0;
            }

            prices = prices == 1 ? 1 : Divisor((long)price, prices);
        }

        var demands = Enumerable.Range(0, model.Count).Select(k => model.Need(k, 0)).Aggregate(Divisor);
        return prices / 1000.0 * demands / 1000;
    }

    private double CostOfFillingAll()
    {
        var cost = 0.0;
        for (var e = 0; e < model.Sites.Count; e++)
        {
            var asIfAlone = 0.0;
            for (var k = 0; k < model.Count; k++)
            {
                asIfAlone += model.Price(k, e) * model.Most(k, e);
            }

            var wholeRoom = model.Sites[e].UnitCost * model.Start.Rooms[e][0] / 1000;
            cost += model.Planning.HasPlainPrices ? Math.Min(asIfAlone, wholeRoom) : asIfAlone;
        }

        return cost;
    }

    /// <summary>Takes the picks' room and gives it back, which spares a copy of every site's.</summary>
    private void FindOverfull(ReadOnlySpan<Pick> picks)
    {
        var rooms = model.Start.Rooms;
        _overfull.Clear();
        foreach (var (k, e, count) in picks)
        {
            for (var d = 0; d < rooms.Dimensions; d++)
            {
                if (rooms[e][d] >= 0 && rooms[e][d] < model.Need(k, d) * count)
                {
                    _overfull.Add((e, d));
                }
            }

            rooms.Take(model.PositionInChain(k), e, count);
        }

        foreach (var (k, e, count) in picks)
        {
            rooms.Take(model.PositionInChain(k), e, -count);
        }
    }

    /// <summary>
    /// Instances on sites that cost nothing still take room, so those that the target does not need are dropped.
    /// </summary>
    private Pick[] WithoutIdleInstances(ReadOnlySpan<Pick> picks)
    {
        var kept = picks.ToArray();
        var dropped = false;
        for (var i = 0; i < kept.Length; i++)
        {
            while (
                kept[i] is (var k, var e, > 0 and var count) && model.Price(k, e) == 0 && (risk.IsAdditive || !work.IsExhausted)
            )
            {
                work.Spend(kept.Length * model.Count);
                kept[i] = new(k, e, count - 1);
                if (risk.LossOf(kept) > model.Budget)
                {
                    kept[i] = new(k, e, count);
                    break;
                }

                dropped = true;
            }
        }

        return dropped ? [.. kept.Where(pick => pick.Count > 0)] : kept;
    }
}
