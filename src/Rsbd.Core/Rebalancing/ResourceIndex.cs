namespace Rsbd.Core.Rebalancing;

/// <summary>
/// A pool as rows of numbers. A <em>slot</em> is one resource of one site, and holds thousandths or bytes. Room, prices and tolls
/// are arrays with an entry for each slot.
/// </summary>
internal sealed class ResourceIndex
{
    private readonly string[] _names;

    public ResourceIndex(SiteList sites, IEnumerable<Chain> chains)
    {
        _names = [.. chains.SelectMany(chain => chain.ResourceNames).Distinct()];
        Sites = sites;
        Dimensions = 1 + _names.Length;
        ByReliability =
        [
            .. Enumerable.Range(0, sites.Count).Where(e => sites[e].State == SiteState.Up).OrderBy(e => sites[e].Down),
        ];
        Prices =
        [
            .. sites.SelectMany(site =>
                _names
                    .Select(name => site.UnitCosts.GetValueOrDefault(name) / Resources.CountsPerPrice(name))
                    .Prepend(site.UnitCost / 1000)
            ),
        ];
    }

    public SiteList Sites { get; }

    /// <summary>The main resource, and then each other one that a chain takes.</summary>
    public int Dimensions { get; }

    /// <summary>The positions of the sites that are up, the most reliable first.</summary>
    public int[] ByReliability { get; }

    public double[] Prices { get; }

    public int Slots => Prices.Length;

    public int SiteOf(int slot) => slot / Dimensions;

    /// <summary>Where each of a chain's own dimensions lies among a site's slots.</summary>
    public int[] DimensionsOf(Chain chain) => [0, .. chain.ResourceNames.Select(name => 1 + Array.IndexOf(_names, name))];

    /// <summary>What is free now. It is negative where a site is overfull, and 0 where it is not up.</summary>
    public long[] Room() =>
        [
            .. Sites.SelectMany(site =>
                _names
                    .Select(name => site.Resources.CountOf(name) - site.UsedResources.CountOf(name))
                    .Prepend((site.Capacity - site.Used).Thousandths)
                    .Select(free => site.State == SiteState.Up ? free : 0)
            ),
        ];
}
