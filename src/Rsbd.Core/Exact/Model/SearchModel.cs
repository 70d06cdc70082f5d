namespace Rsbd.Core.Exact;

/// <summary>New instances of the <paramref name="K"/>th VNF in search order, on the site at a position.</summary>
internal readonly record struct Pick(int K, int Site, int Count);

/// <summary>
/// The problem as the search sees it: only new instances count, and VNFs go by their place k in the search order,
/// largest first, because those are the hardest to fit.
/// </summary>
internal sealed class SearchModel
{
    private readonly Vnf[] _vnfs;
    private readonly int[] _order;
    private SiteFactor[] _factors = [];

    public SearchModel(PlanningModel planning)
    {
        var vnfs = planning.Chain.Vnfs;
        Planning = planning;
        Start = planning.Start;
        Budget = planning.Chain.Budget;
        Count = vnfs.Length;
        _order = new int[Count];
        _vnfs = new Vnf[Count];
        Span<double> sizes = stackalloc double[Count];
        MeasureSizes(sizes);
        for (var v = 0; v < Count; v++)
        {
            var k = v;
            for (; k > 0 && sizes[_order[k - 1]] < sizes[v]; k--)
            {
                _order[k] = _order[k - 1];
                _vnfs[k] = _vnfs[k - 1];
            }

            _order[k] = v;
            _vnfs[k] = vnfs[v];
        }
    }

    public PlanningModel Planning { get; }

    /// <summary>The running instances, and the room beside them.</summary>
    public Draft Start { get; }

    public double Budget { get; }

    public int Count { get; }

    public SiteList Sites => Planning.Sites;

    public DomainTree? Tree => Planning.Tree;

    public int MaxPerSite => Planning.Problem.MaxPerSite;

    public int PositionInChain(int k) => _order[k];

    public Vnf Vnf(int k) => _vnfs[k];

    public long Need(int k, int dimension) => Start.Rooms.Need(_order[k], dimension);

    public double RunningDown(int k) => Start.Down[_order[k]];

    public int Running(int k, int e) => Start.Counts(_order[k])[e];

    public bool HasRunning(int e) => Start.IsInUse(e);

    public int DomainOf(int e) => Tree?.Of(e) ?? DomainTree.Root;

    public PriceOrder ByPrice(int k) => Planning.ByPrice(_order[k]);

    /// <summary>The cost of one instance.</summary>
    public double Price(int k, int e) => Planning.Price(_order[k], e);

    /// <summary>How many new instances a site could take if the VNF had it to itself.</summary>
    public int Most(int k, int e) => Planning.Most(_order[k], e);

    /// <summary>What <paramref name="count"/> new instances multiply the VNF's chance of being down on a site by.</summary>
    public double Factor(int k, int e, int count) => ReliabilityModel.Factor(_vnfs[k], Sites[e], Running(k, e), count);

    /// <summary>
    /// What they multiply its whole chance of being down by, if they are its only new ones. Beside others they do no better.
    /// </summary>
    public double FactorAlone(int k, int e, int count) =>
        Tree?.Factor(e, Factor(k, e, count), Start.Inside(_order[k])) ?? Factor(k, e, count);

    /// <summary>A VNF's chance of being down, with those of the picks that are its own.</summary>
    public double Down(int k, ReadOnlySpan<Pick> picks)
    {
        if (Tree is null)
        {
            var down = RunningDown(k);
            foreach (var pick in picks)
            {
                down *= pick.K == k ? Factor(k, pick.Site, pick.Count) : 1;
            }

            return down;
        }

        _factors = _factors.Length >= picks.Length ? _factors : new SiteFactor[2 * picks.Length];
        var count = 0;
        foreach (var pick in picks)
        {
            if (pick.K == k)
            {
                _factors[count++] = new(Tree.Of(pick.Site), Factor(k, pick.Site, pick.Count));
            }
        }

        DomainTree.Sort(_factors.AsSpan(0, count));
        return RunningDown(k) * Tree.Factor(_factors.AsSpan(0, count), Start.Inside(_order[k]));
    }

    /// <summary>Each VNF's share of all that the chain takes, summed over the resources.</summary>
    private void MeasureSizes(Span<double> sizes)
    {
        for (var d = 0; d < Start.Rooms.Dimensions; d++)
        {
            var total = 0.0;
            for (var v = 0; v < Count; v++)
            {
                total += Start.Rooms.Need(v, d);
            }

            for (var v = 0; v < Count; v++)
            {
                sizes[v] += Start.Rooms.Need(v, d) / total;
            }
        }
    }
}
