using System.Runtime.InteropServices;

namespace Rsbd.Core;

/// <summary>
/// The true chance that a chain is down, which counts a site or domain that several VNFs share only once. Instances are
/// added, and then summed over whichever are fewer: the states of the sites in use, or the sets of VNFs.
/// </summary>
internal sealed class JointDown(SiteList sites)
{
    /// <summary>The most steps that one exact figure may take: about 10 ms, for 16 sites or 16 VNFs.</summary>
    public const long MaxSteps = 1 << 22;

    private readonly DomainTree? _tree = sites.Tree;
    private readonly List<Entry> _entries = [];
    private readonly List<Entry> _sorted = [];

    // The sites in use and the domains around them, each followed by those inside it. Each has a row in _software.
    private readonly List<Node> _nodes = [];
    private double[] _software = [];
    private double[] _surviving = [];
    private int _vnfs;

    /// <summary>How many entries there are. Setting a lower count takes the latest ones back.</summary>
    public int Count
    {
        get => _entries.Count;
        set => CollectionsMarshal.SetCount(_entries, value);
    }

    /// <summary>What the last figure took.</summary>
    public long Steps { get; private set; }

    /// <param name="vnf">The VNF's number, from 0.</param>
    /// <param name="softwareDown">The chance that the software of all its instances there has failed.</param>
    public void Add(int vnf, int site, double softwareDown) =>
        _entries.Add(new(_tree?.Of(site) ?? DomainTree.Root, site, vnf, softwareDown));

    /// <returns>The chance that any of the first <paramref name="vnfs"/> is down, or null where it takes too many steps.</returns>
    public double? Exactly(int vnfs, long maxSteps = MaxSteps)
    {
        var byStates = Arrange(vnfs) * (vnfs + 2);
        var bySets = Math.ScaleB(_nodes.Count + 2, vnfs + 1);
        Steps = 30 * _entries.Count;
        if (Math.Min(byStates, bySets) > maxSteps)
        {
            return null;
        }

        Steps += (long)Math.Min(byStates, bySets);
        return Math.Clamp(byStates <= bySets ? OverStates(0, 0) : OverSets(0, 0), 0, 1);
    }

    /// <summary>
    /// The exact chance, or else Hunter's bound, which is never below it: the sum of the VNFs' chances, less a maximum spanning
    /// tree of the chances that two are down together.
    /// </summary>
    public double AtMost(int vnfs)
    {
        if (Exactly(vnfs) is { } exact)
        {
            return exact;
        }

        Steps += 8L * vnfs * vnfs * _nodes.Count;
        var links = new double[vnfs];
        var outside = Enumerable.Range(0, vnfs).ToList();
        var bound = 0.0;
        while (outside.Count > 0)
        {
            var next = outside.MaxBy(v => links[v]);
            outside.Remove(next);
            bound += AllDown(next) - links[next];
            outside.ForEach(v => links[v] = Math.Max(links[v], AllDown(next, v)));
        }

        return Math.Min(1, bound);
    }

    /// <returns>The number of states that the nodes have.</returns>
    private double Arrange(int vnfs)
    {
        _vnfs = vnfs;
        _sorted.Clear();
        _sorted.AddRange(_entries);
        CollectionsMarshal.AsSpan(_sorted).Sort();
        _nodes.Clear();
        var size = ((2 * _entries.Count) + Limits.MaxDomainDepth + vnfs + 2) * (vnfs + 1);
        if (_software.Length < size)
        {
            _software = new double[2 * size];
            _surviving = new double[2 * size];
        }

        var next = 0;
        var states = ArrangeWithin(DomainTree.Root, ref next);
        _surviving.AsSpan(0, Math.Max(vnfs, _nodes.Count)).Fill(1);
        return states;
    }

    private double ArrangeWithin(int domain, ref int next)
    {
        var states = 1.0;
        while (next < _sorted.Count && (_tree?.IsIn(_sorted[next].Domain, domain) ?? true))
        {
            states *=
                _sorted[next].Domain == domain
                    ? ArrangeSite(ref next)
                    : ArrangeDomain(_tree!.ChildToward(domain, _sorted[next].Domain), ref next);
        }

        return states;
    }

    private double ArrangeSite(ref int next)
    {
        var site = _sorted[next].Site;
        var row = _software.AsSpan(_nodes.Count * _vnfs, _vnfs);
        row.Fill(1);
        for (; next < _sorted.Count && _sorted[next].Site == site; next++)
        {
            row[_sorted[next].Vnf] *= _sorted[next].SoftwareDown;
        }

        _nodes.Add(new(sites[site].Down, sites[site].Reliability, _nodes.Count + 1));
        return 2;
    }

    /// <summary>A domain with just one child in use makes one node with it.</summary>
    private double ArrangeDomain(int domain, ref int next)
    {
        var own = _tree![domain];
        var at = _nodes.Count;
        var first = _sorted[next];
        var end = next;
        while (end < _sorted.Count && _tree.IsIn(_sorted[end].Domain, domain))
        {
            end++;
        }

        var last = _sorted[end - 1];
        if (
            first.Site == last.Site
            || (first.Domain != domain && _tree.IsIn(last.Domain, _tree.ChildToward(domain, first.Domain)))
        )
        {
            var merged = ArrangeWithin(domain, ref next);
            _nodes[at] = new(own.Down + (own.Reliability * _nodes[at].Down), own.Reliability * _nodes[at].Up, _nodes[at].End);
            return merged;
        }

        _software.AsSpan(at * _vnfs, _vnfs).Fill(1);
        _nodes.Add(default);
        var states = 1 + ArrangeWithin(domain, ref next);
        _nodes[at] = new(own.Down, own.Reliability, _nodes.Count);
        return states;
    }

    /// <summary>Every term is positive, so the digits hold at any number of nines.</summary>
    /// <param name="node">The next node to decide.</param>
    /// <param name="row">Where <c>_surviving</c> has each VNF's chance that its software has failed on all nodes that are up.</param>
    private double OverStates(int node, int row)
    {
        var failed = _surviving.AsSpan(row, _vnfs);
        if (node == _nodes.Count)
        {
            var down = 0.0;
            foreach (var chance in failed)
            {
                down += chance * (1 - down);
            }

            return down;
        }

        for (var v = 0; v < failed.Length; v++)
        {
            _surviving[row + _vnfs + v] = failed[v] * _software[(node * _vnfs) + v];
        }

        var (nodeDown, nodeUp, end) = _nodes[node];
        return (nodeUp * OverStates(node + 1, row + _vnfs)) + (nodeDown * OverStates(end, row));
    }

    /// <summary>Inclusion and exclusion, over the sets that add VNFs from <paramref name="first"/> on to the one in hand.</summary>
    /// <param name="first">The first VNF that may be added.</param>
    /// <param name="row">Where <c>_surviving</c> has each node's chance that the software of the whole set has failed there.</param>
    private double OverSets(int first, int row)
    {
        var sum = 0.0;
        var larger = row + _nodes.Count;
        for (var v = first; v < _vnfs; v++)
        {
            for (var node = 0; node < _nodes.Count; node++)
            {
                _surviving[larger + node] = _surviving[row + node] * _software[(node * _vnfs) + v];
            }

            sum += Fold(0, _nodes.Count, larger) - OverSets(v + 1, larger);
        }

        return sum;
    }

    private double AllDown(int one, int? other = null)
    {
        for (var node = 0; node < _nodes.Count; node++)
        {
            _surviving[node] = _software[(node * _vnfs) + one] * (other is { } v ? _software[(node * _vnfs) + v] : 1);
        }

        return Fold(0, _nodes.Count, 0);
    }

    /// <summary>The chance that a set of VNFs is down on all of the nodes in a range.</summary>
    private double Fold(int node, int end, int row)
    {
        var product = 1.0;
        for (; node < end; node = _nodes[node].End)
        {
            var (down, up, last) = _nodes[node];
            var contents = last == node + 1 ? _surviving[row + node] : Fold(node + 1, last, row);
            product *= contents == 1 ? 1 : down + (up * contents);
        }

        return product;
    }

    private readonly record struct Entry(int Domain, int Site, int Vnf, double SoftwareDown) : IComparable<Entry>
    {
        public int CompareTo(Entry other) => Domain != other.Domain ? Domain - other.Domain : Site - other.Site;
    }

    /// <param name="Down">Its own chance of being down.</param>
    /// <param name="Up">The rest.</param>
    /// <param name="End">The first later node that is not inside it.</param>
    private readonly record struct Node(double Down, double Up, int End);
}
