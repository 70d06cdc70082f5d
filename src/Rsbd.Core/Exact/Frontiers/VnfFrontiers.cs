namespace Rsbd.Core.Exact;

/// <summary>
/// Each VNF's frontier of cost against chance of being down. A VNF has each site to itself, and a chance at or below
/// <see cref="Floor"/> counts as 0. Both are optimistic, so bounds stay true. <see cref="ChargeTolls"/> and <see cref="Refine"/>
/// withdraw whichever of the two makes a plan look cheaper than it is.
/// </summary>
internal sealed class VnfFrontiers
{
    /// <summary>At first, the floor leaves this share of the budget uncounted. Each refinement divides that by the second figure.</summary>
    private const double FirstFloor = 0.02;
    private const double FloorFall = 30;

    private readonly SearchModel _model;
    private readonly ParetoArena _arena;
    private readonly Work _work;
    private readonly FlatFrontierBuilder _flatBuilder;
    private readonly DomainFrontierBuilder? _domainBuilder;

    // Over the untolled sites that are in no domain, and over all untolled sites.
    private readonly Frontier<CostDown>[] _flat;
    private readonly Frontier<CostDown>[] _untolled;

    /// <summary>The arena's mark after those, or null while they are out of date.</summary>
    private (int, int)? _built;

    public VnfFrontiers(SearchModel model, ParetoArena arena, Work work)
    {
        _model = model;
        _arena = arena;
        _work = work;
        TolledSites = new(model);
        _flatBuilder = new(model, TolledSites, arena, work);
        _domainBuilder = model.Tree is { } tree ? new(model, tree, TolledSites, arena, work) : null;
        _untolled = new Frontier<CostDown>[model.Count];
        _flat = _domainBuilder is null ? _untolled : new Frontier<CostDown>[model.Count];
        Floor = ReliabilityModel.DownAt(model.Budget * FirstFloor / model.Count);
        Least = new double[model.Count];
    }

    public double Floor { get; private set; }

    public TolledSites TolledSites { get; }

    /// <summary>For each VNF, what it costs at least in any plan under the cutoff.</summary>
    public double[] Least { get; }

    public double LossAt(double down) => down <= Floor ? 0 : ReliabilityModel.Loss(down);

    /// <summary>Starts to count the limits of these rooms, and says whether any is new.</summary>
    public bool ChargeTolls(IEnumerable<(int Site, int Dimension)> rooms) => Invalidate(TolledSites.Add(rooms));

    /// <summary>Makes the frontiers truer after a plan that looked good enough was not, and says whether it could.</summary>
    public bool Refine()
    {
        // At the finest floor, all that is left out of a chain's loss is within the slack allowed for summing.
        var finest = ReliabilityModel.DownAt(_model.Budget * ReliabilityModel.SummingSlack / (4 * _model.Count));
        var lowered = Floor > finest;
        Floor = Math.Max(Floor / FloorFall, finest);
        _built = null;
        return _arena.Sharpen() || lowered;
    }

    public void Sharpen() => Invalidate(_arena.Sharpen());

    /// <summary>Frees every frontier but those over the untolled sites, and builds those if they are out of date.</summary>
    public void Reset(double cutoff)
    {
        _arena.Mark = _built ?? default;
        if (_built is not null)
        {
            return;
        }

        for (var k = 0; k < _model.Count && !_work.IsExhausted; k++)
        {
            // Rule 5: in a plan under the cutoff, cost(k) < cutoff − Σ Least of the others.
            var window = new Window(cutoff - OthersAtLeast(k), Floor: Floor);
            _flat[k] = _flatBuilder.Build(k, window);
            _untolled[k] = _domainBuilder?.ExtendByUntolled(_flat[k], k, window) ?? _flat[k];
            if (TolledSites.Sites.Count > 0 || _work.IsExhausted)
            {
                continue;
            }

            var least = CheapestAlone(_untolled[k]);
            Least[k] = Math.Max(Least[k], Math.Min(least, window.MaxCost));
            if (double.IsInfinity(least))
            {
                // This VNF alone rules out any plan under the cutoff.
                Array.Clear(_untolled);
                break;
            }
        }

        _built = _arena.Mark;
    }

    public double OthersAtLeast(int k)
    {
        var sum = 0.0;
        for (var other = 0; other < Least.Length; other++)
        {
            sum += other == k ? 0 : Least[other];
        }

        return sum;
    }

    /// <summary>A VNF's frontier over all sites. See <see cref="FrontierParameters"/>.</summary>
    public Frontier<CostDown> Whole(int k, Rooms? rooms, bool paysTolls, double maxCost)
    {
        if (TolledSites.Sites.Count == 0)
        {
            return _untolled[k];
        }

        // Rule 4: a choice that never fails is as good as every dearer one. The part over domains is built again, and must find it.
        if (_arena.Points(_untolled[k]) is [.., { Down: 0 } last])
        {
            maxCost = Math.Min(maxCost, _domainBuilder?.RealCost(k, last.Link) ?? last.Cost);
        }

        var parameters = new FrontierParameters(k, rooms, paysTolls, new(Tolerance.Widen(maxCost), Floor: Floor));
        var frontier = _flat[k];
        for (var j = TolledSites.Sites.Count - 1; j >= 0 && !_work.IsExhausted; j--)
        {
            var site = TolledSites.Sites[j];
            if (_model.DomainOf(site.Index) == DomainTree.Root)
            {
                frontier = parameters.Extend(frontier, site.Index, _model, site, _arena);
            }
        }

        return _domainBuilder?.ExtendByAll(frontier, parameters) ?? frontier;
    }

    /// <summary>Adds the instances behind a point of the <paramref name="k"/>th VNF's frontier.</summary>
    public void Unwind(int k, int link, List<Pick> picks)
    {
        while (link >= 0)
        {
            // The item is a site; or, with no count, the link of a point of a domain's frontier.
            (link, var item, var count) = _arena.Follow(link);
            if (count == 0)
            {
                Unwind(k, item, picks);
            }
            else
            {
                picks.Add(new(k, item, count));
            }
        }
    }

    /// <summary>Rule 5: a chain is down whenever one of its VNFs is, so each has down(k) ≤ 1 − target.</summary>
    private double CheapestAlone(Frontier<CostDown> frontier)
    {
        var allowed = ReliabilityModel.DownAt(Tolerance.Widen(_model.Budget));
        foreach (var point in _arena.Points(frontier))
        {
            if (point.Down <= allowed)
            {
                return point.Cost;
            }
        }

        return double.PositiveInfinity;
    }

    private bool Invalidate(bool hasChanged)
    {
        if (hasChanged)
        {
            _built = null;
        }

        return hasChanged;
    }
}
