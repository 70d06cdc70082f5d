namespace Rsbd.Core;

/// <summary>
/// The sites' positions, cheapest first for one VNF. Few are ever wanted, so an order of its own is sorted only as far as
/// it is read.
/// </summary>
internal sealed class PriceOrder
{
    private readonly int[] _sorted;
    private readonly PriorityQueue<int, double>? _unsorted;

    public PriceOrder(int[] sorted) => _sorted = sorted;

    public PriceOrder(ReadOnlySpan<double> prices)
    {
        var sites = new (int, double)[prices.Length];
        for (var e = 0; e < sites.Length; e++)
        {
            sites[e] = (e, prices[e]);
        }

        _sorted = new int[prices.Length];
        _unsorted = new(sites);
    }

    public int Count => _sorted.Length;

    public int this[int rank]
    {
        get
        {
            while (_unsorted is not null && rank >= Count - _unsorted.Count)
            {
                _sorted[Count - _unsorted.Count] = _unsorted.Dequeue();
            }

            return _sorted[rank];
        }
    }
}
