using System.Runtime.InteropServices;

namespace Rsbd.Core.Exact;

/// <summary>
/// The true chance of being down. A choice's own part is its software's, and its shared part the chance that all of its sites are
/// down. Rule 17: down(chain) ≥ down(taken) + Σ own(k) + max added(k), over the open VNFs k. See <see cref="SharedRisk"/>.
/// </summary>
internal sealed class JointRisk : Risk
{
    /// <summary>Part of a plan is only worth an exact figure that is quick. Past this, a bound takes its place.</summary>
    private const long MaxStepsToPrune = 20_000;

    private readonly SearchModel _model;
    private readonly Work _work;
    private readonly ProductRisk _product;
    private readonly JointDown _taken;
    private readonly JointDown _whole;
    private readonly List<int>[] _runningSites;
    private readonly List<SiteFactor> _factors = [];
    private readonly Stack<(int Entries, int Vnfs, double? Down)> _earlier = [];

    // Many choices have the same sites, and so add the same. Sets of sites are numbered as they are met.
    private readonly Dictionary<(int Set, int Site), int> _sets = [];
    private readonly List<(long Version, double Added)> _addedBySet = [];
    private long _version = 1;

    private int _vnfs;

    /// <summary>The exact chance that the choices taken are down, or null where that took too long.</summary>
    private double? _down = 0;

    public JointRisk(SearchModel model, Work work)
    {
        _model = model;
        _work = work;
        _product = new(model);
        _taken = new(model.Sites);
        _whole = new(model.Sites);
        Budget = ReliabilityModel.DownAt(model.Budget);
        _runningSites = new List<int>[model.Count];
        for (var k = 0; k < model.Count; k++)
        {
            _runningSites[k] =
            [
                .. model.Start.Entries.Where(entry => entry.Vnf == model.PositionInChain(k)).Select(entry => entry.Site),
            ];
        }
    }

    public override double Budget { get; }

    public override bool IsAdditive => false;

    public override double LossOf(ReadOnlySpan<Pick> picks)
    {
        var byProduct = _product.LossOf(picks);
        if (byProduct <= _model.Budget || double.IsInfinity(byProduct))
        {
            return byProduct;
        }

        _whole.Count = 0;
        for (var k = 0; k < _model.Count; k++)
        {
            AddInstances(_whole, _model.PositionInChain(k), k, picks, hardwareOnly: false);
        }

        var down = _whole.AtMost(_model.Count);
        _work.Spend(_whole.Steps);
        return Math.Min(byProduct, ReliabilityModel.Loss(down));
    }

    public override (double Loss, double Shared) Describe(int k, ReadOnlySpan<Pick> picks, double down)
    {
        var fewest = _runningSites[k].Count > 0 ? 1 : Limits.MaxPerSite;
        _factors.Clear();
        _runningSites[k].ForEach(AddSite);
        foreach (var pick in picks)
        {
            fewest = Math.Min(fewest, pick.Count);
            if (_model.Running(k, pick.Site) == 0)
            {
                AddSite(pick.Site);
            }
        }

        var factors = CollectionsMarshal.AsSpan(_factors);
        DomainTree.Sort(factors);
        var hardware = _model.Tree?.Factor(factors, []) ?? _factors.Aggregate(1.0, (product, site) => product * site.Factor);
        return (SharedRisk.OwnPart(down, hardware, ReliabilityModel.SoftwareDown(_model.Vnf(k), fewest), Budget), hardware);
    }

    /// <summary>added(k) = P(its sites are all down, or a VNF taken is) − down(taken); or 0 where that takes too long.</summary>
    public override double Added(int k, Choice choice, ReadOnlySpan<Pick> picks)
    {
        if (_vnfs == 0 || choice.Shared == 0 || _down is not { } before)
        {
            return _vnfs == 0 ? choice.Shared : 0;
        }

        var set = choice.SiteSet ??= SetOf(k, picks);
        if (_addedBySet[set].Version != _version)
        {
            var entries = _taken.Count;
            AddInstances(_taken, _vnfs, k, picks, hardwareOnly: true);
            _addedBySet[set] = (_version, Math.Max(0, (_taken.Exactly(_vnfs + 1, MaxStepsToPrune) ?? 0) - before));
            _work.Spend(_taken.Steps);
            _taken.Count = entries;
        }

        return _addedBySet[set].Added;
    }

    public override double Take(int k, Choice choice, ReadOnlySpan<Pick> picks, double spent)
    {
        _earlier.Push((_taken.Count, _vnfs, _down));
        if (choice.IsIdeal)
        {
            return spent;
        }

        _version++;
        AddInstances(_taken, _vnfs, k, picks, hardwareOnly: false);
        _vnfs++;
        _down = _taken.Exactly(_vnfs, MaxStepsToPrune);
        _work.Spend(_taken.Steps);
        return _down ?? spent + choice.Loss;
    }

    public override void Undo()
    {
        (_taken.Count, _vnfs, _down) = _earlier.Pop();
        _version++;
    }

    private void AddSite(int e) => _factors.Add(new(_model.DomainOf(e), _model.Sites[e].Down));

    private void AddInstances(JointDown joint, int number, int k, ReadOnlySpan<Pick> picks, bool hardwareOnly)
    {
        double Software(int count) => hardwareOnly ? 0 : ReliabilityModel.SoftwareDown(_model.Vnf(k), count);

        foreach (var e in _runningSites[k])
        {
            joint.Add(number, e, Software(_model.Running(k, e)));
        }

        foreach (var pick in picks)
        {
            if (pick.K == k && pick.Count > 0)
            {
                joint.Add(number, pick.Site, Software(pick.Count));
            }
        }
    }

    private int SetOf(int k, ReadOnlySpan<Pick> picks)
    {
        var set = _runningSites[k].Aggregate(-1, With);
        foreach (var pick in picks)
        {
            set = With(set, pick.Site);
        }

        return set;

        int With(int smaller, int site)
        {
            if (_sets.TryAdd((smaller, site), _addedBySet.Count))
            {
                _addedBySet.Add(default);
            }

            return _sets[(smaller, site)];
        }
    }
}
