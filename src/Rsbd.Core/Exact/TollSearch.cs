using System.Runtime.InteropServices;

namespace Rsbd.Core.Exact;

/// <summary>
/// Raises the <see cref="TolledBound"/> by subgradient ascent: a toll rises where the VNFs want an instance that the
/// site's knapsack leaves out, and falls in the opposite case.
/// </summary>
internal sealed class TollSearch(
    SearchModel model,
    Frontiers frontiers,
    TolledBound bound,
    Staircases stairs,
    Incumbent incumbent,
    Dive dive
)
{
    // Chosen by a sweep over nearly full pools. Halving or doubling any of them changes little.
    private const double Momentum = 0.7;
    private const double SiteShare = 0.2;
    private const double Shrink = 0.6;
    private const int Patience = 6;
    private const int DiveEvery = 4;

    private double _best = double.NegativeInfinity;
    private double _pace = 1;
    private int _stalled;

    /// <summary>
    /// A first guess, which saves dozens of steps in a nearly full pool: the cheap sites that a greedy plan fills are tight,
    /// and each charges the difference to the next site that has room to spare.
    /// </summary>
    public void Seed(Draft greedy)
    {
        var sites = model.Problem.Sites;
        var dearest = greedy.Entries.Select(entry => sites[entry.Site].UnitCost).DefaultIfEmpty().Max();
        var filled = new List<int>();
        var nextPrice = new Dictionary<int, double>();
        foreach (var e in sites.ByPrice)
        {
            if (greedy.Free[e] >= model.Demand(0))
            {
                filled.ForEach(site => nextPrice.TryAdd(site, sites[e].UnitCost));
                if (sites[e].UnitCost >= dearest)
                {
                    break;
                }
            }
            else if (
                model.Start.Free[e] >= model.Demand(model.Count - 1)
                && sites[e].UnitCost <= dearest
                && filled.Count < Limits.MaxPlanSites
            )
            {
                filled.Add(e);
            }
        }

        frontiers.Tighten(filled);
        foreach (var site in frontiers.Tight)
        {
            var rent = Math.Max(
                0,
                Math.Min(dearest, nextPrice.GetValueOrDefault(site.Index, dearest)) - sites[site.Index].UnitCost
            );
            for (var k = 0; k < model.Count; k++)
            {
                site.Tolls.AsSpan(site.Slot(k, 1), site.Most[k])
                    .Fill(filled.Contains(site.Index) ? rent * model.Demand(k) / 1000 : 0);
            }
        }
    }

    /// <summary>Takes up to <paramref name="steps"/> steps, and leaves the best tolls found in place.</summary>
    public void Improve(int steps)
    {
        for (var taken = 0; taken < steps; taken++)
        {
            var value = bound.Evaluate(incumbent.Cutoff, forBranching: false);
            incumbent.RaiseBound(value);
            if (incumbent.IsProven || double.IsInfinity(value))
            {
                return;
            }

            Record(value);
            incumbent.Offer(CollectionsMarshal.AsSpan(bound.Picks));
            int[] overfull = [.. incumbent.Overfull];
            var moved = Move(value);
            if (taken % DiveEvery == DiveEvery - 1)
            {
                dive.Run();
            }

            if ((!frontiers.Tighten(overfull) && !moved) || incumbent.IsProven)
            {
                break;
            }
        }

        foreach (var site in frontiers.Tight)
        {
            site.BestTolls.CopyTo(site.Tolls, 0);
        }
    }

    private void Record(double value)
    {
        if (value > _best)
        {
            _best = value;
            _stalled = 0;
            foreach (var site in frontiers.Tight)
            {
                site.Tolls.CopyTo(site.BestTolls, 0);
            }
        }
        else if (++_stalled == Patience)
        {
            _pace = Math.Max(0.01, _pace * Shrink);
            _stalled = 0;
        }
    }

    /// <summary>
    /// One Polyak step with momentum. Tolls move per unit of demand, and all of a site's tolls also move together with
    /// its excess load, which is most of what has to be learnt.
    /// </summary>
    private bool Move(double value)
    {
        Span<int> wanted = stackalloc int[model.Count];
        Span<int> taken = stackalloc int[model.Count];
        var steepness = 0.0;
        foreach (var site in frontiers.Tight)
        {
            wanted.Clear();
            taken.Clear();
            foreach (var pick in bound.Picks)
            {
                wanted[pick.K] += pick.Site == site.Index ? pick.Count : 0;
            }

            for (var link = stairs[site.Refunds[0]][^1].Link; link >= 0;)
            {
                (link, var k, var count) = stairs.Follow(link);
                taken[k] = count;
            }

            var excess = 0.0;
            var squares = 0.0;
            for (var k = 0; k < model.Count; k++)
            {
                for (var n = 1; n <= site.Most[k]; n++)
                {
                    var slot = site.Slot(k, n);
                    var gradient = (wanted[k] >= n ? 1 : 0) - (taken[k] >= n ? 1 : 0);
                    var direction = (Momentum * site.Direction[slot]) + ((1 - Momentum) * gradient * model.Demand(k));
                    site.Direction[slot] = direction;
                    excess += direction;
                    squares += direction * direction;
                }
            }

            steepness += squares + (SiteShare * excess * excess);
        }

        if (steepness == 0)
        {
            return false;
        }

        var goal = Math.Min(incumbent.Cutoff, (Math.Abs(_best) * 1.3) + (incumbent.Cutoff * 0.02));
        var step = _pace * (1 - Momentum) * (goal - value) / steepness;
        foreach (var site in frontiers.Tight)
        {
            var together = SiteShare * site.Direction.Sum();
            for (var k = 0; k < model.Count; k++)
            {
                for (var n = 1; n <= site.Most[k]; n++)
                {
                    ref var toll = ref site.Tolls[site.Slot(k, n)];
                    toll = Math.Max(0, toll + (step * model.Demand(k) * (site.Direction[site.Slot(k, n)] + together)));
                }
            }
        }

        return true;
    }
}
