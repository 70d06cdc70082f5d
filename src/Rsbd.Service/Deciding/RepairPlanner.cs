using Rsbd.Core;
using Rsbd.Service.Messages;

namespace Rsbd.Service.Deciding;

/// <summary>
/// Brings a live placement in line with its pool's sites. Repair is planning with the surviving instances already running,
/// always by <c>exact</c>, so that the additions are the cheapest and never over-allocate.
/// </summary>
internal static class RepairPlanner
{
    /// <summary>A target that any plan with one instance of each VNF meets.</summary>
    private const double RunsAtAll = 1e-100;

    /// <summary>Whether a site has failed, is draining, or has become less reliable than the placement's figure says.</summary>
    public static bool IsNeeded(Pool pool, Placement placement) =>
        placement.IsLive
        && (
            placement.IsWaiting
            || placement.Instances.Any(held => pool.Sites.Find(held.Site)?.State != SiteState.Up)
            || pool.Judge(placement) is var now && (!now.MeetsTarget || now.Reliability < placement.Reliability)
        );

    /// <returns>
    /// The repaired placement, with a higher revision if its gateway should hear of it; or null where nothing changes.
    /// </returns>
    public static Placement? Plan(Pool pool, Placement placement)
    {
        if (!IsNeeded(pool, placement))
        {
            return null;
        }

        var repaired = Best(pool, placement);
        if (
            repaired.Status != placement.Status
            || repaired.Reliability != placement.Reliability
            || !repaired.Instances.SequenceEqual(placement.Instances)
        )
        {
            return repaired with { Revision = placement.Revision + 1, LowerBound = null, Optimal = null, Warnings = [] };
        }

        return repaired.IsWaiting == placement.IsWaiting ? null : placement with { IsWaiting = repaired.IsWaiting };
    }

    private static Placement Best(Pool pool, Placement placement)
    {
        var chain = placement.Chain!;
        Instances[] surviving =
        [
            .. placement.Running().Where(entry => pool.Sites.Find(entry.Site) is { State: not SiteState.Down }),
        ];
        Instances[] staying = [.. surviving.Where(entry => pool.Sites.Find(entry.Site)!.State == SiteState.Up)];

        // Instances on draining sites go only in the step that brings all of their replacements.
        var (restored, reason) = Extend(pool, placement, chain, staying);
        var isWaiting = restored is null;
        if (restored is null && staying.Length < surviving.Length)
        {
            (restored, reason) = Extend(pool, placement, chain, surviving);
        }

        if (restored is not null)
        {
            return restored with { Status = Status.Accepted, Reason = null, IsWaiting = isWaiting };
        }

        // Short of its target, a chain still gets an instance of each VNF that has none, so that it runs at all.
        var running = Extend(pool, placement, new Chain(RunsAtAll, chain.Vnfs), surviving).Extended
            ?? placement.Holding(Core.Plan.Of(chain, pool.Sites, surviving), pool.Sites);
        var meetsTarget = pool.Judge(running).MeetsTarget;
        return running with
        {
            Status = meetsTarget ? Status.Accepted : Status.Degraded,
            Reason = meetsTarget ? null : reason,
            IsWaiting = true,
        };
    }

    private static (Placement? Extended, Reason? Reason) Extend(Pool pool, Placement placement, Chain chain, Instances[] running)
    {
        var outcome = Planner.Solve(pool.ProblemFor(chain) with { Running = running }, Algorithm.Exact);
        if (outcome is not Plan plan)
        {
            return (null, Reason.Of((Rejection)outcome, chain));
        }

        var extended = placement.Holding(plan, pool.Sites);
        return
            pool.UseChange(placement, extended).Count <= Limits.MaxPlanSites
            && ResultSize.LeavesHeadroom((extended with { Reason = null, Warnings = [] }).ToResult(pool.Name))
            ? (extended, null)
            : (
                null,
                new(
                    ReasonCodes.PlanTooLarge,
                    $"The repair would pass the limit of {Limits.MaxPlanSites} sites a change or {MessageLimits.ResultBytes / 1024} KiB a result."
                )
            );
    }
}
