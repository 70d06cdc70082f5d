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
    /// A first guess, which saves dozens of steps in a nearly full pool: the cheap sites that a greedy plan fills get tolls,
    /// and each charges the difference to the next site that has room to spare.
    /// </summary>
    public void Seed(Draft greedy)
    {
        var sites = model.Sites;
        var dearest = greedy.Entries.Select(entry => sites[entry.Site].UnitCost).DefaultIfEmpty().Max();
        var filled = new List<int>();
        var nextPrice = new Dictionary<int, double>();
        foreach (var e in sites.ByPrice)
        {
            if (greedy.Rooms.Holds(model.PositionInChain(0), e, 1))
            {
                filled.ForEach(site => nextPrice.TryAdd(site, sites[e].UnitCost));
                if (sites[e].UnitCost >= dearest)
                {
                    break;
                }
            }
            else if (model.Most(model.Count - 1, e) > 0 && sites[e].UnitCost <= dearest && filled.Count < Limits.MaxPlanSites)
            {
                filled.Add(e);
            }
        }

        frontiers.ChargeTolls(filled.Select(e => (e, 0)));
        foreach (var room in frontiers.TolledSites.Rooms)
        {
            var rent = Math.Max(
                0,
                Math.Min(dearest, nextPrice.GetValueOrDefault(room.Site.Index, dearest)) - sites[room.Site.Index].UnitCost
            );
            for (var k = 0; k < model.Count; k++)
            {
                room.Tolls.AsSpan(room.Site.Slot(k, 1), room.Site.Most[k])
                    .Fill(filled.Contains(room.Site.Index) ? rent * model.Need(k, 0) / 1000 : 0);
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
