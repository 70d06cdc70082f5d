namespace Rsbd.Core.Exact;

/// <summary>New instances of the <paramref name="K"/>th VNF in search order, on the site at a position.</summary>
internal readonly record struct Pick(int K, int Site, int Count);

/// <summary>
/// The problem as the search sees it: only new instances count, and VNFs go by their place k in the search order,
/// largest demand first, because those are the hardest to fit.
/// </summary>
internal sealed class SearchModel
{
    private readonly Vnf[] _vnfs;
    private readonly int[] _order;

    public SearchModel(Problem problem, Draft start)
    {
        var vnfs = problem.Chain.Vnfs;
        Problem = problem;
        Start = start;
        Budget = problem.Chain.Budget;
        Count = vnfs.Length;
        _order = new int[Count];
        _vnfs = new Vnf[Count];
        for (var v = 0; v < Count; v++)
        {
            var k = v;
            for (; k > 0 && _vnfs[k - 1].Demand < vnfs[v].Demand; k--)
            {
                _order[k] = _order[k - 1];
                _vnfs[k] = _vnfs[k - 1];
            }

            _order[k] = v;
            _vnfs[k] = vnfs[v];
        }
    }

    public Problem Problem { get; }

    /// <summary>The running instances, and the room beside them.</summary>
    public Draft Start { get; }

    public double Budget { get; }

    public int Count { get; }

    public int PositionInChain(int k) => _order[k];

    public long Demand(int k) => _vnfs[k].Demand.Thousandths;

    public double RunningDown(int k) => Start.Down[_order[k]];

    public int Running(int k, int e) => Start.Counts(_order[k])[e];

    /// <summary>The cost of one instance.</summary>
    public double Price(int k, int e) => Problem.Sites[e].UnitCost * (Demand(k) / 1000.0);

    /// <summary>How many new instances δ and <paramref name="room"/> allow.</summary>
    public int Most(int k, int e, long room)
    {
        var most = Math.Max(0, Problem.MaxPerSite - Running(k, e));
        return room >= most * Demand(k) ? most : (int)(room / Demand(k));
    }

    /// <summary>What <paramref name="count"/> new instances on a site multiply the VNF's chance of being down by.</summary>
    public double Factor(int k, int e, int count)
    {
        var site = Problem.Sites[e];
        var running = Running(k, e);
        var after = ReliabilityModel.Down(_vnfs[k], site, running + count);
        return running == 0 || after == 0 ? after : after / ReliabilityModel.Down(_vnfs[k], site, running);
    }
}
