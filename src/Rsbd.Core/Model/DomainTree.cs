namespace Rsbd.Core;

/// <summary>What one site multiplies a VNF's chance of being down by, before its domains are counted.</summary>
/// <param name="Domain">The site's <see cref="DomainTree.Of"/>.</param>
internal readonly record struct SiteFactor(int Domain, double Factor);

/// <summary>
/// The domains that can fail and hold a site. A domain is down, or else all that is in it is:
/// <c>down = (1 − r) + r · Π down(child)</c>. Domains are numbered so that those inside one follow it directly.
/// </summary>
internal sealed class DomainTree
{
    /// <summary>Stands for the whole pool, which never fails.</summary>
    public const int Root = -1;

    private readonly FaultDomain[] _domains;
    private readonly int[] _parents;
    private readonly int[] _ends;
    private readonly int[] _ofSite;

    private DomainTree(FaultDomain[] domains, Func<string?, IEnumerable<FaultDomain>> around, Site[] sites)
    {
        var numbers = domains.Index().ToDictionary(domain => domain.Item.Id, domain => domain.Index);
        int Innermost(IEnumerable<FaultDomain> path) => path.LastOrDefault() is { } domain ? numbers[domain.Id] : Root;

        _domains = domains;
        _parents = Array.ConvertAll(domains, domain => Innermost(around(domain.Id).SkipLast(1)));
        _ofSite = Array.ConvertAll(sites, site => Innermost(around(site.FaultDomain)));
        _ends = [.. Enumerable.Range(1, domains.Length)];
        for (var d = domains.Length - 1; d >= 0; d--)
        {
            if (_parents[d] != Root)
            {
                _ends[_parents[d]] = Math.Max(_ends[_parents[d]], _ends[d]);
            }
        }

        SitesInOrder = [.. Enumerable.Range(0, sites.Length).OrderBy(e => _ofSite[e])];
        DownAlone = [.. sites.Select((site, e) => Factor(e, site.Down, []))];
        LeastDown = Factor([.. SitesInOrder.Select(e => new SiteFactor(_ofSite[e], 0))], []);
    }

    public int Count => _domains.Length;

    /// <summary>The sites' positions, in order of their domains.</summary>
    public int[] SitesInOrder { get; }

    /// <summary>For each site, the chance that it or a domain around it is down.</summary>
    public double[] DownAlone { get; }

    /// <summary>The chance that the domains alone take every site down. No plan does better.</summary>
    public double LeastDown { get; }

    public FaultDomain this[int domain] => _domains[domain];

    /// <returns>Null where no site is in a domain that can fail.</returns>
    public static DomainTree? Build(Site[] sites, IReadOnlyDictionary<string, FaultDomain> domains)
    {
        var known = new Dictionary<string, FaultDomain[]>();
        FaultDomain[] Around(string? path) =>
            path is null ? []
            : known.TryGetValue(path, out var found) ? found
            : known[path] = [
                .. FaultDomain
                    .PathsAround(path)
                    .Select(domains.GetValueOrDefault)
                    .OfType<FaultDomain>()
                    .Where(domain => domain.Down > 0),
            ];

        // The slash must sort before any other character, or "a-2" would come between "a" and "a/b".
        FaultDomain[] used =
        [
            .. sites
                .SelectMany(site => Around(site.FaultDomain))
                .Distinct()
                .OrderBy(domain => domain.Id.Replace('/', '\0'), StringComparer.Ordinal),
        ];
        return used.Length == 0 ? null : new(used, Around, sites);
    }

    /// <summary>Sorts a few factors into the order that <see cref="Factor(ReadOnlySpan{SiteFactor}, ReadOnlySpan{double})"/> needs.</summary>
    public static void Sort(Span<SiteFactor> factors)
    {
        for (var i = 1; i < factors.Length; i++)
        {
            var moved = factors[i];
            var at = i;
            for (; at > 0 && factors[at - 1].Domain > moved.Domain; at--)
            {
                factors[at] = factors[at - 1];
            }

            factors[at] = moved;
        }
    }

    /// <summary>The innermost domain that holds a site, or <see cref="Root"/>.</summary>
    public int Of(int site) => _ofSite[site];

    public int ParentOf(int domain) => _parents[domain];

    /// <summary>Whether a domain is <paramref name="outer"/> or inside it.</summary>
    public bool IsIn(int domain, int outer) => outer == Root || (domain >= outer && domain < _ends[outer]);

    /// <summary>The child of <paramref name="outer"/> on the way to a domain inside it.</summary>
    public int ChildToward(int outer, int domain)
    {
        while (_parents[domain] != outer)
        {
            domain = _parents[domain];
        }

        return domain;
    }

    /// <summary>
    /// How a domain passes a gain on: where its contents' chance of being down is multiplied by f, its own is multiplied
    /// by <c>Fixed + Share · f</c>.
    /// </summary>
    /// <param name="inside">By domain, the chance so far that all of a VNF's instances in it are down. Empty for no instances.</param>
    public (double Fixed, double Share) Passage(int domain, ReadOnlySpan<double> inside)
    {
        var own = _domains[domain];
        if (inside.IsEmpty || inside[domain] == 1)
        {
            return (own.Down, own.Reliability);
        }

        var contents = own.Reliability * inside[domain];
        return (own.Down / (own.Down + contents), contents / (own.Down + contents));
    }

    /// <summary>What more instances on some sites multiply a VNF's chance of being down by.</summary>
    /// <param name="sites">Their factors, in order of domain.</param>
    /// <param name="inside">As for <see cref="Passage"/>.</param>
    public double Factor(ReadOnlySpan<SiteFactor> sites, ReadOnlySpan<double> inside) => FactorWithin(Root, ref sites, inside);

    /// <summary>The same for one site.</summary>
    public double Factor(int site, double factor, ReadOnlySpan<double> inside)
    {
        for (var domain = _ofSite[site]; domain != Root; domain = _parents[domain])
        {
            var (fixedPart, share) = Passage(domain, inside);
            factor = Math.Min(1, fixedPart + (share * factor));
        }

        return factor;
    }

    /// <summary>Takes the sites that are in a domain off the front of the list.</summary>
    private double FactorWithin(int domain, ref ReadOnlySpan<SiteFactor> sites, scoped ReadOnlySpan<double> inside)
    {
        var product = 1.0;
        while (!sites.IsEmpty && IsIn(sites[0].Domain, domain))
        {
            if (sites[0].Domain == domain)
            {
                product *= sites[0].Factor;
                sites = sites[1..];
            }
            else
            {
                var child = ChildToward(domain, sites[0].Domain);
                var (fixedPart, share) = Passage(child, inside);
                var contents = FactorWithin(child, ref sites, inside);
                product *= contents == 1 ? 1 : fixedPart + (share * contents);
            }
        }

        return product;
    }
}
