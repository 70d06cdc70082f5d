using Rsbd.Core;
using Rsbd.Service.Format;

namespace Rsbd.Operations;

/// <summary>A group that no domain can hold, so that the planners cannot count it. Its JSON is the tool's.</summary>
/// <param name="Why">A clause.</param>
internal sealed record UncountedGroup(IReadOnlyList<string> Sites, int Outages, string Why);

/// <summary>
/// The stated tree of domains, with new ones for the groups that fit into it. A site's path only ever grows at its end, so no stated
/// domain loses a site or changes its name.
/// </summary>
internal sealed class ProposedTree
{
    private readonly SiteList _stated;
    private readonly Dictionary<string, string?> _paths;
    private readonly HashSet<string> _names;

    /// <summary>Any two are apart, or one holds the other.</summary>
    private readonly List<(HashSet<string> Sites, int Outages)> _accepted = [];

    public ProposedTree(SiteList stated, IEnumerable<SiteGroup> groups)
    {
        _stated = stated;
        _paths = stated.ToDictionary(site => site.Id, site => site.FaultDomain);
        _names = [.. stated.SelectMany(site => FaultDomain.PathsAround(site.FaultDomain)), .. stated.Domains.Keys];

        // Where two groups cross each other, the one that fails more often gets the domain.
        foreach (
            var group in groups.OrderByDescending(group => group.Outages).ThenBy(group => group.Sites[0], StringComparer.Ordinal)
        )
        {
            Fit(group);
        }

        foreach (var (sites, outages) in _accepted.OrderByDescending(group => group.Sites.Count))
        {
            AddDomain([.. sites.Order(StringComparer.Ordinal)], outages);
        }
    }

    /// <summary>By site.</summary>
    public IReadOnlyDictionary<string, string?> Paths => _paths;

    public HashSet<string> NewDomains { get; } = [];

    public List<UncountedGroup> Uncounted { get; } = [];

    private void Fit(SiteGroup group)
    {
        var byPath = group.Sites.GroupBy(site => _paths[site]).ToList();
        if (byPath is [var only])
        {
            if (!TryAccept(only.Key, [.. only], group.Outages))
            {
                Uncounted.Add(new(group.Sites, group.Outages, "it crosses another group, which fails more often"));
            }

            return;
        }

        var around = byPath.Select(sites => FaultDomain.PathsAround(sites.Key)).Aggregate(Enumerable.Intersect).LastOrDefault();
        if (around is not null && Incidents.IsQuorum(group.Sites.Count, SizeOf(around)))
        {
            return;
        }

        // What it has within each stated domain still fails together, and that much can be counted.
        Uncounted.Add(new(group.Sites, group.Outages, "it crosses the stated domains"));
        foreach (var part in byPath.Where(sites => sites.Count() > 1))
        {
            TryAccept(part.Key, [.. part], group.Outages);
        }
    }

    /// <param name="path">The stated one, of all of these sites.</param>
    /// <returns>False where they cross a group that has been accepted.</returns>
    private bool TryAccept(string? path, HashSet<string> sites, int outages)
    {
        if ((path is not null && sites.Count == SizeOf(path)) || _accepted.Exists(other => other.Sites.SetEquals(sites)))
        {
            return true;
        }

        if (
            _accepted.Exists(other =>
                other.Sites.Overlaps(sites) && !other.Sites.IsSubsetOf(sites) && !sites.IsSubsetOf(other.Sites)
            )
        )
        {
            return false;
        }

        _accepted.Add((sites, outages));
        return true;
    }

    /// <summary>Any group around these sites has its domain already.</summary>
    private void AddDomain(string[] sites, int outages)
    {
        var parent = _paths[sites[0]];
        if (FaultDomain.PathsAround(parent).Count() == Limits.MaxDomainDepth || _names.Count >= Limits.MaxDomains)
        {
            var why = $"a pool has at most {Limits.MaxDomains} domains, in {Limits.MaxDomainDepth} levels";
            Uncounted.Add(new(sites, outages, why));
            return;
        }

        var path = Enumerable
            .Range(NewDomains.Count + 1, Limits.MaxDomains + 1)
            .Select(number => $"{parent}/group-{number}".TrimStart('/'))
            .First(_names.Add);
        NewDomains.Add(path);
        Array.ForEach(sites, site => _paths[site] = path);
    }

    private int SizeOf(string domain) => _stated.Count(site => DomainState.Holds(domain, site));
}
