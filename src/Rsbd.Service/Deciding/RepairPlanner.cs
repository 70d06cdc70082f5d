using Rsbd.Core;
using Rsbd.Service.Messages;

namespace Rsbd.Service.Deciding;

/// <summary>
/// Brings one live chain in line with its pool's sites. It plans by <c>exact</c> or the chain's <c>joint</c>, so that a repair is the cheapest of
/// its kind and never over-allocates. It takes the first of these that exists:
/// <list type="number">
/// <item>A plan that meets the target on sites that are up and suit it.</item>
/// <item>A plan that meets the target while it keeps the instances that must leave. The chain then waits to move them.</item>
/// <item>A plan with an instance of each VNF, so that the chain runs at all.</item>
/// </list>
/// Each is sought by adding to the instances that run, and only then afresh, with the chain's own capacity counted as free.
/// None adds to a site that is reported down, or gives up an instance that runs for one on such a site.
/// </summary>
internal sealed class RepairPlanner
{
    /// <summary>A target that any plan with one instance of each VNF meets.</summary>
    private const double RunsAtAll = 1e-100;

    private const string MovedWarning =
        "Additions alone could not repair the chain, so it was planned afresh and instances have moved.";
    private const string CutShortWarning =
        "The planner's effort was cut, because many chains needed repair at once. A better repair may exist.";

    private readonly Pool _pool;
    private readonly Placement _placement;
    private readonly double _effort;
    private readonly Instances[] _staying;
    private readonly Instances[] _leaving;
    private Reason? _lastFailure;
    private bool _wasCutShort;
    private bool _hasMoved;

    private RepairPlanner(Pool pool, Placement placement, double effort)
    {
        _pool = pool.WithStandIns();
        _placement = placement;
        _effort = effort;
        _leaving = [.. placement.Running().Where(entry => pool.MustLeave(placement.Chain!, entry))];
        _staying = [.. placement.Running().Where(entry => pool.StateOf(entry.Site) == SiteState.Up).Except(_leaving)];
    }

    /// <summary>Whether a change to a site or a type has left what is stored of a chain out of date.</summary>
    public static bool IsHit(Pool pool, Placement placement)
    {
        bool HasLost(Instances running) =>
            pool.StateOf(running.Site) is null or SiteState.Down
            || (!placement.IsWaiting && pool.MustLeave(placement.Chain!, running));

        if (!placement.IsLive || pool.Catalogue.HasChanged(placement) || placement.Running().Any(HasLost))
        {
            return placement.IsLive;
        }

        // A damaged row does not make its site any worse, so that alone moves no chain.
        if (pool.IsOnUnreadableSite(placement))
        {
            return false;
        }

        var now = pool.Judge(placement);
        return now.Reliability < placement.Reliability || (placement.Status == Status.Accepted && !now.MeetsTarget);
    }

    public static bool IsNeeded(Pool pool, Placement placement) => placement.IsWaiting || IsHit(pool, placement);

    public static Repair Solve(Pool pool, Placement placement, double effort)
    {
        var planner = new RepairPlanner(pool, pool.Catalogue.Resolve(placement), effort);
        var repair = planner.Best();

        // A repair that was too large for one transaction may fit once the instances that were lost are off the ledger.
        var mayFitLater =
            repair.Shortfall?.Code == ReasonCodes.PlanTooLarge && !repair.Plan.Instances.SequenceEqual(placement.Running());
        string?[] warnings =
        [
            planner._hasMoved ? MovedWarning : null,
            planner._wasCutShort ? CutShortWarning : null,
            pool.IsOnUnreadableSite(placement) || (repair.IsWaiting && pool.HasUnreadableRows)
                ? Pool.UnreadableSitesWarning
                : null,
            pool.UnratedWarning(repair.Plan),
            repair.Shortfall is null ? null : pool.SuspectWarning(),
        ];
        return repair with { IsFinal = !planner._wasCutShort && !mayFitLater, Warnings = [.. warnings.OfType<string>()] };
    }

    private Repair Best()
    {
        var chain = _placement.Chain!;
        if (AddOrReplan(chain, kept: []) is { } whole)
        {
            return new(whole, Shortfall: null, IsWaiting: false);
        }

        // Instances that must leave go only in the step that brings all of their replacements.
        if (_leaving.Length > 0 && AddOrReplan(chain, kept: _leaving) is { } stillLeaving)
        {
            return new(stillLeaving, Shortfall: null, IsWaiting: true);
        }

        // The last search that failed had the most freedom, so its reason holds for them all.
        var shortfall = _lastFailure;
        var running = AddOrReplan(chain.WithTarget(RunsAtAll), kept: _leaving);
        var plan = Plan.Of(chain, _pool.Sites, running?.Instances ?? [.. _staying, .. _leaving], _placement.Judge);
        return new(plan, plan.MeetsTarget ? null : shortfall, IsWaiting: true);
    }

    /// <param name="chain">The chain, with the target to meet.</param>
    /// <param name="kept">Those of the instances that must leave which stay for now.</param>
    private Plan? AddOrReplan(Chain chain, Instances[] kept)
    {
        var extended = Search(chain, _pool.Sites, [.. _staying, .. kept]);
        var freed = _staying
            .Concat(_leaving.Except(kept).Where(entry => _pool.StateOf(entry.Site) == SiteState.Up))
            .Select(entry => KeyValuePair.Create(entry.Site, chain.Vnfs[entry.Vnf].Load * -entry.Count))
            .ToArray();
        if (extended is not null || freed.Length == 0)
        {
            return extended;
        }

        var fresh = Search(chain, _pool.Sites.AddLoads(freed), kept);
        _hasMoved = fresh is not null;
        return fresh;
    }

    private Plan? Search(Chain chain, SiteList sites, Instances[] running)
    {
        var problem = _pool.ProblemFor(chain) with { Sites = sites, Running = running, Effort = _effort };
        var algorithm = chain.Target == RunsAtAll ? Algorithm.Exact : _placement.Judge;
        var outcome = _pool.Solve(problem, algorithm);
        _wasCutShort |= Effort.WasCutShort(problem, algorithm, outcome);
        if (outcome is Plan plan && FitsOneChange(plan))
        {
            return _pool.TradesForSuspects(_placement, plan) ? null : plan;
        }

        _lastFailure = outcome is Rejection rejection
            ? Reason.Of(rejection, chain)
            : new(
                ReasonCodes.PlanTooLarge,
                $"The repair would pass the limit of {Limits.MaxPlanSites} sites "
                    + $"a change or {MessageLimits.ResultBytes / 1024} KiB a result."
            );
        return null;
    }

    private bool FitsOneChange(Plan plan)
    {
        var repaired = _placement.Holding(plan, _pool.Sites) with { Reason = null, Warnings = [] };
        return _pool.UseChange(_placement, repaired).Count <= Limits.MaxPlanSites
            && ResultSize.LeavesHeadroom(repaired.ToResult(_pool.Name));
    }
}
