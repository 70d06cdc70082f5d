namespace Rsbd.Core;

/// <summary>A plan being built an instance at a time, starting from the running instances. Sites go by position.</summary>
internal sealed class Draft
{
    private readonly Problem _problem;
    private readonly byte[] _counts;
    private readonly bool[] _siteInUse;
    private readonly long[] _free;
    private readonly double[] _down;
    private readonly List<(int Vnf, int Site)> _entries;
    private int _sitesInUse;

    public Draft(Problem problem)
    {
        var sites = problem.Sites.Span;
        var vnfs = problem.Chain.Vnfs;
        _problem = problem;
        _counts = new byte[vnfs.Length * sites.Length];
        _siteInUse = new bool[sites.Length];
        _free = new long[sites.Length];
        _down = new double[vnfs.Length];
        _entries = new(3 * vnfs.Length);
        Array.Fill(_down, 1);
        foreach (var (v, id, count) in problem.Running)
        {
            Add(v, problem.Sites.IndexOfKnown(id), count);
        }

        for (var e = 0; e < sites.Length; e++)
        {
            _free[e] = sites[e].Free.Thousandths;
        }
    }

    /// <summary>Each site's room in thousandths: negative where the draft overfills it.</summary>
    public ReadOnlySpan<long> Free => _free;

    /// <summary>Each VNF's chance of being down (Eq. 2).</summary>
    public ReadOnlySpan<double> Down => _down;

    public IReadOnlyList<(int Vnf, int Site)> Entries => _entries;

    public bool MeetsTarget => Loss() <= _problem.Chain.Budget;

    public bool IsTooLarge => _sitesInUse > Limits.MaxPlanSites || _entries.Count > Limits.MaxPlanEntries;

    /// <summary>One VNF's instances on each site.</summary>
    public ReadOnlySpan<byte> Counts(int v) => _counts.AsSpan(v * _free.Length, _free.Length);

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
        var vnf = _problem.Chain.Vnfs[v];
        var site = _problem.Sites[e];
        ref var held = ref _counts[(v * _free.Length) + e];
        if (held == 0)
        {
            _entries.Add((v, e));
            _sitesInUse += _siteInUse[e] ? 0 : 1;
            _siteInUse[e] = true;
        }

        if (_down[v] > 0)
        {
            _down[v] = _down[v] / ReliabilityModel.Down(vnf, site, held) * ReliabilityModel.Down(vnf, site, held + count);
        }

        held += (byte)count;
        _free[e] -= vnf.Demand.Thousandths * count;
    }

    public Plan ToPlan()
    {
        var instances = new Instances[_entries.Count];
        for (var i = 0; i < instances.Length; i++)
        {
            var (v, e) = _entries[i];
            instances[i] = new(v, _problem.Sites[e].Id, Counts(v)[e]);
        }

        return Plan.Of(_problem.Chain, _problem.Sites, instances);
    }
}
