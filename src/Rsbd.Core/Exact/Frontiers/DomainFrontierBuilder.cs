using System.Runtime.InteropServices;

namespace Rsbd.Core.Exact;

/// <summary>
/// Extends a VNF's frontier by the sites in fault domains. A domain's frontier is the combination of its children's, passed
/// through its own reliability: down(domain) = (1 − r) + r·Π down(child), which rises with each child's.
/// </summary>
internal sealed class DomainFrontierBuilder(SearchModel model, DomainTree tree, TolledSites tolled, ParetoArena arena, Work work)
{
    /// <summary>Enough sites for a first frontier, whose dearest point then rules out most of the others.</summary>
    private const int FirstSites = 8;

    private readonly DomainDominance _dominance = new(tree);

    /// <summary>For each VNF, the untolled sites that it may need, as keys that sort by domain.</summary>
    private readonly List<long>[] _untolled = [.. Enumerable.Range(0, model.Count).Select(_ => new List<long>(4 * FirstSites))];

    private readonly List<long> _sites = [];

    /// <summary>Finds the untolled sites that a VNF may need, in batches of growing size.</summary>
    /// <returns>Its frontier with them, and without the tolled sites.</returns>
    public Frontier<CostDown> ExtendByUntolled(Frontier<CostDown> flat, int k, Window window)
    {
        var order = model.ByPrice(k);
        var running = model.Start.Entries.Count(entry => entry.Vnf == model.PositionInChain(k));
        var untolled = _untolled[k];
        var mark = arena.Mark;
        var frontier = flat;
        var cheapest = double.PositiveInfinity;
        untolled.Clear();
        _dominance.Clear();
        for (var rank = 0; !work.IsExhausted;)
        {
            // Rule 4: no choice has down < LeastDown, so one that reaches it is as good as every dearer one.
            var last = arena.Points(frontier)[^1];
            if (last.Down <= tree.LeastDown * (1 + (ReliabilityModel.SummingSlack / 10)))
            {
                window = window with { MaxCost = Math.Min(window.MaxCost, Tolerance.Widen(RealCost(k, last.Link))) };
            }

            var before = untolled.Count;
            var batchEnd = Math.Max(FirstSites, 4 * before);
            for (; rank < order.Count && untolled.Count < batchEnd && model.Price(k, order[rank]) <= window.MaxCost; rank++)
            {
                var e = order[rank];
                var most = model.Most(k, e);
                work.Spend(8);
                cheapest = most > 0 ? Math.Min(cheapest, model.Price(k, e)) : cheapest;
                if (most == 0 || tree.Of(e) == DomainTree.Root || tolled.Find(e) is not null)
                {
                    continue;
                }

                // Rule 7: a choice within the window has at most MaxCost / cheapest new instances, and so new sites.
                var sites = cheapest > 0 ? Tolerance.Widen(window.MaxCost / cheapest) + running : double.MaxValue;
                if (model.Running(k, e) > 0 || _dominance.TryAdd(e, int.CreateSaturating(sites), most == model.MaxPerSite))
                {
                    untolled.Add(KeyOf(e));
                }
            }

            if (untolled.Count == before)
            {
                break;
            }

            untolled.Sort();
            arena.Mark = mark;
            frontier = Build(flat, CollectionsMarshal.AsSpan(untolled), new(k, null, PaysTolls: false, window));
        }

        return frontier;
    }

    /// <summary>Its frontier with those untolled sites and the tolled ones.</summary>
    public Frontier<CostDown> ExtendByAll(Frontier<CostDown> flat, FrontierParameters parameters)
    {
        _sites.Clear();
        _sites.AddRange(_untolled[parameters.K]);
        foreach (var site in tolled.Sites)
        {
            if (tree.Of(site.Index) != DomainTree.Root)
            {
                _sites.Add(KeyOf(site.Index));
            }
        }

        _sites.Sort();
        return Build(flat, CollectionsMarshal.AsSpan(_sites), parameters);
    }

    /// <summary>What the choice behind a point costs. Thinning may have lowered the point's own cost, so a window cut there would lose it.</summary>
    public double RealCost(int k, int link)
    {
        var cost = 0.0;
        while (link >= 0)
        {
            (link, var item, var count) = arena.Follow(link);
            cost += count == 0 ? RealCost(k, item) : count * model.Price(k, item);
        }

        return cost;
    }

    private static int DomainOf(long key) => (int)(key >> 32);

    private long KeyOf(int e) => ((long)tree.Of(e) << 32) + e;

    private Frontier<CostDown> Build(Frontier<CostDown> flat, ReadOnlySpan<long> sites, FrontierParameters parameters) =>
        Within(DomainTree.Root, flat, arena.Nothing<CostDown>(1), ref sites, parameters);

    /// <summary>Takes the sites that are in a domain off the front of the list.</summary>
    private Frontier<CostDown> Within(
        int domain,
        Frontier<CostDown> frontier,
        Frontier<CostDown> nothing,
        ref ReadOnlySpan<long> sites,
        in FrontierParameters parameters
    )
    {
        while (!sites.IsEmpty && tree.IsIn(DomainOf(sites[0]), domain) && !work.IsExhausted)
        {
            if (DomainOf(sites[0]) == domain)
            {
                frontier = parameters.Extend(frontier, (int)sites[0], model, tolled.Find((int)sites[0]), arena);
                sites = sites[1..];
                continue;
            }

            var child = tree.ChildToward(domain, DomainOf(sites[0]));
            var contents = Within(child, nothing, nothing, ref sites, parameters);
            var (fixedPart, share) = tree.Passage(child, model.Start.Inside(model.PositionInChain(parameters.K)));
            var changed = false;
            arena.Open(frontier);
            foreach (var (cost, down, link) in arena.Points(contents))
            {
                if (link >= 0)
                {
                    changed |= arena.Merge(frontier, cost, fixedPart + (share * down), (link, 0), parameters.Window);
                }
            }

            frontier = changed ? arena.Close<CostDown>() : frontier;
        }

        return frontier;
    }
}
