using System.Runtime.InteropServices;

namespace Rsbd.Core.Exact;

/// <summary>Raises the <see cref="LagrangianBound"/>, finds the rooms that need tolls on the way, and now and then looks for a better plan.</summary>
internal sealed class TollSearch(
    SearchModel model,
    VnfFrontiers frontiers,
    LagrangianBound bound,
    ParetoArena arena,
    Incumbent incumbent,
    DivingHeuristic dive
)
{
    private const int DiveEvery = 8;

    private readonly SubgradientAscent _ascent = new(model, frontiers.TolledSites, arena);

    /// <summary>
    /// A first guess, which saves dozens of steps in a nearly full pool: each cheap site that a greedy plan fills charges the
    /// difference to the next site with room to spare. Like any tolls ≥ 0, it cannot make the bound false.
    /// </summary>
    public void Seed(Draft greedy)
    {
        var sites = model.Sites;
        var dearest = greedy.Entries.Select(entry => sites[entry.Site].UnitCost).DefaultIfEmpty().Max();
        var nextPrice = dearest;
        var rents = new Dictionary<int, double>();
        foreach (var e in sites.ByPrice.TakeWhile(e => sites[e].UnitCost <= dearest).Reverse())
        {
            if (greedy.Rooms.Holds(model.PositionInChain(0), e, 1))
            {
                nextPrice = sites[e].UnitCost;
            }
            else if (model.Most(model.Count - 1, e) > 0)
            {
                rents[e] = nextPrice - sites[e].UnitCost;
            }
        }

        frontiers.ChargeTolls(sites.ByPrice.Where(rents.ContainsKey).Take(Limits.MaxPlanSites).Select(e => (e, 0)));
        foreach (var room in frontiers.TolledSites.Rooms)
        {
            for (var k = 0; k < model.Count; k++)
            {
                var toll = rents.GetValueOrDefault(room.Site.Index) * model.Need(k, 0) / 1000;
                room.Tolls.AsSpan(room.Site.Slot(k, 1), room.Site.Most[k]).Fill(toll);
            }
        }
    }

    /// <summary>Takes up to <paramref name="steps"/> steps, and leaves the best tolls found in place.</summary>
    public void Improve(int steps)
    {
        for (var taken = 0; taken < steps; taken++)
        {
            var value = bound.Evaluate(incumbent.Cutoff);
            incumbent.RaiseBound(value);
            if (incumbent.IsProven || double.IsInfinity(value))
            {
                return;
            }

            incumbent.Offer(CollectionsMarshal.AsSpan(bound.Picks));
            (int, int)[] overfull = [.. incumbent.Overfull];
            var moved = _ascent.Step(value, bound.Picks, incumbent.Cutoff);
            if (taken % DiveEvery == DiveEvery - 1)
            {
                dive.Run();
            }

            if ((!frontiers.ChargeTolls(overfull) && !moved) || incumbent.IsProven)
            {
                break;
            }
        }

        _ascent.RestoreBest();
    }
}
