namespace Rsbd.Core.Exact;

/// <summary>
/// Each VNF's frontier of cost against chance of being down. Sites that are not tight are offered to each VNF as if it
/// were alone, and a chance at or below <see cref="Floor"/> counts as 0. Both are optimistic, so bounds stay true,
/// and <see cref="Refine"/> withdraws whichever of the two makes a plan look cheaper than it is.
/// </summary>
internal sealed class Frontiers
{
    private readonly SearchModel _model;
    private readonly Staircases _stairs;
    private readonly Work _work;
    private readonly List<TightSite> _tight = [];
    private readonly HashSet<int> _isTight = [];
    private readonly List<(double SiteDown, double Factor)> _dominating = [];
    private readonly Stair[] _loose;
    private (int, int)? _built;

    public Frontiers(SearchModel model, Staircases stairs, Work work)
    {
        _model = model;
        _stairs = stairs;
        _work = work;
        _loose = new Stair[model.Count];
        Floor = ReliabilityModel.DownAt(model.Budget * 0.02 / model.Count);
        Least = new double[model.Count];
    }

    public double Floor { get; private set; }

    /// <summary>The tight sites, cheapest first, with like sites side by side.</summary>
    public IReadOnlyList<TightSite> Tight => _tight;

    /// <summary>For each VNF, a cost below which it cannot even keep within the whole budget.</summary>
    public double[] Least { get; }

    /// <summary>A VNF's frontier over the sites that are not tight.</summary>
    public Stair Loose(int k) => _loose[k];

    public double LossAt(double down) => down <= Floor ? 0 : ReliabilityModel.Loss(down);

    /// <summary>Starts to enforce the capacity of these sites, and says whether any is new.</summary>
    public bool Tighten(IReadOnlyList<int> sites)
    {
        var before = _tight.Count;
        _tight.AddRange(sites.Where(_isTight.Add).Select(e => new TightSite(_model, e)));
        if (_tight.Count == before)
        {
            return false;
        }

        var all = _model.Problem.Sites;
        _tight.Sort((a, b) => Key(a).CompareTo(Key(b)));
        _built = null;
        return true;

        (double, double, long, int) Key(TightSite site) =>
            (all[site.Index].UnitCost, all[site.Index].Down, site.Room, site.Index);
    }

    /// <summary>Makes the frontiers truer after a plan that looked good was not, and says whether it could.</summary>
    public bool Refine(IReadOnlyList<int> overfull)
    {
        if (Tighten(overfull))
        {
            return true;
        }

        // At the finest floor, all that is left out of a chain's loss is within the slack allowed for summing.
        var finest = ReliabilityModel.DownAt(_model.Budget * ReliabilityModel.SummingSlack / (4 * _model.Count));
        var lowered = Floor > finest;
        Floor = Math.Max(Floor / 30, finest);
        _built = null;
        return _stairs.Sharpen() || lowered;
    }

    public void Sharpen() => _built = _stairs.Sharpen() ? null : _built;

    /// <summary>Frees every stair but the loose frontiers, and builds those if they are out of date.</summary>
    public void Reset(double cutoff)
    {
        _stairs.Mark = _built ?? default;
        if (_built is not null)
        {
            return;
        }

        for (var k = 0; k < _model.Count && !_work.IsExhausted; k++)
        {
            var maxCost = cutoff - OthersAtLeast(k);
            _loose[k] = BuildLoose(k, maxCost);
            if (_tight.Count == 0 && !_work.IsExhausted)
            {
                var least = Staircases.LeastX(_stairs[_loose[k]], ReliabilityModel.DownAt(_model.Budget * (1 + 1e-14)));
                Least[k] = Math.Max(Least[k], Math.Min(least, Math.Max(0, maxCost)));
                if (double.IsInfinity(least))
                {
                    // This VNF alone rules out any plan below the cutoff.
                    Array.Clear(_loose);
                    break;
                }
            }
        }

        _built = _stairs.Mark;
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

    /// <summary>A frontier extended by one tight site, where the VNF may have up to <paramref name="most"/> instances.</summary>
    public Stair Extend(Stair frontier, int k, TightSite site, int most, double tollWeight, double maxCost)
    {
        _stairs.Open(frontier);
        var price = _model.Price(k, site.Index);
        var cost = 0.0;
        var changed = false;
        for (var n = 1; n <= most; n++)
        {
            cost += price + (tollWeight * site.Tolls[site.Slot(k, n)]);
            changed |= _stairs.Merge(frontier, new(cost, site.Factor(k, n), 0, site.Index, n), new(maxCost, Floor: Floor));
        }

        return changed ? _stairs.Close() : frontier;
    }

    /// <summary>Adds the instances behind a step of the <paramref name="k"/>th VNF's frontier.</summary>
    public void Unwind(int k, int link, List<Pick> picks)
    {
        while (link >= 0)
        {
            (link, var site, var count) = _stairs.Follow(link);
            picks.Add(new(k, site, count));
        }
    }

    private Stair BuildLoose(int k, double maxCost)
    {
        var sites = _model.Problem.Sites.Span;
        var free = _model.Start.Free;
        var demand = _model.Demand(k);
        var frontier = _stairs.Single(_model.RunningDown(k) <= Floor ? 0 : _model.RunningDown(k));
        var dominatedFrom = double.PositiveInfinity;
        var scanned = 0;
        _dominating.Clear();
        foreach (var e in _model.Problem.Sites.ByPrice)
        {
            scanned++;
            if (free[e] < demand)
            {
                continue;
            }

            var price = _model.Price(k, e);
            var last = _stairs[frontier][^1];
            if (price > maxCost || (last.Y == 0 && price >= last.X) || _work.IsExhausted)
            {
                break;
            }

            var running = _model.Running(k, e);
            if ((sites[e].Down >= dominatedFrom && running == 0) || _isTight.Contains(e))
            {
                continue;
            }

            _stairs.Open(frontier);
            var most = _model.Most(k, e, free[e]);
            var changed = false;
            for (var n = 1; n <= most && (last.Y > 0 || price * n < last.X); n++)
            {
                changed |= _stairs.Merge(frontier, new(price * n, _model.Factor(k, e, n), 0, e, n), new(maxCost, Floor: Floor));
            }

            frontier = changed ? _stairs.Replace(frontier) : frontier;
            if (most == _model.Problem.MaxPerSite)
            {
                dominatedFrom = AddDominatingSite(k, e);
            }
        }

        _work.Spend(scanned);
        return frontier;
    }

    /// <summary>
    /// Tracks the most reliable roomy sites so far, as few as reach the floor with one instance each. A later (so dearer)
    /// site that is no more reliable than all of them is never needed: either one of them is unused and can stand in for
    /// it, or all are used and it adds nothing.
    /// </summary>
    /// <returns>The chance of being down from which a site is dominated.</returns>
    private double AddDominatingSite(int k, int e)
    {
        var entry = (SiteDown: _model.Problem.Sites[e].Down, _model.Factor(k, e, 1));
        var at = _dominating.Count;
        while (at > 0 && _dominating[at - 1].SiteDown > entry.SiteDown)
        {
            at--;
        }

        _dominating.Insert(at, entry);
        _work.Spend(_dominating.Count);
        var down = _model.RunningDown(k);
        for (var i = 0; i < _dominating.Count; i++)
        {
            down *= _dominating[i].Factor;
            if (down <= Floor)
            {
                _dominating.RemoveRange(i + 1, _dominating.Count - i - 1);
                return _dominating[i].SiteDown;
            }
        }

        return double.PositiveInfinity;
    }
}
