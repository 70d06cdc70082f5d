namespace Rsbd.Core.Exact;

/// <summary>
/// One resource of a site, whose limit the bound counts. Each instance on the site pays a toll, and the room refunds the most
/// in tolls that it could ever collect (a knapsack), so a plan that fits never pays more than its real cost.
/// </summary>
internal sealed class TightRoom
{
    private readonly SearchModel _model;

    /// <summary>What makes this resource's amounts as large as the main one's, so that all tolls move at a like pace.</summary>
    private readonly double _scale;

    public TightRoom(SearchModel model, TightSite site, int dimension)
    {
        _model = model;
        Site = site;
        Dimension = dimension;
        Tolls = new double[model.Count * model.MaxPerSite];
        BestTolls = new double[Tolls.Length];
        Direction = new double[Tolls.Length];
        Refunds = new Stair[model.Count + 1];
        _scale = dimension == 0 ? 1 : Total(0) / Total(dimension);

        double Total(int d) => Enumerable.Range(0, model.Count).Sum(k => (double)model.Need(k, d));
    }

    public TightSite Site { get; }

    public int Dimension { get; }

    /// <summary>The toll on each VNF's first, second, … instance, by <see cref="TightSite.Slot"/>.</summary>
    public double[] Tolls { get; }

    /// <summary>The tolls that gave the best bound.</summary>
    public double[] BestTolls { get; }

    /// <summary>The way the tolls last moved.</summary>
    public double[] Direction { get; }

    /// <summary>For VNFs k and later: room against the tolls that it can collect, with the sign turned.</summary>
    public Stair[] Refunds { get; }

    public double Weight(int k) => _model.Need(k, Dimension) * _scale;

    /// <returns>The refund for the whole chain.</returns>
    public double BuildRefunds(Staircases stairs)
    {
        var window = new Window(_model.Start.Rooms[Site.Index][Dimension]);
        Refunds[^1] = stairs.Single(0);
        for (var k = _model.Count - 1; k >= 0; k--)
        {
            var later = Refunds[k + 1];
            stairs.Open(later);
            var toll = 0.0;
            var changed = false;
            for (var n = 1; n <= Site.Most[k]; n++)
            {
                toll += Tolls[Site.Slot(k, n)];
                changed |=
                    Tolls[Site.Slot(k, n)] > 0 && stairs.Merge(later, new(_model.Need(k, Dimension) * n, 1, -toll, k, n), window);
            }

            Refunds[k] = changed ? stairs.Close() : later;
        }

        return -stairs[Refunds[0]][^1].Y;
    }
}
