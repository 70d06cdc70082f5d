namespace Rsbd.Core.Exact;

/// <summary>
/// Rule 7: rules out sites in fault domains that one VNF never needs, as they are met in order of price. Say that a useful choice
/// uses at most n sites, and that n branches of some domain around a site each have an earlier, kept site that could take δ instances
/// and has down(alone) ≤ this one's. One of those branches then holds no other instance, and its site can take this one's.
/// </summary>
internal sealed class DomainDominance(DomainTree tree)
{
    /// <summary>For the pool and then each domain: its branches, with the least chance of being down in each, best first.</summary>
    private readonly List<(int Branch, double Down)>?[] _branches = new List<(int, double)>[tree.Count + 1];

    public void Clear()
    {
        foreach (var branches in _branches)
        {
            branches?.Clear();
        }
    }

    /// <param name="e">A site that is no cheaper than any before.</param>
    /// <param name="mostSites">The most sites that a useful choice uses, with those that the VNF runs on.</param>
    /// <param name="canStandIn">Whether it could take δ instances.</param>
    /// <returns>False where it is never needed.</returns>
    public bool TryAdd(int e, int mostSites, bool canStandIn)
    {
        var down = tree.DownAlone[e];
        for (var domain = tree.Of(e); ; domain = tree.ParentOf(domain))
        {
            if (
                _branches[domain + 1] is { } branches
                && branches.Count >= mostSites
                && branches[mostSites - 1].Down <= down
            )
            {
                return false;
            }

            if (domain == DomainTree.Root)
            {
                break;
            }
        }

        // A site is a branch of its own, numbered below zero.
        for (var branch = ~e; canStandIn;)
        {
            var domain = branch < 0 ? tree.Of(e) : tree.ParentOf(branch);
            if (!Improve(_branches[domain + 1] ??= [], branch, down) || domain == DomainTree.Root)
            {
                break;
            }

            branch = domain;
        }

        return true;
    }

    private static bool Improve(List<(int Branch, double Down)> branches, int branch, double down)
    {
        var at = 0;
        for (; at < branches.Count && branches[at].Down <= down; at++)
        {
            if (branches[at].Branch == branch)
            {
                return false;
            }
        }

        branches.Insert(at, (branch, down));
        for (var worse = at + 1; worse < branches.Count; worse++)
        {
            if (branches[worse].Branch == branch)
            {
                branches.RemoveAt(worse);
            }
        }

        return true;
    }
}
