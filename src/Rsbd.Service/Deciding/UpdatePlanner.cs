using Rsbd.Core;
using Rsbd.Service.Messages;

namespace Rsbd.Service.Deciding;

/// <summary>
/// Plans an update of a chain that runs. It takes the first of these that exists:
/// <list type="number">
/// <item>For a pinned chain, a plan in place: every instance that can stay does, and the rest is added.</item>
/// <item>A fresh plan, with the chain's own capacity counted as free. If a site of the chain takes nothing new, as when it is
/// overfull or reported down, a fresh plan must leave it, so then a plan in place wins unless it costs more.</item>
/// <item>A plan in place. So a chain can always shrink, even on a site that it must leave.</item>
/// <item>For a degraded chain that only shrinks, the instances that it has.</item>
/// </list>
/// </summary>
/// <param name="pool">The pool, with the chain's own capacity counted as free.</param>
/// <param name="live">The chain as it runs.</param>
/// <param name="asked">The placement with its new chain, and the instances of the VNFs that it keeps.</param>
internal sealed class UpdatePlanner(Pool pool, Placement live, Placement asked, double effort)
{
    private const string PinnedWarning = "The chain is pinned, but the update does not fit where it ran, so instances have moved.";

    private readonly Chain _chain = asked.Chain!;

    public Planned Plan()
    {
        var planned = Best();
        if (planned.Placed is not { } placed)
        {
            return planned;
        }

        var before = asked.Running().Where(entry => pool.StateOf(entry.Site) != SiteState.Down).ToArray();
        var interrupted = Moves.Interrupted(_chain, before, [.. placed.Running()]).ToArray();
        placed = placed.Warned(asked.IsPinned && interrupted.Length > 0 ? PinnedWarning : null, Moves.Warning(interrupted));
        return planned with { Placed = placed };
    }

    private Planned Best()
    {
        if (asked.IsPinned && InPlace() is { } unmoved)
        {
            return unmoved;
        }

        var fresh = ChainPlanner.Plan(pool, asked, effort);
        if (fresh.Placed is not { } moved)
        {
            return InPlace() ?? ShrunkAndStillDegraded(fresh) ?? fresh;
        }

        if (!IsOnClosedSite() || InPlace() is not { Placed: { IsWaiting: false } stayed } inPlace)
        {
            return fresh;
        }

        // Neither plan was proven against all that the chain could have kept.
        var isCheaper = moved.Cost < stayed.Cost * (1 - 1e-10);
        return isCheaper ? fresh with { Placed = moved with { LowerBound = null, Optimal = null } } : inPlace;
    }

    private bool IsOnClosedSite()
    {
        var unchanged = Unchanged();
        var sites = pool.Sites.Reserve(_chain, unchanged);
        return unchanged.Any(entry =>
            sites.Find(entry.Site) is { State: SiteState.Up } site && (pool.IsSuspect(site.Id) || site.Overfull().Any())
        );
    }

    private Planned? InPlace()
    {
        var unchanged = Unchanged();
        var all = WithThoseThatCanGrow(unchanged);
        return Around(all) ?? (all.Length > unchanged.Length ? Around(unchanged) : null);
    }

    private Planned? Around(Instances[] staying)
    {
        if (staying.Length == 0)
        {
            return null;
        }

        var needed = _chain == live.Chain ? staying : WithoutSurplus(staying);
        var planned = ChainPlanner.PlanAround(pool, asked, effort, needed);
        if (planned.Placed is not { } placed || pool.TradesForSuspects(asked, Judge(placed.Running())))
        {
            return null;
        }

        var isWaiting = needed.Any(entry => pool.MustLeave(_chain, entry));
        return planned with { Placed = placed with { IsWaiting = isWaiting, LowerBound = null, Optimal = null } };
    }

    private Planned? ShrunkAndStillDegraded(Planned rejected)
    {
        var plan = Judge(Unchanged());
        var onlyShrinks =
            _chain.Target <= live.Chain!.Target
            && _chain.Vnfs.Index().All(vnf => Old(vnf.Index) is not null && !Grows(vnf.Index))
            && Size(_chain) != Size(live.Chain);
        if (live.Status != Status.Degraded || !onlyShrinks || plan.Reliability < pool.Judge(live).Reliability)
        {
            return null;
        }

        var shrunk = asked.Holding(plan, pool.Sites) with
        {
            Status = live.Status,
            Reason = rejected.Failure,
            IsWaiting = true,
            LowerBound = null,
            Optimal = null,
        };
        return plan.MeetsTarget || pool.TradesForSuspects(asked, plan) ? null : new(shrunk, null, shrunk.Warnings);
    }

    /// <summary>The instances that need no more room than they have, and whose sites the update does not rule out.</summary>
    private Instances[] Unchanged() => [.. asked.Running().Where(entry => MayStay(entry) && !Grows(entry.Vnf))];

    private Instances[] WithThoseThatCanGrow(Instances[] unchanged)
    {
        var staying = unchanged.ToList();
        var sites = pool.Sites.Reserve(_chain, unchanged);
        foreach (var entry in asked.Running().Where(entry => MayStay(entry) && Grows(entry.Vnf)))
        {
            var site = sites.Find(entry.Site)!;
            var isOpen = site.State == SiteState.Up && !pool.IsSuspect(site.Id) && _chain.Allows(entry.Vnf, site);
            if (isOpen && site.HasRoomFor(_chain.Vnfs[entry.Vnf].Load * entry.Count))
            {
                staying.Add(entry);
                sites = sites.Reserve(_chain, [entry]);
            }
        }

        return [.. staying];
    }

    /// <summary>Drops the backups that the new target does not need: first those that must leave, and then the dearest.</summary>
    private Instances[] WithoutSurplus(Instances[] staying)
    {
        var counts = staying.ToDictionary(entry => entry, entry => entry.Count);
        IEnumerable<Instances> Left() => counts.Where(left => left.Value > 0).Select(left => left.Key with { Count = left.Value });

        var backupsFirst = staying
            .Where(entry => !pool.IsSuspect(entry.Site))
            .OrderByDescending(entry => pool.MustLeave(_chain, entry))
            .ThenBy(entry => asked.Instances.Any(held => held.Primary && (held.Vnf, held.Site) == (entry.Vnf, entry.Site)))
            .ThenByDescending(entry => pool.Sites.Find(entry.Site)!.CostOf(_chain.Vnfs[entry.Vnf].Load));
        foreach (var entry in backupsFirst.SelectMany(entry => Enumerable.Repeat(entry, entry.Count)))
        {
            counts[entry]--;
            if (!Judge(Left().Where(left => !pool.IsSuspect(left.Site))).MeetsTarget)
            {
                counts[entry]++;
            }
        }

        return [.. Left()];
    }

    /// <summary>An instance that was already waiting to leave its site may go on waiting.</summary>
    private bool MayStay(Instances entry) =>
        pool.Sites.Find(entry.Site) is { State: not SiteState.Down } site
        && (_chain.Allows(entry.Vnf, site) || (HasSameLimits(entry.Vnf) && live.IsWaiting));

    private bool HasSameLimits(int vnf) =>
        (_chain.Selector, _chain.Near, _chain.Vnfs[vnf].Selector, _chain.Vnfs[vnf].Near).Equals(
            (live.Chain!.Selector, live.Chain.Near, Old(vnf)!.Selector, Old(vnf)!.Near)
        );

    private bool Grows(int vnf)
    {
        var more = _chain.Vnfs[vnf].Load - Old(vnf)!.Load;
        return more.Main.Value > 0 || more.Resources.Any(amount => amount.Value > 0);
    }

    private Vnf? Old(int vnf) => live.Chain!.Vnfs.FirstOrDefault(old => old.Name == _chain.Vnfs[vnf].Name);

    private Plan Judge(IEnumerable<Instances> instances) => Core.Plan.Of(_chain, pool.Sites, instances, asked.Judge);

    private static Load Size(Chain chain) => chain.Vnfs.Aggregate(Load.None, (sum, vnf) => sum + vnf.Load);
}
