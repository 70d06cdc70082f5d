using Rsbd.Core;
using Rsbd.Service.Messages;

namespace Rsbd.Service.Deciding;

// What the sites' standings mean for the instances on them.
internal sealed partial record Pool
{
    /// <summary>For a plan that was not found: which sites were left out of the search, if any.</summary>
    public string? SuspectWarning() =>
        Suspects is { Length: > 0 } suspects
            ? $"Sites that are reported down take nothing new: {Names.Quoted(suspects.Order(StringComparer.Ordinal))}."
            : null;

    public bool IsSuspect(string site) => Standings.GetValueOrDefault(site) is { IsSuspect: true };

    public bool IsRecovering(string site) => Standings.GetValueOrDefault(site) is { IsRecovering: true };

    /// <summary>Its instances may run, but nothing else is given up for them.</summary>
    public bool IsInDoubt(string site) => IsSuspect(site) || IsRecovering(site);

    /// <summary>Whether it is gone, or down and not recovering.</summary>
    public bool IsOut(string site) => StateOf(site) is null or SiteState.Down && !IsRecovering(site);

    /// <summary>Whether it takes new instances.</summary>
    public bool IsOpen(string site) => Sites.Find(site) is { State: SiteState.Up } && !IsInDoubt(site);

    /// <summary>
    /// The pool as one chain counts it. For a chain that kept its <see cref="Placement.Home"/> through an outage, a site of that plan
    /// is back from the start of its recovery, though it takes nothing new.
    /// </summary>
    public Pool AsSeenBy(Placement placement)
    {
        if (placement.Home is null)
        {
            return this;
        }

        var back = placement.Home.Select(entry => entry.Site).Where(site => IsRecovering(site) && Sites.Find(site) is not null);
        return back.GroupBy(site => Standings[site].Set)
            .Aggregate(this, (pool, sites) => pool with { Sites = pool.Sites.WithState(sites, sites.Key) });
    }

    /// <summary>
    /// Whether a plan gives up instances that run, and leans on those of the same VNF on suspect sites, which may not.
    /// </summary>
    /// <param name="placement">The chain, with the instances that it has before the plan.</param>
    public bool TradesForSuspects(Placement placement, Plan plan)
    {
        int Trusted(IEnumerable<Instances> instances, int vnf) =>
            instances
                .Where(entry => entry.Vnf == vnf && StateOf(entry.Site) is not (null or SiteState.Down) && !IsSuspect(entry.Site))
                .Sum(entry => entry.Count);

        var isSuspect = plan.Instances.ToLookup(entry => IsSuspect(entry.Site));
        return isSuspect[true].Any(entry => Trusted(plan.Instances, entry.Vnf) < Trusted(placement.Running(), entry.Vnf))
            && !Plan.Of(placement.Chain!, Sites, isSuspect[false], placement.Judge).MeetsTarget;
    }
}
