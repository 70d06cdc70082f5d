namespace Rsbd.Core.Exact;

/// <summary>
/// Raises a Lagrangian bound by subgradient ascent: a toll rises where the VNFs want an instance that the room's knapsack
/// leaves out, and falls in the opposite case. No proof rests on these steps, since the bound is true at any tolls ≥ 0.
/// </summary>
internal sealed class SubgradientAscent(SearchModel model, TolledSites tolledSites, ParetoArena arena)
{
    // Chosen by a sweep over nearly full pools. Halving or doubling any of them changes little.
    private const double Momentum = 0.7;
    private const double SiteShare = 0.7;
    private const double Shrink = 0.6;
    private const int Patience = 6;

    private double _best = double.NegativeInfinity;
    private double _pace = 1;
    private int _stalled;

    /// <summary>Moves the tolls. The rooms' refunds must be those of the bound given.</summary>
    /// <param name="value">The bound at the present tolls.</param>
    /// <param name="picks">The choice behind it.</param>
    /// <param name="cutoff">The bound that would end the search.</param>
    /// <returns>False where no toll has anywhere to go.</returns>
    public bool Step(double value, List<Pick> picks, double cutoff)
    {
        Record(value);
        return Move(value, picks, cutoff);
    }

    public void RestoreBest() => tolledSites.Rooms.ForEach(room => room.BestTolls.CopyTo(room.Tolls, 0));

    private void Record(double value)
    {
        if (value > _best)
        {
            _best = value;
            _stalled = 0;
            foreach (var room in tolledSites.Rooms)
            {
                room.Tolls.CopyTo(room.BestTolls, 0);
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
    private bool Move(double value, List<Pick> picks, double cutoff)
    {
        Span<int> wanted = stackalloc int[model.Count];
        Span<int> taken = stackalloc int[model.Count];
        var steepness = 0.0;
        foreach (var room in tolledSites.Rooms)
        {
            wanted.Clear();
            taken.Clear();
            foreach (var pick in picks)
            {
                if (pick.Site == room.Site.Index)
                {
                    wanted[pick.K] += pick.Count;
                }
            }

            for (var link = arena.Points(room.Refunds[0])[^1].Link; link >= 0;)
            {
                (link, var k, var count) = arena.Follow(link);
                taken[k] = count;
            }

            var excess = 0.0;
            var squares = 0.0;
            for (var k = 0; k < model.Count; k++)
            {
                for (var n = 1; n <= room.Site.Most[k]; n++)
                {
                    var slot = room.Site.Slot(k, n);
                    var gradient = (wanted[k] >= n ? 1 : 0) - (taken[k] >= n ? 1 : 0);
                    var direction = (Momentum * room.Direction[slot]) + ((1 - Momentum) * gradient * room.Weight(k));
                    room.Direction[slot] = direction;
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

        var goal = Math.Min(cutoff, (Math.Abs(_best) * 1.3) + (cutoff * 0.02));
        var step = _pace * (1 - Momentum) * (goal - value) / steepness;
        foreach (var room in tolledSites.Rooms)
        {
            var together = SiteShare * room.Direction.Sum();
            for (var k = 0; k < model.Count; k++)
            {
                for (var n = 1; n <= room.Site.Most[k]; n++)
                {
                    ref var toll = ref room.Tolls[room.Site.Slot(k, n)];
                    toll = Math.Max(0, toll + (step * room.Weight(k) * (room.Direction[room.Site.Slot(k, n)] + together)));
                }
            }
        }

        return true;
    }
}
