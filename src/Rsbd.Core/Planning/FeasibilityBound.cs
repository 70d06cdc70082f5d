namespace Rsbd.Core;

/// <summary>
/// Rule 2 of docs/proofs.md, a quick proof that no plan exists. More instances never raise a chance of being down, so each plan's
/// loss ≥ that where the VNFs do not compete for room, and each takes all the new instances that it is offered on every site.
/// </summary>
/// <param name="offered">For a VNF and a site, how many new instances.</param>
internal sealed class FeasibilityBound(PlanningModel model, Func<int, int, int> offered)
{
    private readonly double _negligible = model.Chain.Budget * ReliabilityModel.SummingSlack;
    private readonly SiteFactor[] _factors = model.Tree is null ? [] : new SiteFactor[model.Sites.Count];

    /// <summary>With the room that is free.</summary>
    public FeasibilityBound(PlanningModel model)
        : this(model, model.Most) { }

    /// <summary>Whether every VNF has somewhere to run.</summary>
    public bool CanRun => Enumerable.Range(0, model.Chain.Vnfs.Length).All(v => Down(v) < 1);

    /// <summary>False where the target is certainly out of reach, by the figure that an algorithm goes by.</summary>
    public bool AllowsTarget(Algorithm algorithm = Algorithm.Exact) =>
        algorithm == Algorithm.Joint ? AllowsJointly() : Loss() <= model.Chain.Budget;

    /// <summary>The chain's loss by Eq. 1.</summary>
    public double Loss()
    {
        var loss = 0.0;
        for (var v = 0; v < model.Chain.Vnfs.Length; v++)
        {
            loss += Down(v) is var down && down > _negligible ? ReliabilityModel.Loss(down) : 0;
        }

        return loss;
    }

    /// <summary>Each site's chance that a VNF is down there, in order of domain.</summary>
    public ReadOnlySpan<SiteFactor> FactorsOf(int v, bool hardwareOnly = false)
    {
        var count = 0;
        foreach (var e in model.Tree!.SitesInOrder)
        {
            if (DownOn(v, e, hardwareOnly) is var down and < 1)
            {
                _factors[count++] = new(model.Tree.Of(e), down);
            }
        }

        return _factors.AsSpan(0, count);
    }

    /// <summary>Rule 17 with nothing taken: down(chain) ≥ max hardware(v) + Σ own(v).</summary>
    private bool AllowsJointly()
    {
        var allowed = ReliabilityModel.DownAt(model.Chain.Budget);
        var hardware = 0.0;
        var software = 0.0;
        for (var v = 0; v < model.Chain.Vnfs.Length; v++)
        {
            var down = Down(v);
            if (down > allowed || down == 1)
            {
                return false;
            }

            var shared = down > _negligible ? Down(v, hardwareOnly: true) : down;
            hardware = Math.Max(hardware, shared);
            software += SharedRisk.OwnPart(down, Math.Max(shared, _negligible), model.Chain.Vnfs[v].Down, allowed);
        }

        return hardware + software <= allowed + _negligible;
    }

    private double Down(int v, bool hardwareOnly = false)
    {
        if (model.Tree is { } tree)
        {
            return tree.Factor(FactorsOf(v, hardwareOnly), []);
        }

        var down = 1.0;
        for (var e = 0; e < model.Sites.Count && down > _negligible; e++)
        {
            down *= DownOn(v, e, hardwareOnly);
        }

        return down;
    }

    private double DownOn(int v, int e, bool hardwareOnly)
    {
        var count = model.Start.Counts(v)[e] + offered(v, e);
        return hardwareOnly && count > 0
            ? model.Sites[e].Down
            : ReliabilityModel.Down(model.Chain.Vnfs[v], model.Sites[e], count);
    }
}
