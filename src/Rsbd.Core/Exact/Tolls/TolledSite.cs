namespace Rsbd.Core.Exact;

/// <summary>A site that the VNFs compete for, in one resource or more.</summary>
internal sealed class TolledSite
{
    private readonly int _stride;
    private readonly double[] _factors;

    public TolledSite(SearchModel model, int index)
    {
        Index = index;
        _stride = model.MaxPerSite;
        _factors = new double[model.Count * _stride];
        Most = new int[model.Count];
        for (var k = 0; k < model.Count; k++)
        {
            Most[k] = model.Most(k, index);
            for (var n = 1; n <= Most[k]; n++)
            {
                _factors[Slot(k, n)] = model.Factor(k, index, n);
            }
        }
    }

    public int Index { get; }

    /// <summary>For each VNF, the most new instances that fit here alone.</summary>
    public int[] Most { get; }

    public List<TolledRoom> Rooms { get; } = [];

    public int Slot(int k, int nth) => (k * _stride) + nth - 1;

    public double Factor(int k, int count) => _factors[Slot(k, count)];

    /// <summary>All that a VNF's <paramref name="nth"/> new instance here pays.</summary>
    public double Toll(int k, int nth)
    {
        var toll = 0.0;
        for (var i = 0; i < Rooms.Count; i++)
        {
            toll += Rooms[i].Tolls[Slot(k, nth)];
        }

        return toll;
    }
}
