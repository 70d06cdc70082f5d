namespace Rsbd.Core;

/// <summary>Which VNFs of a chain each site may run: for each site, a bit for each VNF. Null stands for all.</summary>
internal static class Eligibility
{
    public static uint[]? ByDistance(Chain chain, SiteList sites) =>
        Narrow(null, sites, chain, vnf => vnf.Near ?? chain.Near, static (near, site) => near.Contains(site.Position));

    /// <param name="chain">The chain.</param>
    /// <param name="sites">The sites.</param>
    /// <param name="allowed">What is allowed so far. It is narrowed in place.</param>
    public static uint[]? ByLabels(Chain chain, SiteList sites, uint[]? allowed)
    {
        static bool Matches(Selector selector, Site site) => selector.Matches(site.Labels);

        allowed = Narrow(allowed, sites, chain, _ => chain.Selector, Matches);
        return Narrow(allowed, sites, chain, vnf => vnf.Selector, Matches);
    }

    public static bool HasLimits(Chain chain)
    {
        var hasLimits = chain.Near is not null || chain.Selector is not null;
        foreach (var vnf in chain.Vnfs)
        {
            hasLimits |= vnf.Near is not null || vnf.Selector is not null;
        }

        return hasLimits;
    }

    public static bool Allows(this uint[]? allowed, int v, int e) => allowed is null || (allowed[e] & (1u << v)) != 0;

    /// <summary>VNFs with the same limit share one pass over the sites.</summary>
    private static uint[]? Narrow<T>(
        uint[]? allowed,
        SiteList sites,
        Chain chain,
        Func<Vnf, T?> limitOf,
        Func<T, Site, bool> isMet
    )
        where T : class
    {
        var limits = new Dictionary<T, uint>();
        for (var v = 0; v < chain.Vnfs.Length; v++)
        {
            if (limitOf(chain.Vnfs[v]) is { } limit)
            {
                limits[limit] = limits.GetValueOrDefault(limit) | (1u << v);
            }
        }

        if (limits.Count > 0 && allowed is null)
        {
            allowed = new uint[sites.Count];
            Array.Fill(allowed, uint.MaxValue >> (32 - chain.Vnfs.Length));
        }

        // Site by site, so that each one's labels are fetched from memory once.
        var all = limits.ToArray();
        for (var e = 0; e < sites.Count && all.Length > 0; e++)
        {
            foreach (var (limit, vnfs) in all)
            {
                allowed![e] &= (allowed[e] & vnfs) == 0 || isMet(limit, sites[e]) ? uint.MaxValue : ~vnfs;
            }
        }

        return allowed;
    }
}
