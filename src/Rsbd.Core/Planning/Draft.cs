namespace Rsbd.Core;

/// <summary>A plan being built an instance at a time, starting from the running instances. Sites go by position.</summary>
internal sealed class Draft
{
    private readonly PlanningModel _model;
    private readonly byte[] _counts;
    private readonly bool[] _siteInUse;
    private readonly double[] _down;
    private readonly double[] _inside;
    private readonly List<(int Vnf, int Site)> _entries;
    private int _sitesInUse;

    public Draft(PlanningModel model)
    {
        var vnfs = model.Chain.Vnfs.Length;
        _model = model;
        _counts = new byte[vnfs * model.Sites.Count];
        _siteInUse = new bool[model.Sites.Count];
        _down = new double[vnfs];
        _inside = model.Tree is null ? [] : new double[vnfs * model.Tree.Count];
        _entries = new(3 * vnfs);
        Rooms = model.NewRooms();
        Array.Fill(_down, 1);
        Array.Fill(_inside, 1);

        // The sites already count the room that these take.
        foreach (var (v, id, count) in model.Problem.Running)
        {
            Count(v, model.Sites.IndexOfKnown(id), count);
        }
    }

    public Rooms Rooms { get; }

    /// <summary>Each VNF's chance of being down (Eq. 2).</summary>
    public ReadOnlySpan<double> Down => _down;

    public IReadOnlyList<(int Vnf, int Site)> Entries => _entries;

    public bool MeetsTarget => Loss() <= _model.Chain.Budget;

    public bool IsTooLarge => _sitesInUse > Limits.MaxPlanSites || _entries.Count > Limits.MaxPlanEntries;

    public bool IsInUse(int e) => _siteInUse[e];

    /// <summary>One VNF's instances on each site.</summary>
    public ReadOnlySpan<byte> Counts(int v) => _counts.AsSpan(v * _siteInUse.Length, _siteInUse.Length);

    /// <summary>By domain, the chance that all of a VNF's instances in it are down while the domain itself is up.</summary>
    public ReadOnlySpan<double> Inside(int v) => _model.Tree is { } tree ? _inside.AsSpan(v * tree.Count, tree.Count) : [];

    /// <summary>The chain's loss, leaving out one VNF where it is named.</summary>
    public double Loss(int without = -1)
    {
        var loss = 0.0;
        for (var v = 0; v < _down.Length; v++)
        {
            loss += v == without ? 0 : ReliabilityModel.Loss(_down[v]);
        }

        return loss;
    }

    /// <summary>The least reliable VNF whose bit is not set in <paramref name="skip"/>, the first among equals; or −1.</summary>
    public int Weakest(uint skip = 0)
    {
        var weakest = -1;
        for (var v = 0; v < _down.Length; v++)
        {
            if ((skip & (1u << v)) == 0 && (weakest < 0 || _down[v] > _down[weakest]))
            {
                weakest = v;
            }
        }

        return weakest;
    }

    public void Add(int v, int e, int count = 1)
    {
        Count(v, e, count);
        Rooms.Take(v, e, count);
    }

    public Plan ToPlan(Algorithm judgedBy = Algorithm.Exact)
    {
        var instances = new Instances[_entries.Count];
        for (var i = 0; i < instances.Length; i++)
        {
            var (v, e) = _entries[i];
            instances[i] = new(v, _model.Sites[e].Id, Counts(v)[e]);
        }

        return Plan.Of(_model.Chain, _model.Sites, instances, judgedBy);
    }

    private void Count(int v, int e, int count)
    {
        var vnf = _model.Chain.Vnfs[v];
        var site = _model.Sites[e];
        ref var held = ref _counts[(v * _siteInUse.Length) + e];
        if (held == 0)
        {
            _entries.Add((v, e));
            _sitesInUse += _siteInUse[e] ? 0 : 1;
            _siteInUse[e] = true;
        }

        if (_model.Tree is { } tree)
        {
            var factor = ReliabilityModel.Factor(vnf, site, held, count);
            for (var domain = tree.Of(e); domain != DomainTree.Root; domain = tree.ParentOf(domain))
            {
                var (fixedPart, share) = tree.Passage(domain, Inside(v));
                _inside[(v * tree.Count) + domain] *= factor;
                factor = fixedPart + (share * factor);
            }

            _down[v] *= factor;
        }
        else if (_down[v] > 0)
        {
            _down[v] = _down[v] / ReliabilityModel.Down(vnf, site, held) * ReliabilityModel.Down(vnf, site, held + count);
        }

        held += (byte)count;
    }
}
