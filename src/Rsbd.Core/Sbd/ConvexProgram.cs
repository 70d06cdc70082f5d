using MathNet.Numerics;

namespace Rsbd.Core.Sbd;

/// <summary>
/// R-RSBD over some sites, in a form in which every function is a sum over single variables:
/// <code>
/// minimise     Σ cost·x
/// gain  (v)    Σ_child gain(v,child) + ln(1 − exp(−budget·y_v)) ≥ 0     Eqs. 1 to 4
/// gain  (v,d)  Σ_child gain(v,child) − t[v,d] ≥ 0                       inside each fault domain
/// cover (v)    Σ_e n[v,e] ≥ 1                                           every VNF is placed
/// room  (e)    Σ_v need·n[v,e] ≤ free                                   for each resource
/// room  (y)    Σ_v y_v ≤ 1
/// </code>
/// A site's gain is −ln down(v,e), and a domain's is the same function of the gain t inside it. y_v is the VNF's share of the
/// loss budget. The variables x lie in rows of <see cref="Vnfs"/>: one for each site, then for each domain, inner ones first,
/// and the shares last. Constraints are ordered: the chain's gains, cover, and then each row's own. Every gain is concave.
/// </summary>
internal sealed class ConvexProgram
{
    /// <summary>Stands in for a VNF that never fails, whose gain would jump at 0. No budget can tell the two apart.</summary>
    private const double LeastDown = 1e-32;

    /// <summary>Once a domain's contents are down this share of the budget, more gain inside it changes nothing.</summary>
    private const double Saturated = 1e-13;

    private readonly PlanningModel _model;
    private readonly int[] _sites;
    private readonly int[] _domains;
    private readonly Dictionary<int, int> _rowOfDomain;
    private readonly int[] _gainsOf;
    private readonly double[] _decay;

    public ConvexProgram(PlanningModel model, Ceilings ceilings, int[] sites)
    {
        var vnfs = model.Chain.Vnfs;
        _model = model;
        _sites = sites;
        _domains = [.. DomainsAround(model.Tree, sites).OrderDescending()];
        _rowOfDomain = _domains.Index().ToDictionary(domain => domain.Item, domain => sites.Length + domain.Index);
        Vnfs = vnfs.Length;
        Dimensions = model.Start.Rooms.Dimensions;
        Rows = sites.Length + _domains.Length + 1;
        _gainsOf = model.Tree is { } tree
            ? [.. sites.Select(tree.Of).Concat(_domains.Select(tree.ParentOf)).Select(GainsIn), 0]
            : new int[Rows];
        _decay = [.. vnfs.Select(vnf => -Math.Log(Math.Max(vnf.Down, LeastDown)))];
        CostScale = LeastMeanPrice();
        Cost = new double[Rows * Vnfs];
        Upper = new double[Rows * Vnfs];
        Weight = new double[Rows * Vnfs * Dimensions];
        for (var row = 0; row < sites.Length; row++)
        {
            CostOfEverything += FillSiteRow(row, ceilings);
        }

        for (var k = (Rows - 1) * Vnfs; k < Upper.Length; k++)
        {
            Upper[k] = 2;
            Weight[k * Dimensions] = 1;
        }
    }

    public int Vnfs { get; }

    public int Dimensions { get; }

    public int Rows { get; }

    public int SiteRows => _sites.Length;

    public int Constraints => FirstOwn(Rows - 1) + 1;

    /// <summary>The user's cost of one unit of <see cref="Cost"/>.</summary>
    public double CostScale { get; }

    /// <summary>No feasible point costs more, so a lower bound above this proves that there is none.</summary>
    public double CostOfEverything { get; }

    public double[] Cost { get; }

    /// <summary>Each variable's upper bound. One of 0 takes the variable out.</summary>
    public double[] Upper { get; }

    /// <summary>For each variable and dimension, the share of its row's room that one unit of it takes.</summary>
    public double[] Weight { get; }

    /// <summary>The domains that hold any of some sites.</summary>
    public static HashSet<int> DomainsAround(DomainTree? tree, IEnumerable<int> sites)
    {
        var domains = new HashSet<int>();
        foreach (var e in tree is null ? [] : sites)
        {
            var domain = tree!.Of(e);
            while (domain != DomainTree.Root && domains.Add(domain))
            {
                domain = tree.ParentOf(domain);
            }
        }

        return domains;
    }

    public bool IsDomain(int row) => row >= _sites.Length && row < Rows - 1;

    /// <summary>The first of the gain constraints that a row's variables add to.</summary>
    public int GainsOf(int row) => _gainsOf[row];

    /// <summary>The first of a row's own constraints: a site's room, a domain's gains, or the one on the shares.</summary>
    public int FirstOwn(int row) =>
        (2 * Vnfs) + (Math.Min(row, _sites.Length) * Dimensions) + (Math.Max(0, row - _sites.Length) * Vnfs);

    /// <summary>How many room constraints a row has.</summary>
    public int RoomsOf(int row) =>
        row < _sites.Length ? Dimensions
        : row == Rows - 1 ? 1
        : 0;

    /// <summary>What one unit of a row's variables adds to cover.</summary>
    public double Cover(int row) => row < _sites.Length ? 1 : 0;

    /// <summary>The gain that a VNF has from its running instances.</summary>
    public double RunningGain(int v) => -Math.Log(Math.Max(_model.Start.Down[v], LeastDown));

    /// <summary>The cover row's constant. A VNF that already runs gets one that never binds.</summary>
    public double RunningCover(int v) => _model.Start.Down[v] < 1 ? 1 : -1;

    /// <summary>The most that instances on a site that was left out could save.</summary>
    /// <param name="ceilings">How many it may take.</param>
    /// <param name="prices">The constraints' multipliers.</param>
    public double Saving(int v, int e, Ceilings ceilings, ReadOnlySpan<double> prices)
    {
        var gainPrice = _model.Tree is null ? prices[v] : GainPrice(v, e, prices);
        var cost = (_model.Price(v, e) / CostScale) - prices[Vnfs + v];

        // Most sites cost more than a whole gain would be worth.
        if (cost >= gainPrice * _decay[v] || ceilings.Of(v, e) is not (> 0 and var most))
        {
            return 0;
        }

        var share = SoftwareShare(v, e);
        var ratio = cost / (gainPrice * _decay[v]);
        if (cost >= 0 && !(ratio < share))
        {
            return 0;
        }

        // The count at which the gain's slope falls to the cost.
        var count = cost <= 0 ? most : Math.Min(most, Math.Log(share * (1 - ratio) / (ratio * (1 - share))) / _decay[v]);
        return Math.Max(0, (-gainPrice * Math.Log(1 - share + (share * Math.Exp(-_decay[v] * count)))) - (cost * count));
    }

    /// <summary>The least that a share's rent, less the worth of its gain, can be.</summary>
    public double BestShare(double gainPrice, double rent)
    {
        var budget = _model.Chain.Budget;
        var share = SpecialFunctions.Log1p(budget * gainPrice / rent) / budget;
        return (rent * share) - (gainPrice * Math.Log(ReliabilityModel.DownAt(budget * share)));
    }

    /// <summary>A variable's gain at <paramref name="x"/>, its slope, and its curvature with the sign turned.</summary>
    public (double Gain, double Slope, double Bend) GainAt(int row, int v, double x)
    {
        if (row == Rows - 1)
        {
            var budget = _model.Chain.Budget;
            var down = ReliabilityModel.DownAt(budget * x);
            var slope = budget * Math.Exp(-budget * x) / down;
            return (Math.Log(down), slope, slope * budget / down);
        }

        if (row >= _sites.Length)
        {
            var (fixedPart, passed) = _model.Tree!.Passage(_domains[row - _sites.Length], _model.Start.Inside(v));
            return Decaying(fixedPart, passed, 1, x);
        }

        // Eq. 3 over its value at 0: the hardware's share of the failures stays, and the software's decays.
        var e = _sites[row];
        var share = SoftwareShare(v, e);
        return Decaying(_model.Start.Counts(v)[e] == 0 ? _model.Sites[e].Down : 1 - share, share, _decay[v], x);
    }

    /// <summary>−ln(stays + share·exp(−decay·x)), with its slope and bend.</summary>
    private static (double, double, double) Decaying(double stays, double share, double decay, double x)
    {
        var left = share * Math.Exp(-decay * x);
        var rate = decay / (stays + left);
        return (-Math.Log(stays + left), rate * left, rate * left * rate * stays);
    }

    private int GainsIn(int domain) => domain == DomainTree.Root ? 0 : FirstOwn(_rowOfDomain[domain]);

    /// <summary>What a gain on a site is worth. A domain with no variable passes it on at its steepest slope.</summary>
    private double GainPrice(int v, int e, ReadOnlySpan<double> prices)
    {
        var slope = 1.0;
        for (var domain = _model.Tree?.Of(e) ?? DomainTree.Root; domain != DomainTree.Root; domain = _model.Tree.ParentOf(domain))
        {
            if (_rowOfDomain.TryGetValue(domain, out var row) && Upper[(row * Vnfs) + v] > 0)
            {
                return slope * prices[FirstOwn(row) + v];
            }

            slope *= _model.Tree!.Passage(domain, _model.Start.Inside(v)).Share;
        }

        return slope * prices[v];
    }

    private double LeastMeanPrice()
    {
        var least = double.PositiveInfinity;
        foreach (var e in _sites)
        {
            var sum = 0.0;
            for (var v = 0; v < Vnfs; v++)
            {
                sum += _model.Price(v, e);
            }

            least = sum > 0 ? Math.Min(least, sum / Vnfs) : least;
        }

        return double.IsFinite(least) ? least : 1;
    }

    /// <returns>The most that the site's variables could cost together.</returns>
    private double FillSiteRow(int row, Ceilings ceilings)
    {
        var e = _sites[row];
        var rooms = _model.Start.Rooms;
        var atCeilings = 0.0;
        var whenFull = 0.0;
        for (int v = 0, k = row * Vnfs; v < Vnfs; v++, k++)
        {
            Cost[k] = _model.Price(v, e) / CostScale;
            Upper[k] = ceilings.Of(v, e);
            if (Upper[k] == 0)
            {
                continue;
            }

            for (var d = 0; d < Dimensions; d++)
            {
                var weight = rooms.Need(v, d) == 0 ? 0 : (double)rooms.Need(v, d) / rooms[e][d];
                Weight[(k * Dimensions) + d] = weight;

                // Twice what the site could hold never binds, and keeps the variable's range in scale with its row.
                Upper[k] = Math.Min(Upper[k], 2 / weight);
            }

            atCeilings += Cost[k] * Upper[k];
            whenFull = Math.Max(whenFull, Cost[k] / Weight[k * Dimensions]);
            for (
                var domain = _model.Tree?.Of(e) ?? DomainTree.Root;
                domain != DomainTree.Root;
                domain = _model.Tree!.ParentOf(domain)
            )
            {
                Upper[(_rowOfDomain[domain] * Vnfs) + v] = -Math.Log(Math.Min(1, _model.Chain.Budget) * Saturated);
            }
        }

        return Math.Min(atCeilings, whenFull);
    }

    /// <summary>The share of down(v,e) that more instances can remove.</summary>
    private double SoftwareShare(int v, int e)
    {
        var site = _model.Sites[e];
        var running = _model.Start.Counts(v)[e];
        if (running == 0)
        {
            return site.Reliability;
        }

        var software = site.Reliability * Math.Exp(-_decay[v] * running);
        return software / (site.Down + software);
    }
}
