using Rsbd.Core;
using Rsbd.Service.Messages;

namespace Rsbd.Service.Deciding;

/// <summary>
/// All that a pool offered one chain at one moment. A search that failed in it fails in any room that it covers.
/// </summary>
/// <param name="LeastUseful">A site with less free is of no use to the chain. Null where no free capacity would be.</param>
/// <param name="MaxPerSite">The pool's δ.</param>
/// <param name="Sites">By id: the sites with that much free, and those that the chain is on.</param>
internal sealed record Room(Quantity? LeastUseful, int MaxPerSite, Dictionary<string, Room.Offer> Sites)
{
    /// <summary>A chain seldom fails for want of capacity with more to choose from.</summary>
    private const int MostSites = 64;

    /// <returns>Null where the room is too large to be worth storing.</returns>
    public static Room? Of(Pool pool, Placement placement)
    {
        // A chain that runs, and could not meet its target on empty sites, gains only from an edit of the sites.
        if (placement is { Reason.Code: ReasonCodes.UnreachableReliability, Reliability: > 0 })
        {
            return new(null, pool.Settings.MaxPerSite, []);
        }

        var demands = placement.Chain!.Vnfs.Select(vnf => vnf.Demand).ToArray();
        var smallest = demands.Min();
        var ample = demands.Aggregate((sum, demand) => sum + demand) * pool.Settings.MaxPerSite;
        var held = placement.Loads();
        var offers = pool.WithStandIns()
            .Sites.Where(site => site.Free >= smallest || held.ContainsKey(site.Id))
            .Take(MostSites + 1)
            .ToDictionary(
                site => site.Id,
                site => new Offer(Spare(site) < ample ? Spare(site) : null, site.Reliability, site.State)
            );
        return offers.Count > MostSites ? null : new(smallest, pool.Settings.MaxPerSite, offers);
    }

    /// <summary>Whether the pool now offers nothing of use that this room did not.</summary>
    public bool Covers(Pool pool) =>
        pool.Settings.MaxPerSite <= MaxPerSite
        && (
            LeastUseful is not { } least
            || pool.Sites.All(site => Sites.GetValueOrDefault(site.Id)?.Covers(site) ?? site.Free < least)
        );

    /// <summary>Negative on an overfull site, where a fresh plan has that much less of the chain's own capacity to use.</summary>
    private static Quantity Spare(Site site) => site.Capacity - site.Used;

    /// <param name="Spare">The site's capacity less its use, or null where that was all that the chain could ever take.</param>
    /// <param name="Reliability">Its reliability.</param>
    /// <param name="State">Its state.</param>
    internal sealed record Offer(Quantity? Spare, double Reliability, SiteState State)
    {
        public bool Covers(Site site) =>
            site.Reliability <= Reliability
            && (site.State != SiteState.Up || (State == SiteState.Up && (Spare is not { } spare || Room.Spare(site) <= spare)));
    }
}
