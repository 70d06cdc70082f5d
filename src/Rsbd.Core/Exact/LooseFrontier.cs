namespace Rsbd.Core.Exact;

/// <summary>Builds a VNF's frontier over the sites that are neither tight nor in a fault domain, cheapest first.</summary>
internal sealed class LooseFrontier(SearchModel model, TightSites tight, Staircases stairs, Work work)
{
    private readonly List<(double SiteDown, double Factor)> _dominating = [];

    public Stair Build(int k, Window window)
    {
        var sites = model.Sites.Span;
        var rooms = model.Start.Rooms;
        var v = model.PositionInChain(k);
        var order = model.ByPrice(k);
        var frontier = stairs.Single(model.RunningDown(k) <= window.Floor ? 0 : model.RunningDown(k));
        var dominatedFrom = double.PositiveInfinity;
        var count = model.Tree is { } tree && tree.Of(tree.SitesInOrder[0]) != DomainTree.Root ? 0 : order.Count;
        var rank = 0;
        _dominating.Clear();
        for (; rank < count; rank++)
        {
            var e = order[rank];
            if (!rooms.Holds(v, e, 1))
            {
                continue;
            }

            var price = model.Price(k, e);
            var last = stairs[frontier][^1];
            if (price > window.MaxX || (last.Y == 0 && price >= last.X) || work.IsExhausted)
            {
                break;
            }

            var isDominated = sites[e].Down >= dominatedFrom && model.Running(k, e) == 0;
            if (isDominated || tight.Find(e) is not null || model.DomainOf(e) != DomainTree.Root)
            {
                continue;
            }

            stairs.Open(frontier);
            var most = model.Most(k, e);
            var changed = false;
            for (var n = 1; n <= most && (last.Y > 0 || price * n < last.X); n++)
            {
                changed |= stairs.Merge(frontier, new(price * n, model.Factor(k, e, n), 0, e, n), window);
            }

            frontier = changed ? stairs.Replace(frontier) : frontier;
            if (most == model.MaxPerSite)
            {
                dominatedFrom = AddDominatingSite(k, e, window.Floor);
            }
        }

        work.Spend(rank);
        return frontier;
    }

    /// <summary>
    /// Tracks the most reliable roomy sites so far, as few as reach the floor with one instance each. A later (so dearer)
    /// site that is no more reliable than all of them is never needed: either one of them is unused and can stand in for
    /// it, or all are used and it adds nothing.
    /// </summary>
    /// <returns>The chance of being down from which a site is dominated.</returns>
    private double AddDominatingSite(int k, int e, double floor)
    {
        var entry = (SiteDown: model.Sites[e].Down, model.Factor(k, e, 1));
        var at = _dominating.Count;
        while (at > 0 && _dominating[at - 1].SiteDown > entry.SiteDown)
        {
            at--;
        }

        _dominating.Insert(at, entry);
        work.Spend(_dominating.Count);
        var down = model.RunningDown(k);
        for (var i = 0; i < _dominating.Count; i++)
        {
            down *= _dominating[i].Factor;
            if (down <= floor)
            {
                _dominating.RemoveRange(i + 1, _dominating.Count - i - 1);
                return _dominating[i].SiteDown;
            }
        }

        return double.PositiveInfinity;
    }
}
