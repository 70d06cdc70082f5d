namespace Rsbd.Core;

/// <summary>Which VNFs of a chain each site may run: for each site, a bit for each VNF. Null stands for all.</summary>
internal static class Eligibility
{
    public static uint[]? ByDistance(Chain chain, SiteList sites)
    {
        // VNFs with the same limit share one pass over the sites.
        var limits = new Dictionary<Near, uint>();
        for (var v = 0; v < chain.Vnfs.Length; v++)
        {
            if ((chain.Vnfs[v].Near ?? chain.Near) is { } near)
            {
                limits[near] = limits.GetValueOrDefault(near) | (1u << v);
            }
        }

        if (limits.Count == 0)
        {
            return null;
        }

        var allowed = Everywhere(chain, sites);
        foreach (var (near, vnfs) in limits)
        {
            for (var e = 0; e < allowed.Length; e++)
            {
                allowed[e] &= near.Contains(sites[e].Position) ? uint.MaxValue : ~vnfs;
            }
        }

        return allowed;
    }

    /// <param name="allowed">What is allowed so far. It is narrowed in place.</param>
    public static uint[]? ByLabels(Chain chain, SiteList sites, uint[]? allowed)
    {
        var rules = LabelRule.Of(chain);
        if (rules.Length == 0)
        {
            return allowed;
        }

        // Site by site, so that each one's labels are fetched from memory once.
        allowed ??= Everywhere(chain, sites);
        for (var e = 0; e < allowed.Length; e++)
        {
            for (var i = 0; i < rules.Length && allowed[e] != 0; i++)
            {
                allowed[e] &= ~rules[i].Refused(sites[e]);
            }
        }

        return allowed;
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

    private static uint[] Everywhere(Chain chain, SiteList sites)
    {
        var allowed = new uint[sites.Count];
        Array.Fill(allowed, uint.MaxValue >> (32 - chain.Vnfs.Length));
        return allowed;
    }
}
