using MathNet.Numerics;

namespace Rsbd.Core.Sbd;

/// <summary>
/// R-RSBD over some sites, in a form in which every function is a sum over single variables:
/// <code>
/// minimise   Σ cost·x
/// gain  (v)  Σ_e −ln down(v,e) + ln(1 − exp(−budget·y_v)) ≥ 0     Eqs. 1 to 4
/// cover (v)  Σ_e n[v,e] ≥ 1                                       every VNF is placed
/// room  (e)  Σ_v demand·n[v,e] ≤ free                             capacity
/// room  (y)  Σ_v y_v ≤ 1
/// </code>
/// y_v is the VNF's share of the loss budget. The shares behave like one more site, whose capacity is 1, so the
/// variables x lie in rows of <see cref="Vnfs"/>: one row a site, and the shares last. Every gain is concave.
/// </summary>
internal sealed class ConvexProgram
{
    /// <summary>Stands in for a VNF that never fails, whose gain would jump at 0. No budget can tell the two apart.</summary>
    private const double LeastDown = 1e-32;

    private readonly Problem _problem;
    private readonly Draft _start;
    private readonly int[] _sites;
    private readonly double[] _decay;

    public ConvexProgram(Problem problem, Draft start, Ceilings ceilings, int[] sites)
    {
        var vnfs = problem.Chain.Vnfs;
        _problem = problem;
        _start = start;
        _sites = sites;
        Vnfs = vnfs.Length;
        Rows = sites.Length + 1;
        _decay = [.. vnfs.Select(vnf => -Math.Log(Math.Max(vnf.Down, LeastDown)))];
        var prices = sites.Select(e => problem.Sites[e].UnitCost).Where(price => price > 0);
        CostScale = prices.DefaultIfEmpty(1).Min() * vnfs.Average(vnf => vnf.Demand.Thousandths / 1000.0);
        Cost = new double[Rows * Vnfs];
        Upper = new double[Rows * Vnfs];
        Weight = new double[Rows * Vnfs];
        for (var i = 0; i < sites.Length; i++)
        {
            var e = sites[i];
            var load = 0.0;
            for (var v = 0; v < Vnfs; v++)
            {
                var k = (i * Vnfs) + v;
                Weight[k] = (double)vnfs[v].Demand.Thousandths / start.Free[e];

                // Twice what the site could hold never binds, and keeps the variable's range in scale with its row.
                Cost[k] = CostOf(v, e);
                Upper[k] = Math.Min(ceilings.Of(v, e), 2 / Weight[k]);
                load += Cost[k] * Upper[k];
            }

            CostOfEverything += Math.Min(load, problem.Sites[e].UnitCost * start.Free[e] / 1000 / CostScale);
        }

        Upper.AsSpan(sites.Length * Vnfs).Fill(2);
        Weight.AsSpan(sites.Length * Vnfs).Fill(1);
    }

    public int Vnfs { get; }

    public int Rows { get; }

    /// <summary>The user's cost of one unit of <see cref="Cost"/>.</summary>
    public double CostScale { get; }

    /// <summary>No feasible point costs more, so a lower bound above this proves that there is none.</summary>
    public double CostOfEverything { get; }

    public double[] Cost { get; }

    /// <summary>Each variable's upper bound. One of 0 takes the variable out.</summary>
    public double[] Upper { get; }

    /// <summary>The share of its row's room that one unit of a variable takes.</summary>
    public double[] Weight { get; }

    public double CostOf(int v, int e) =>
        _problem.Sites[e].UnitCost * _problem.Chain.Vnfs[v].Demand.Thousandths / 1000 / CostScale;

    /// <summary>What one unit of a row's variables adds to cover: 1 on a site, and 0 for the shares.</summary>
    public double Cover(int row) => row < _sites.Length ? 1 : 0;

    /// <summary>The gain that a VNF has from its running instances.</summary>
    public double RunningGain(int v) => -Math.Log(Math.Max(_start.Down[v], LeastDown));

    /// <summary>The cover row's constant. A VNF that already runs gets one that never binds.</summary>
    public double RunningCover(int v) => _start.Down[v] < 1 ? 1 : -1;

    /// <summary>
    /// The most that up to <paramref name="most"/> instances on any site could save, with gain and cover at these prices.
    /// </summary>
    public double Saving(int v, int e, int most, double gainPrice, double coverPrice)
    {
        var share = SoftwareShare(v, e);
        var cost = CostOf(v, e) - coverPrice;
        var ratio = cost / (gainPrice * _decay[v]);
        if (most == 0 || (cost >= 0 && !(ratio < share)))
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
        var budget = _problem.Chain.Budget;
        var share = SpecialFunctions.Log1p(budget * gainPrice / rent) / budget;
        return (rent * share) - (gainPrice * Math.Log(ReliabilityModel.DownAt(budget * share)));
    }

    /// <summary>A variable's gain at <paramref name="x"/>, its slope, and its curvature with the sign turned.</summary>
    public (double Gain, double Slope, double Bend) GainAt(int row, int v, double x)
    {
        if (row == _sites.Length)
        {
            var budget = _problem.Chain.Budget;
            var down = ReliabilityModel.DownAt(budget * x);
            var slope = budget * Math.Exp(-budget * x) / down;
            return (Math.Log(down), slope, slope * budget / down);
        }

        // Eq. 3 over its value at 0: the hardware's share of the failures stays, and the software's decays.
        var e = _sites[row];
        var share = SoftwareShare(v, e);
        var software = share * Math.Exp(-_decay[v] * x);
        var hardware = _start.Counts(v)[e] == 0 ? _problem.Sites[e].Down : 1 - share;
        var rate = _decay[v] / (hardware + software);
        return (-Math.Log(hardware + software), rate * software, rate * software * rate * hardware);
    }

    /// <summary>The share of down(v,e) that more instances can remove.</summary>
    private double SoftwareShare(int v, int e)
    {
        var site = _problem.Sites[e];
        var running = _start.Counts(v)[e];
        if (running == 0)
        {
            return site.Reliability;
        }

        var software = site.Reliability * Math.Exp(-_decay[v] * running);
        return software / (site.Down + software);
    }
}
