using System.Collections;

namespace Rsbd.Core;

/// <summary>An immutable set of sites with distinct ids, in ordinal order of id: the order that breaks ties.</summary>
public sealed class SiteList : IReadOnlyList<Site>
{
    private readonly Site[] _sites;

    private readonly Dictionary<string, FaultDomain> _domains;

    // Use and state change neither of these, so lists that differ only in those share them.
    private readonly Lazy<int[]> _byPrice;
    private readonly Lazy<DomainTree?>? _tree;

    /// <summary>Creates a list of up to <see cref="Limits.MaxSites"/> sites with distinct ids, which fail independently.</summary>
    public SiteList(IEnumerable<Site> sites)
        : this(sites, []) { }

    /// <summary>Creates a list of sites that may fail together. A domain that a site names and is not given never fails.</summary>
    /// <param name="sites">Up to <see cref="Limits.MaxSites"/> sites with distinct ids.</param>
    /// <param name="domains">Up to <see cref="Limits.MaxDomains"/> domains with distinct ids.</param>
    public SiteList(IEnumerable<Site> sites, IEnumerable<FaultDomain> domains)
        : this(
            sites.OrderBy(site => site.Id, StringComparer.Ordinal).ToArray(),
            domains.OrderBy(domain => domain.Id, StringComparer.Ordinal).ToDictionary(domain => domain.Id)
        )
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(_sites.Length, Limits.MaxSites, nameof(sites));
        ArgumentOutOfRangeException.ThrowIfGreaterThan(_domains.Count, Limits.MaxDomains, nameof(domains));
        for (var e = 1; e < _sites.Length; e++)
        {
            if (_sites[e].Id == _sites[e - 1].Id)
            {
                throw new ArgumentException($"The site id '{_sites[e].Id}' is given twice.", nameof(sites));
            }
        }
    }

    private SiteList(Site[] sorted, Dictionary<string, FaultDomain> domains)
    {
        _sites = sorted;
        _domains = domains;
        _byPrice = new(() =>
            [.. Enumerable.Range(0, sorted.Length).OrderBy(e => sorted[e].UnitCost).ThenBy(e => sorted[e].Down)]
        );
        _tree = domains.Count == 0 ? null : new(() => DomainTree.Build(sorted, domains));
    }

    private SiteList(SiteList source)
    {
        _sites = [.. source._sites];
        _domains = source._domains;
        _byPrice = source._byPrice;
        _tree = source._tree;
    }

    /// <summary>The fault domains that have a reliability, by id.</summary>
    public IReadOnlyDictionary<string, FaultDomain> Domains => _domains;

    /// <summary>Null where the sites fail independently.</summary>
    internal DomainTree? Tree => _tree?.Value;

    /// <inheritdoc />
    public int Count => _sites.Length;

    internal ReadOnlySpan<Site> Span => _sites;

    /// <summary>The sites' positions, cheapest first, and the most reliable first among equals.</summary>
    internal int[] ByPrice => _byPrice.Value;

    /// <inheritdoc />
    public Site this[int index] => _sites[index];

    /// <summary>The site with this id, or null.</summary>
    public Site? Find(string id) => IndexOf(id) is var e and >= 0 ? _sites[e] : null;

    /// <summary>The sites once <paramref name="instances"/> of <paramref name="chain"/> have taken their capacity.</summary>
    public SiteList Reserve(Chain chain, IEnumerable<Instances> instances) =>
        AddLoads(instances.Select(entry => KeyValuePair.Create(entry.Site, chain.Vnfs[entry.Vnf].Load * entry.Count)));

    /// <summary>The sites with an amount added to the use of each one named. A negative amount gives capacity back.</summary>
    /// <exception cref="ArgumentException">An id is not in the list.</exception>
    public SiteList AddUse(IEnumerable<KeyValuePair<string, Quantity>> amounts) =>
        AddLoads(amounts.Select(amount => KeyValuePair.Create(amount.Key, new Load(amount.Value, Resources.None))));

    /// <summary>The sites with a load added to each one named. A negative load gives room back.</summary>
    /// <exception cref="ArgumentException">An id is not in the list.</exception>
    public SiteList AddLoads(IEnumerable<KeyValuePair<string, Load>> loads)
    {
        var next = new SiteList(this);
        foreach (var (id, load) in loads)
        {
            ref var site = ref next._sites[IndexOfKnown(id)];
            site = site.WithLoad(site.Load + load);
        }

        return next;
    }

    /// <summary>The sites with each one named in another state.</summary>
    /// <exception cref="ArgumentException">An id is not in the list.</exception>
    public SiteList WithState(IEnumerable<string> ids, SiteState state)
    {
        var next = new SiteList(this);
        foreach (var id in ids)
        {
            ref var site = ref next._sites[IndexOfKnown(id)];
            site = site with { State = state };
        }

        return next;
    }

    /// <inheritdoc />
    public IEnumerator<Site> GetEnumerator() => ((IEnumerable<Site>)_sites).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    /// <summary>The sites at some positions, given in rising order.</summary>
    internal SiteList Only(List<int> positions) => new(positions.Select(e => _sites[e]).ToArray(), _domains);

    internal int IndexOfKnown(string id) =>
        IndexOf(id) is var e and >= 0 ? e : throw new ArgumentException($"There is no site '{id}'.", nameof(id));

    internal int IndexOf(string id) => Span.BinarySearch(new ById(id));

    private readonly struct ById(string id) : IComparable<Site>
    {
        public int CompareTo(Site? other) => string.CompareOrdinal(id, other?.Id);
    }
}
