namespace Rsbd.Core.Exact;

/// <summary>
/// One resource of a site, whose limit is replaced by tolls: Lagrange multipliers, one for each VNF's first, second, … instance.
/// </summary>
/// <remarks>
/// Rule 8: the room refunds the most in tolls that any instances that fit in it could pay, which is a knapsack. So for every plan
/// that fits, tolls paid ≤ refund, and real cost ≥ tolled cost − refund.
/// </remarks>
internal sealed class TolledRoom
{
    private readonly SearchModel _model;

    /// <summary>What makes this resource's amounts as large as the main one's, so that all tolls move at a like pace.</summary>
    private readonly double _scale;

    public TolledRoom(SearchModel model, TolledSite site, int dimension)
    {
        _model = model;
        Site = site;
        Dimension = dimension;
        Tolls = new double[model.Count * model.MaxPerSite];
        BestTolls = new double[Tolls.Length];
        Direction = new double[Tolls.Length];
        Refunds = new Frontier<RoomToll>[model.Count + 1];
        _scale = dimension == 0 ? 1 : Total(0) / Total(dimension);

        double Total(int d) => Enumerable.Range(0, model.Count).Sum(k => (double)model.Need(k, d));
    }

    public TolledSite Site { get; }

    public int Dimension { get; }

    /// <summary>The toll on each VNF's first, second, … instance, by <see cref="TolledSite.Slot"/>.</summary>
    public double[] Tolls { get; }

    /// <summary>The tolls that gave the best bound.</summary>
    public double[] BestTolls { get; }

    /// <summary>The way the tolls last moved.</summary>
    public double[] Direction { get; }

    /// <summary>For VNFs k and later: room against the tolls that it can collect.</summary>
    public Frontier<RoomToll>[] Refunds { get; }

    public double Weight(int k) => _model.Need(k, Dimension) * _scale;

    /// <returns>The refund for the whole chain.</returns>
    public double BuildRefunds(ParetoArena arena)
    {
        var free = _model.Start.Rooms[Site.Index][Dimension];
        Refunds[^1] = arena.Nothing<RoomToll>();
        for (var k = _model.Count - 1; k >= 0; k--)
        {
            var later = Refunds[k + 1];
            arena.Open(later);
            var toll = 0.0;
            var changed = false;
            for (var n = 1; n <= Site.Most[k]; n++)
            {
                // An instance that pays nothing only takes room.
                if (Tolls[Site.Slot(k, n)] > 0)
                {
                    toll += Tolls[Site.Slot(k, n)];
                    changed |= arena.Merge(later, _model.Need(k, Dimension) * n, toll, (k, n), free);
                }
            }

            Refunds[k] = changed ? arena.Close<RoomToll>() : later;
        }

        return -arena.Points(Refunds[0])[^1].NegatedToll;
    }
}
