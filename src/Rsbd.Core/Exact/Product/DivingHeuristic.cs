using System.Runtime.InteropServices;

namespace Rsbd.Core.Exact;

/// <summary>
/// Finds good plans quickly, which the proof needs as much as a good bound: places the VNFs in turn in the room that is
/// left, guided by the tolls, and then lets each in turn move to the cheapest place at real prices.
/// </summary>
internal sealed class DivingHeuristic(
    SearchModel model,
    VnfFrontiers frontiers,
    LagrangianBound bound,
    ParetoArena arena,
    Incumbent incumbent,
    Work work
)
{
    private readonly List<Pick> _picks = [];
    private readonly Rooms _rooms = model.Start.Rooms.Copy();
    private readonly double[] _losses = new double[model.Count];

    /// <summary>Needs the bound evaluated since the frontiers last changed.</summary>
    public void Run()
    {
        _picks.Clear();
        Array.Clear(_losses);
        for (var k = 0; k < model.Count; k++)
        {
            if (!Place(k, guided: true))
            {
                return;
            }
        }

        incumbent.Offer(CollectionsMarshal.AsSpan(_picks));
        for (var k = 0; k < model.Count; k++)
        {
            _picks.RemoveAll(pick => pick.K == k);
            _losses[k] = 0;
            if (!Place(k, guided: false))
            {
                return;
            }
        }

        incumbent.Offer(CollectionsMarshal.AsSpan(_picks));
    }

    private bool Place(int k, bool guided)
    {
        var mark = arena.Mark;
        var left = model.Budget - _losses.Sum();
        _picks.ForEach(pick => _rooms.Take(model.PositionInChain(pick.K), pick.Site, pick.Count));
        var frontier = frontiers.Whole(k, _rooms, paysTolls: guided, double.PositiveInfinity);
        _picks.ForEach(pick => _rooms.Take(model.PositionInChain(pick.K), pick.Site, -pick.Count));
        work.Spend(4 * _picks.Count);

        // Where the bound has no figure for the later VNFs, this one keeps to an even share of what is left.
        var best = default(CostDown?);
        var least = double.PositiveInfinity;
        var even = default(CostDown?);
        foreach (var point in arena.Points(frontier))
        {
            var loss = frontiers.LossAt(point.Down);
            var total = point.Cost + (guided ? bound.Knapsack.Rest(k + 1).CheapestWithin(left - loss) : 0);
            if (loss <= left && total < least)
            {
                best = point;
                least = total;
            }

            even ??= loss <= left / (model.Count - k) ? point : null;
        }

        if ((best ?? even) is { } chosen)
        {
            var first = _picks.Count;
            frontiers.Unwind(k, chosen.Link, _picks);
            _losses[k] = ReliabilityModel.Loss(model.Down(k, CollectionsMarshal.AsSpan(_picks)[first..]));
        }

        arena.Mark = mark;
        return (best ?? even) is not null && !work.IsExhausted;
    }
}
