using Rsbd.Core.Exact;

namespace Rsbd.Core.Rebalancing;

/// <summary>A chain that may move: where it is, where it would like to be, and where it will be.</summary>
internal sealed class Mover
{
    /// <summary>Under a millisecond. Thousands of plans are made, and only those behind the bound need their proof.</summary>
    private const long GuessSteps = ExactPlanner.Steps / 300;
    private const long BoundSteps = ExactPlanner.Steps / 10;

    private readonly Space _space;
    private readonly TolledPlanner _planner;
    private readonly Plan _present;

    /// <summary>The instances that must stay where they are.</summary>
    private Instances[] _anchors = [];

    public Mover(Space space, int index, PlacedChain placed, Plan present, int maxPerSite)
    {
        _space = space;
        _planner = new(space, placed, maxPerSite);
        _present = present;
        Index = index;
        Placed = placed;
        Start = LayoutOf(present);
        Intent = Start;
        End = Start;
    }

    public int Index { get; }

    public PlacedChain Placed { get; }

    /// <summary>Where it is now.</summary>
    public Layout Start { get; private set; }

    /// <summary>Where it would like to be, at the <see cref="Market"/>'s tolls.</summary>
    public Layout Intent { get; set; }

    /// <summary>Where the rebalance leaves it.</summary>
    public Layout End { get; set; }

    public bool Moves => End != Start;

    public double Saving => Start.Cost - End.Cost;

    /// <summary>What one instance of each VNF takes of a site's slots.</summary>
    public IEnumerable<(int Dimension, long Amount)> Needs =>
        Enumerable.Range(0, Placed.Chain.Vnfs.Length).SelectMany(_planner.NeedsOf);

    /// <summary>A cheap layout, or null where none is found.</summary>
    public Layout? Plan(Offer offer) =>
        _planner.Guess(offer, _anchors, (Moves ? End : Intent).Plan, GuessSteps) is not { } plan ? null
        : plan.Instances.SequenceEqual(_present.Instances) ? Start
        : LayoutOf(plan);

    /// <summary>No layout costs less at the offer's tolls. The room must hold the present one, which counts even past δ.</summary>
    public double LeastCost(Offer offer) =>
        _planner.Search(offer, BoundSteps) is { } plan
            ? Math.Min(
                Start.CostAt(offer.Tolls),
                plan.Optimal == true ? LayoutOf(plan).CostAt(offer.Tolls) : plan.LowerBound!.Value
            )
            : 0;

    /// <summary>From now on each VNF keeps one instance where it is: that which costs least to keep, taking the VNFs in turn.</summary>
    public void Anchor(Offer offer, Pace pace)
    {
        double CostKeeping(Instances[] anchors)
        {
            pace.Tick();
            var taken = new Layout(_present, UsesOf(anchors), 0);
            taken.Take(offer.Room);
            var plan = _planner.Guess(offer, anchors, Intent.Plan, GuessSteps);
            taken.GiveBack(offer.Room);
            return plan is null ? double.PositiveInfinity : LayoutOf(plan).CostAt(offer.Tolls);
        }

        Instances[] chosen = [];
        foreach (var vnf in _present.Instances.GroupBy(entry => entry.Vnf))
        {
            chosen = vnf.Select(Instances[] (entry) => [.. chosen, entry with { Count = 1 }]).MinBy(CostKeeping)!;
        }

        _anchors = chosen;
        Start = LayoutOf(_present);
        Intent = Start;
        End = Start;
    }

    private Layout LayoutOf(Plan plan)
    {
        var moved = plan
            .Instances.Where(entry => !_present.Instances.Any(old => old.Vnf == entry.Vnf && old.Site == entry.Site))
            .Sum(entry => entry.Count);
        return new(
            plan,
            UsesOf([.. plan.Instances, .. _anchors.Select(anchor => anchor with { Count = -1 })]),
            (double)moved / plan.Instances.Sum(entry => entry.Count)
        );
    }

    private (int Slot, long Amount)[] UsesOf(IReadOnlyList<Instances> instances)
    {
        var uses = new Dictionary<int, long>();
        foreach (var (v, id, count) in instances)
        {
            var first = _space.Sites.IndexOf(id) * _space.Dimensions;
            foreach (var (dimension, amount) in _planner.NeedsOf(v))
            {
                uses[first + dimension] = uses.GetValueOrDefault(first + dimension) + (amount * count);
            }
        }

        return [.. uses.Where(use => use.Value != 0).Select(use => (use.Key, use.Value))];
    }
}
