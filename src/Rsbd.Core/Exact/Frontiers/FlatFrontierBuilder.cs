namespace Rsbd.Core.Exact;

/// <summary>Builds a VNF's frontier over the sites that are neither tolled nor in a fault domain, cheapest first.</summary>
internal sealed class FlatFrontierBuilder(SearchModel model, TolledSites tolledSites, ParetoArena arena, Work work)
{
    private readonly List<(double SiteDown, double Factor)> _dominating = [];

    public Frontier<CostDown> Build(int k, Window window)
    {
        var sites = model.Sites.Span;
        var rooms = model.Start.Rooms;
        var v = model.PositionInChain(k);
        var order = model.ByPrice(k);
        var frontier = arena.Nothing<CostDown>(model.RunningDown(k) <= window.Floor ? 0 : model.RunningDown(k));
        var dominatedFrom = double.PositiveInfinity;
        var hasFlatSites = model.Tree is not { } tree || tree.Of(tree.SitesInOrder[0]) == DomainTree.Root;
        var rank = 0;
        _dominating.Clear();
        for (; hasFlatSites && rank < order.Count; rank++)
        {
            var e = order[rank];
            if (!rooms.Holds(v, e, 1))
            {
                continue;
            }

            // Rule 4: a point that never fails stays on the frontier, and is as good as every dearer one.
            var price = model.Price(k, e);
            var uselessFrom = arena.Points(frontier)[^1] is { Down: 0 } last ? last.Cost : double.PositiveInfinity;
            if (price > window.MaxCost || price >= uselessFrom || work.IsExhausted)
            {
                break;
            }

            var isDominated = sites[e].Down >= dominatedFrom && model.Running(k, e) == 0;
            if (isDominated || tolledSites.Find(e) is not null || model.DomainOf(e) != DomainTree.Root)
            {
                continue;
            }

            arena.Open(frontier);
            var most = model.Most(k, e);
            var changed = false;
            for (var n = 1; n <= most && price * n < uselessFrom; n++)
            {
                changed |= arena.Merge(frontier, price * n, model.Factor(k, e, n), (e, n), window);
            }

            frontier = changed ? arena.Replace(frontier) : frontier;
            if (most == model.MaxPerSite)
            {
                dominatedFrom = AddDominatingSite(k, e, window.Floor);
            }
        }

        work.Spend(rank);
        return frontier;
    }

    /// <summary>
    /// Rule 6: tracks the most reliable sites so far that could take δ instances, as few as give Π factor(e, 1) ≤ floor. A later,
    /// so dearer, site that is no more reliable than any of them is never needed. Either one of them is unused and can take its
    /// instances, or all are used, the floor is reached, and it adds nothing.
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
