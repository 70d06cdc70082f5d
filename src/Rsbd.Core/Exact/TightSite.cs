namespace Rsbd.Core.Exact;

/// <summary>
/// A site whose capacity the search enforces. Each instance on it pays a toll, and the site refunds the most in tolls
/// that its room could ever collect (a knapsack), so a plan that fits never pays more than its real cost.
/// </summary>
internal sealed class TightSite
{
    private readonly SearchModel _model;
    private readonly int _stride;
    private readonly double[] _factors;

    public TightSite(SearchModel model, int index)
    {
        _model = model;
        Index = index;
        Room = model.Start.Free[index];
        _stride = model.Problem.MaxPerSite;
        var size = model.Count * _stride;
        Tolls = new double[size];
        BestTolls = new double[size];
        Direction = new double[size];
        _factors = new double[size];
        Refunds = new Stair[model.Count + 1];
        Most = new int[model.Count];
        for (var k = 0; k < model.Count; k++)
        {
            Most[k] = model.Most(k, index, Room);
            HasRunning |= model.Running(k, index) > 0;
            for (var n = 1; n <= Most[k]; n++)
            {
                _factors[Slot(k, n)] = model.Factor(k, index, n);
            }
        }
    }

    public int Index { get; }

    public long Room { get; }

    public bool HasRunning { get; }

    /// <summary>For each VNF, the most new instances that fit here alone.</summary>
    public int[] Most { get; }

    /// <summary>The toll on each VNF's first, second, … instance, by <see cref="Slot"/>.</summary>
    public double[] Tolls { get; }

    /// <summary>The tolls that gave the best bound.</summary>
    public double[] BestTolls { get; }

    /// <summary>The way the tolls last moved.</summary>
    public double[] Direction { get; }

    /// <summary>For VNFs k and later: room against the tolls that it can collect, with the sign turned.</summary>
    public Stair[] Refunds { get; }

    public int Slot(int k, int nth) => (k * _stride) + nth - 1;

    public double Factor(int k, int count) => _factors[Slot(k, count)];

    /// <returns>The refund for the whole chain.</returns>
    public double BuildRefunds(Staircases stairs)
    {
        Refunds[^1] = stairs.Single(0);
        for (var k = _model.Count - 1; k >= 0; k--)
        {
            var later = Refunds[k + 1];
            stairs.Open(later);
            var toll = 0.0;
            var changed = false;
            for (var n = 1; n <= Most[k]; n++)
            {
                toll += Tolls[Slot(k, n)];
                changed |= Tolls[Slot(k, n)] > 0 && stairs.Merge(later, new(_model.Demand(k) * n, 1, -toll, k, n), new(Room));
            }

            Refunds[k] = changed ? stairs.Close() : later;
        }

        return -stairs[Refunds[0]][^1].Y;
    }
}
