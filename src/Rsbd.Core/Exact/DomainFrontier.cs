using System.Runtime.InteropServices;

namespace Rsbd.Core.Exact;

/// <summary>
/// Extends a VNF's frontier by the sites in fault domains. A domain's frontier is the combination of its children's, passed
/// through its own reliability.
/// </summary>
internal sealed class DomainFrontier(SearchModel model, DomainTree tree, TightSites tight, Staircases stairs, Work work)
{
    /// <summary>Enough sites for a first frontier, whose dearest step then rules out most of the others.</summary>
    private const int FirstSites = 8;

    private readonly DomainShortlist _shortlist = new(model, tree);

    /// <summary>For each VNF, the loose sites that it may need, as keys that sort by domain.</summary>
    private readonly List<long>[] _loose = [.. Enumerable.Range(0, model.Count).Select(_ => new List<long>(4 * FirstSites))];

    private readonly List<long> _sites = [];

    /// <summary>Finds the loose sites that a VNF may need, in batches of growing size.</summary>
    /// <returns>Its frontier with them, and without the tight sites.</returns>
    public Stair ExtendByLoose(Stair outside, int k, Window window)
    {
        var order = model.ByPrice(k);
        var running = model.Start.Entries.Count(entry => entry.Vnf == model.PositionInChain(k));
        var loose = _loose[k];
        var mark = stairs.Mark;
        var frontier = outside;
        var cheapest = double.PositiveInfinity;
        loose.Clear();
        _shortlist.Clear();
        for (var rank = 0; !work.IsExhausted;)
        {
            if (stairs[frontier][^1].Y <= tree.LeastDown * (1 + (ReliabilityModel.SummingSlack / 10)))
            {
                window = window with { MaxX = Math.Min(window.MaxX, stairs[frontier][^1].X) };
            }

            var before = loose.Count;
            for (
                ;
                rank < order.Count
                    && loose.Count < Math.Max(FirstSites, 4 * before)
                    && model.Price(k, order[rank]) <= window.MaxX;
                rank++
            )
            {
                var e = order[rank];
                var most = model.Most(k, e);
                work.Spend(8);
                cheapest = most > 0 ? Math.Min(cheapest, model.Price(k, e)) : cheapest;
                if (most > 0 && tree.Of(e) != DomainTree.Root && tight.Find(e) is null)
                {
                    var instances =
                        cheapest > 0
                            ? (int)Math.Min((window.MaxX / cheapest * (1 + 1e-12)) + running, int.MaxValue)
                            : int.MaxValue;
                    if (model.Running(k, e) > 0 || _shortlist.TryAdd(e, instances, isRoomy: most == model.MaxPerSite))
                    {
                        loose.Add(KeyOf(e));
                    }
                }
            }

            if (loose.Count == before)
            {
                break;
            }

            loose.Sort();
            stairs.Mark = mark;
            frontier = Build(outside, CollectionsMarshal.AsSpan(loose), new(k, null, 0, window));
        }

        return frontier;
    }

    /// <summary>Its frontier with those loose sites and the tight ones.</summary>
    public Stair ExtendByAll(Stair outside, Offering offering)
    {
        _sites.Clear();
        _sites.AddRange(_loose[offering.K]);
        foreach (var site in tight.Sites)
        {
            if (tree.Of(site.Index) != DomainTree.Root)
            {
                _sites.Add(KeyOf(site.Index));
            }
        }

        _sites.Sort();
        return Build(outside, CollectionsMarshal.AsSpan(_sites), offering);
    }

    private static int DomainOf(long key) => (int)(key >> 32);

    private long KeyOf(int e) => ((long)tree.Of(e) << 32) + e;

    private Stair Build(Stair outside, ReadOnlySpan<long> sites, Offering offering) =>
        Within(DomainTree.Root, outside, stairs.Single(1), ref sites, offering);

    /// <summary>Takes the sites that are in a domain off the front of the list.</summary>
    private Stair Within(int domain, Stair frontier, Stair nothing, ref ReadOnlySpan<long> sites, in Offering offering)
    {
        while (!sites.IsEmpty && tree.IsIn(DomainOf(sites[0]), domain) && !work.IsExhausted)
        {
            if (DomainOf(sites[0]) == domain)
            {
                frontier = offering.Extend(frontier, (int)sites[0], model, tight, stairs);
                sites = sites[1..];
                continue;
            }

            var child = tree.ChildToward(domain, DomainOf(sites[0]));
            var contents = Within(child, nothing, nothing, ref sites, offering);
            var (fixedPart, share) = tree.Passage(child, model.Start.Inside(model.PositionInChain(offering.K)));
            var changed = false;
            stairs.Open(frontier);
            foreach (var step in stairs[contents])
            {
                changed |=
                    step.Link >= 0
                    && stairs.Merge(frontier, new(step.X, fixedPart + (share * step.Y), 0, step.Link, 0), offering.Window);
            }

            frontier = changed ? stairs.Close() : frontier;
        }

        return frontier;
    }
}
