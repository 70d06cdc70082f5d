using Rsbd.Core;

namespace Rsbd.Service.Deciding;

/// <summary>All that a pool offered one chain at one moment. A search that failed in it fails in any room that it covers.</summary>
/// <param name="Smallest">The chain's smallest demand. A site with less free is of no use to it.</param>
/// <param name="MaxPerSite">The pool's δ.</param>
/// <param name="Sites">By id: the sites with that much free, and those that the chain is on.</param>
internal sealed record Room(Quantity Smallest, int MaxPerSite, Dictionary<string, Room.Offer> Sites)
{
    /// <summary>A chain seldom fails with more to choose from, and then for want of reliability, which is quick to prove.</summary>
    private const int MostSites = 64;

    /// <returns>Null where the room is too large to be worth storing.</returns>
    public static Room? Of(Pool pool, Placement placement)
    {
        var demands = placement.Chain!.Vnfs.Select(vnf => vnf.Demand).ToArray();
        var smallest = demands.Min();
        var ample = demands.Aggregate((sum, demand) => sum + demand) * pool.Settings.MaxPerSite;
        var held = placement.Loads();
        var offers = pool.WithStandIns()
            .Sites.Where(site => site.Free >= smallest || held.ContainsKey(site.Id))
            .Take(MostSites + 1)
            .ToDictionary(site => site.Id, site => new Offer(site.Free < ample ? site.Free : null, site.Reliability, site.State));
        return offers.Count > MostSites ? null : new(smallest, pool.Settings.MaxPerSite, offers);
    }

    /// <summary>Whether the pool now offers nothing that this room did not.</summary>
    public bool Covers(Pool pool) =>
        pool.Settings.MaxPerSite <= MaxPerSite
        && pool.Sites.All(site => Sites.GetValueOrDefault(site.Id)?.Covers(site) ?? site.Free < Smallest);

    /// <param name="Free">The site's free capacity, or null where that was all that the chain could ever use.</param>
    /// <param name="Reliability">Its reliability.</param>
    /// <param name="State">Its state.</param>
    internal sealed record Offer(Quantity? Free, double Reliability, SiteState State)
    {
        public bool Covers(Site site) =>
            (Free is not { } free || site.Free <= free)
            && site.Reliability <= Reliability
            && (site.State != SiteState.Up || State == SiteState.Up);
    }
}
