namespace Rsbd.Core;

/// <summary>
/// The sites' positions, cheapest first for one VNF. Few are ever wanted, so an order of its own is sorted only as far as
/// it is read. Like sites come in the same order for every VNF, which rule 11 of docs/proofs.md needs.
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
                TakeNextPrice(_unsorted);
            }

            return _sorted[rank];
        }
    }

    /// <summary>A heap gives equal prices in no fixed order, so they are taken together and sorted by position.</summary>
    private void TakeNextPrice(PriorityQueue<int, double> unsorted)
    {
        var first = Count - unsorted.Count;
        var end = first;
        unsorted.TryPeek(out _, out var price);
        while (unsorted.TryPeek(out _, out var next) && next == price)
        {
            _sorted[end++] = unsorted.Dequeue();
        }

        _sorted.AsSpan(first..end).Sort();
    }
}
