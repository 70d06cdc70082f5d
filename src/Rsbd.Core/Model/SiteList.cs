using System.Collections;

namespace Rsbd.Core;

/// <summary>An immutable set of sites with distinct ids, in ordinal order of id: the order that breaks ties.</summary>
public sealed class SiteList : IReadOnlyList<Site>
{
    private readonly Site[] _sites;

    // Use does not change the order of prices, so every list made by AddUse shares one sort.
    private readonly Lazy<int[]> _byPrice;

    /// <summary>Creates a list of up to <see cref="Limits.MaxSites"/> sites with distinct ids.</summary>
    public SiteList(IEnumerable<Site> sites)
    {
        _sites = [.. sites.OrderBy(site => site.Id, StringComparer.Ordinal)];
        ArgumentOutOfRangeException.ThrowIfGreaterThan(_sites.Length, Limits.MaxSites, nameof(sites));
        for (var e = 1; e < _sites.Length; e++)
        {
            if (_sites[e].Id == _sites[e - 1].Id)
            {
                throw new ArgumentException($"The site id '{_sites[e].Id}' is given twice.", nameof(sites));
            }
        }

        _byPrice = new(() => [.. Enumerable.Range(0, Count).OrderBy(e => _sites[e].UnitCost).ThenBy(e => _sites[e].Down)]);
    }

    private SiteList(SiteList source)
    {
        _sites = [.. source._sites];
        _byPrice = source._byPrice;
    }

    /// <inheritdoc />
    public int Count => _sites.Length;

    internal ReadOnlySpan<Site> Span => _sites;

    /// <summary>The sites' positions, cheapest first, and the most reliable first among equals.</summary>
    internal ReadOnlySpan<int> ByPrice => _byPrice.Value;

    /// <inheritdoc />
    public Site this[int index] => _sites[index];

    /// <summary>The site with this id, or null.</summary>
    public Site? Find(string id) => IndexOf(id) is var e and >= 0 ? _sites[e] : null;

    /// <summary>The sites once <paramref name="instances"/> of <paramref name="chain"/> have taken their capacity.</summary>
    public SiteList Reserve(Chain chain, IEnumerable<Instances> instances) =>
        AddUse(instances.Select(entry => KeyValuePair.Create(entry.Site, chain.Vnfs[entry.Vnf].Demand * entry.Count)));

    /// <summary>The sites with an amount added to the use of each one named. A negative amount gives capacity back.</summary>
    /// <exception cref="ArgumentException">An id is not in the list.</exception>
    public SiteList AddUse(IEnumerable<KeyValuePair<string, Quantity>> amounts)
    {
        var next = new SiteList(this);
        foreach (var (id, amount) in amounts)
        {
            ref var site = ref next._sites[IndexOfKnown(id)];
            site = site with { Used = site.Used + amount };
        }

        return next;
    }

    /// <inheritdoc />
    public IEnumerator<Site> GetEnumerator() => ((IEnumerable<Site>)_sites).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    internal int IndexOfKnown(string id) =>
        IndexOf(id) is var e and >= 0 ? e : throw new ArgumentException($"There is no site '{id}'.", nameof(id));

    private int IndexOf(string id) => Span.BinarySearch(new ById(id));

    private readonly struct ById(string id) : IComparable<Site>
    {
        public int CompareTo(Site? other) => string.CompareOrdinal(id, other?.Id);
    }
}
