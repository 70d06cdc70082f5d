using Rsbd.Core;
using Rsbd.Service.Deciding;
using Rsbd.Service.Messages;

namespace Rsbd.Service.Healing;

/// <summary>
/// Brings one live chain in line with its pool's sites. Stranded instances whose sites are back count first. It then takes the first
/// of these that exists:
/// <list type="number">
/// <item>The instances that it has, if they meet the target and may stay. That takes no search.</item>
/// <item>A plan that meets the target on sites that are up and suit it.</item>
/// <item>A plan that meets the target while it keeps the instances that must leave. The chain then waits to move them.</item>
/// <item>For a chain below its target, either of those with the room of other chains' spare backups.</item>
/// <item>What <see cref="DegradedPlanner"/> can do. The chain's home stays booked, on down sites too.</item>
/// </list>
/// A plan is sought by adding to the instances that run, and only then afresh, with the chain's own capacity counted as free. Instances
/// leave a site only where there is room for their <see cref="Handover"/>. A restored chain gives back what it borrowed once it can do
/// without, on sites that are surely there.
/// </summary>
internal sealed class RepairPlanner
{
    private const string MovedWarning =
        "Additions alone could not repair the chain, so it was planned afresh and instances have moved.";
    private const string CutShortWarning =
        "The planner's effort was cut, because many chains needed repair at once. A better repair may exist.";

    private readonly Remains _remains;
    private readonly RepairSearch _search;
    private readonly Pool _pool;
    private readonly Placement _placement;
    private readonly DateTime _now;
    private bool _hasMoved;
    private bool _mayLeaveNext;

    private RepairPlanner(Remains remains, SpareRoom spares, DateTime now, double effort)
    {
        (_remains, _pool, _placement, _now) = (remains, remains.Pool, remains.Placement, now);
        _search = new(remains, spares, effort);
    }

    /// <summary>Whether a change to a site or a type has left what is stored of a chain out of date.</summary>
    public static bool IsHit(Pool pool, Placement placement)
    {
        if (!placement.IsLive)
        {
            return false;
        }

        var seen = pool.AsSeenBy(placement);
        bool HasLost(Instances running) => seen.StateOf(running.Site) is null or SiteState.Down;
        bool IsOutOfDate(HeldInstances held) =>
            held.Why == WhyHeld.Leaving ? pool.IsOut(held.Site) : pool.StateOf(held.Site) is null;

        if (
            placement.Running().Any(HasLost)
            || placement.Held?.Any(IsOutOfDate) == true
            || (!placement.IsWaiting && pool.MustLeave(placement).Length > 0)
            || pool.Catalogue.HasChanged(placement)
            || pool.HasOtherServices(placement)
        )
        {
            return true;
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

    /// <param name="spares">The other chains' spare backups, where it may claim them.</param>
    public static Repair Solve(Pool pool, Placement placement, DateTime now, double effort, SpareRoom? spares = null)
    {
        var planner = new RepairPlanner(new(pool, placement), spares ?? new(), now, effort);
        var repair = planner.Best();

        // A site can go straight into its recovery, as when it flaps. Unless additions replace its instances, they count at once.
        var leftOut = planner._hasMoved ? planner._remains.Stranded : repair.Stranded;
        if (placement.Home is null && leftOut.Any(entry => pool.IsRecovering(entry.Site)))
        {
            return Solve(pool, placement with { Home = [.. placement.Running()] }, now, effort, spares);
        }

        // So does a borrowed instance there that is all that its VNF has.
        var lone = placement
            .Running()
            .Where(entry => pool.IsRecovering(entry.Site) && !planner._remains.Live.Any(live => live.Vnf == entry.Vnf));
        if (placement.Home is { } home && repair.Shortfall is not null && lone.Minus(home) is { Length: > 0 } needed)
        {
            return Solve(pool, placement with { Home = home.Plus(needed) }, now, effort, spares);
        }

        // More may be done once the lost instances are off the ledger, the chain runs, or others' spare backups are known.
        var mayFitLater =
            repair is { Shortfall: not null, NeedsRoom: true }
            && (planner._search.NeedsTwoCommits || planner._mayLeaveNext || spares?.AreInDoubt(pool, placement) == true);
        string?[] warnings =
        [
            planner._hasMoved ? MovedWarning : null,
            planner._search.WasCutShort ? CutShortWarning : null,
            pool.IsOnUnreadableSite(placement) || (repair.NeedsRoom && pool.HasUnreadableRows)
                ? Pool.UnreadableSitesWarning
                : null,
            pool.UnratedWarning(repair.Plan),
            repair.Shortfall is null ? null : pool.SuspectWarning(),
        ];
        return repair with { IsFinal = !planner._search.WasCutShort && !mayFitLater, Warnings = [.. warnings.OfType<string>()] };
    }

    /// <summary>What a stopped chain would add to each site, to run at all.</summary>
    public static Dictionary<string, Load> RoomToRun(Remains remains, SpareRoom spares)
    {
        var running = new DegradedPlanner(remains, new(remains, spares, Effort.Least)).ToRun() ?? remains.Live;
        var change = running.LoadsOf(remains.Chain).Concat(remains.Live.LoadsOf(remains.Chain).Negated()).Total();
        return change
            .Where(site => site.Value.AddsToAnyResource())
            .ToDictionary(site => site.Key, site => Loads.Max(site.Value, Load.None));
    }

    private Repair Best()
    {
        if (_remains.Now.MeetsTarget && _remains.MustLeave.Length == 0)
        {
            return Restored(_remains.Now);
        }

        if (Restore(RoomFor.Additions) is { } whole)
        {
            return Restored(whole);
        }

        // The last search that failed had the most freedom, so its reason holds for them all.
        var shortfall = _search.LastFailure ?? new(null, _remains.Chain);
        return !shortfall.IsUnreachable && Restore(RoomFor.Claims) is { } claiming ? Restored(claiming) : Degraded(shortfall);
    }

    private Plan? Restore(RoomFor room)
    {
        if (_remains.MustLeave.Length == 0)
        {
            return AddOrReplan(kept: [], room, _ => true);
        }

        // Instances that must leave go only in the step that brings all of their replacements.
        return AddOrReplan(kept: [], room, HasRoomForHandover)
            ?? (_remains.Now.MeetsTarget ? _remains.Now : AddOrReplan(_remains.MustLeave, room, _ => true));
    }

    /// <param name="kept">Those of the instances that must leave which stay for now.</param>
    private Plan? AddOrReplan(Instances[] kept, RoomFor room, Func<Plan, bool> isHarmless)
    {
        var target = _remains.Chain.Target;
        if (_search.Find(target, _remains.Staying.Plus(kept), room) is { } extended)
        {
            return isHarmless(extended) ? extended : null;
        }

        var fresh = _search.Find(target, kept, room | RoomFor.FreshPlan);
        _hasMoved = fresh is not null && isHarmless(fresh);
        return _hasMoved ? fresh : null;
    }

    private Repair Restored(Plan plan)
    {
        Instances[] counted = [.. plan.Instances];
        Instances[] needed = counted;
        Instances[] borrowed = [.. _remains.LeastWantedFirst(counted.Within(_remains.Live.Minus(_remains.Home)))];
        if (borrowed.Length > 0)
        {
            counted = counted.Trimmed(
                borrowed,
                left => _remains.Judge(left.Where(entry => !_pool.IsInDoubt(entry.Site))).MeetsTarget
            );
            needed = counted.Trimmed(
                _remains.LeastWantedFirst(counted.Minus(plan.Instances.Minus(borrowed))),
                left => _remains.Judge(left).MeetsTarget
            );
            plan = _remains.Judge(counted);
        }

        var isProvisional = !needed.SequenceEqual(counted) || counted.Any(entry => _pool.IsRecovering(entry.Site));
        return WithRoomMade(
            new(plan, Shortfall: null)
            {
                Home = isProvisional ? needed : null,
                NeedsRoom = _pool.MustLeave(_remains.Chain, counted).Length > 0,
            }
        );
    }

    private Repair Degraded(Shortfall shortfall)
    {
        var planner = new DegradedPlanner(_remains, _search);
        var (counted, home) = (_remains.Live, _remains.Home);
        var reason = shortfall.ToReason();
        if (_remains.IsStopped && planner.ToRun() is { } running)
        {
            counted = running;
            _hasMoved = _remains.Live.Minus(running).Length > 0;
            _mayLeaveNext = _remains.MustLeave.Length > 0;
        }
        else if (_remains.IsStopped)
        {
            var missing = _remains.Chain.Vnfs.Where((_, vnf) => !counted.Any(entry => entry.Vnf == vnf)).Select(vnf => vnf.Name);
            reason = shortfall.ToReason("make it run", _search.LastFailure);
            reason = reason with { Message = $"{Reason.Stopped(missing)} {reason.Message}" };
        }

        if (_remains.MustLeave.Length > 0 && counted == _remains.Live)
        {
            if (planner.ToLeave() is { } left && HasRoomForHandover(_remains.Judge(left.Counted)))
            {
                (counted, home) = left;
            }
            else if (!_remains.IsStopped)
            {
                reason = shortfall.ToReason(
                    $"let it leave {Names.Quoted(_remains.MustLeave.Select(entry => entry.Site).Distinct())}",
                    _search.LastFailure
                );
            }
        }

        var plan = _remains.Judge(counted);
        if (plan.MeetsTarget)
        {
            return Restored(plan);
        }

        var stranded = _search.NeedsTwoCommits ? [] : _remains.Stranded;
        var repair = new Repair(plan, reason)
        {
            Stranded = stranded,
            Home = home.Within(counted.Plus(stranded)),
            GivesUp = home.Minus(counted.Plus(_remains.Stranded)),
        };
        if (!_pool.FitsOneChange(_placement, repair.Booking(_placement, _pool)))
        {
            repair = repair with { Stranded = [], Home = home.Within(counted) };
        }

        return WithRoomMade(WithItsWants(repair, shortfall));
    }

    /// <summary>A chain that runs, may stay, and could not be restored on empty sites, has no use for room but for spare backups.</summary>
    private Repair WithItsWants(Repair repair, Shortfall shortfall)
    {
        Instances[] counted = [.. repair.Plan.Instances];
        var runs = repair.Plan.Reliability > 0;
        var mustLeave = _pool.MustLeave(_remains.Chain, counted).Length > 0;
        var booked = _pool.After(_pool.UseChange(_placement, repair.Booking(_placement, _pool)));
        var wantsSpares = runs && SpareBackups.For(booked, _placement, counted).Length > 0;
        var needsNoRoom =
            runs
            && !mustLeave
            && !wantsSpares
            && shortfall.IsUnreachable
            && SpareBackups.For(_pool, _placement, counted, inAnyRoom: true).Length == 0;
        return repair with { NeedsRoom = !needsNoRoom, WantsSpares = wantsSpares };
    }

    /// <summary>Adds the spare backups that it claims, and the old instances that then still fit.</summary>
    private Repair WithRoomMade(Repair repair)
    {
        repair = repair with { Claims = _search.ClaimsFor(repair.Plan) ?? [] };
        if (!Handover.MayHoldAny(_pool, _placement))
        {
            return repair;
        }

        var pool = repair.AfterClaims(_pool);
        return repair with { Leaving = new Handover(pool, _placement, repair.Booking(_placement, _pool), _now).ThoseThatFit() };
    }

    private bool HasRoomForHandover(Plan plan) =>
        !Handover.MayHoldAny(_pool, _placement)
        || new Handover(_pool, _placement, _placement.WithPlan(plan, _pool.Sites), _now).HasRoomForBoth;
}
