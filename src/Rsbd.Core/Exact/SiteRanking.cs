namespace Rsbd.Core.Exact;

/// <summary>Which sites are better than, or the same as, others in their domain. Both spare the search plans that it need not see.</summary>
internal sealed class SiteRanking(SearchModel model)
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
    /// Whether one site is no worse than another in any way but room. If it is also roomy, then some cheapest plan gives it at
    /// least as many instances of every VNF as the other: wherever a VNF has more on the worse site, swap its two counts. That
    /// costs no more, and gathers the VNFs on the site that is likelier to be up, so the chain is no less available.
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

    /// <summary>For each of some sites that has one, the last site before it that differs in room alone.</summary>
    public Dictionary<int, int> Twins(IEnumerable<int> sites)
    {
        var twins = new Dictionary<int, int>();
        var previous = -1;
        foreach (
            var e in sites.OrderBy(e => (model.DomainOf(e), model.Sites[e].Down, model.Price(0, e), model.Start.Rooms[e][0], e))
        )
        {
            if (previous >= 0 && IsAsGood(previous, e) && IsAsGood(e, previous))
            {
                twins[e] = previous;
            }

            previous = e;
        }

        return twins;
    }
}
