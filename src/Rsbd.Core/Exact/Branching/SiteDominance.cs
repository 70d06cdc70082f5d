namespace Rsbd.Core.Exact;

/// <summary>Which sites are at least as good as others in their domain.</summary>
internal sealed class SiteDominance(SearchModel model)
{
    private readonly long[] _everything =
    [
        .. Enumerable
            .Range(0, model.Start.Rooms.Dimensions)
            .Select(d => Enumerable.Range(0, model.Count).Sum(k => model.Need(k, d)) * model.MaxPerSite),
    ];

    /// <summary>Whether a site has room for all that the chain could put there.</summary>
    public bool IsRoomy(int e)
    {
        for (var d = 0; d < _everything.Length; d++)
        {
            if (model.Start.Rooms[e][d] < _everything[d])
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>
    /// Rule 11: whether one site is no worse than another in any way but room. If it is also roomy, then some cheapest plan has
    /// count(k, site) ≥ count(k, other) for every VNF: wherever that fails, swap the VNF's two counts. That costs no more, and
    /// gathers the VNFs on the site that is likelier to be up, so the chain is no less available.
    /// </summary>
    public bool IsAsGood(int site, int other)
    {
        if (
            model.DomainOf(site) != model.DomainOf(other)
            || model.Sites[site].Down > model.Sites[other].Down
            || model.HasRunning(site)
            || model.HasRunning(other)
        )
        {
            return false;
        }

        for (var v = 0; v < (model.Planning.IsPlain ? 1 : model.Count); v++)
        {
            if (
                model.Planning.Allows(v, other)
                && (!model.Planning.Allows(v, site) || model.Planning.Price(v, site) > model.Planning.Price(v, other))
            )
            {
                return false;
            }
        }

        return true;
    }
}
