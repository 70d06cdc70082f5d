using Rsbd.Core;
using Rsbd.Service.Deciding;

namespace Rsbd.Operations;

/// <summary>
/// Gives each outage to the widest domain that explains it, or else leaves it with its site, so that none counts twice. A domain explains an
/// incident in which a quorum of its sites were down, unless one part of it would do.
/// </summary>
internal sealed class Attribution
{
    private readonly OutageLog _log;
    private readonly IReadOnlyDictionary<string, string?> _paths;
    private readonly Dictionary<string, List<Period>> _ofDomains = [];

    /// <summary>By a site's outage, the domain's that explains it.</summary>
    private readonly Dictionary<(string Site, Period Outage), Period> _explained = [];

    /// <param name="paths">By site.</param>
    public Attribution(OutageLog log, Incidents incidents, IReadOnlyDictionary<string, string?> paths)
    {
        (_log, _paths) = (log, paths);
        Members = paths.Keys.ByDomain(site => paths[site]);
        foreach (var incident in incidents.All.Where(incident => incident.Outages.Count > 1))
        {
            foreach (var domain in incident.Outages.Keys.ByDomain(site => paths[site]).OrderBy(domain => domain.Key.Length))
            {
                Explain(domain.Key, [.. domain.Where(site => !_explained.ContainsKey((site, incident.Outages[site])))], incident);
            }
        }
    }

    /// <summary>By domain, its sites.</summary>
    public ILookup<string, string> Members { get; }

    /// <summary>The failures of a domain with a single part cannot be told from those of that part, so nothing is seen of it.</summary>
    public SiteRecord OfDomain(string domain) =>
        new(
            HasSeveralParts(domain, Members[domain]) ? Members[domain].Max(site => _log.Sites[site].Watched) : TimeSpan.Zero,
            (_ofDomains.GetValueOrDefault(domain) ?? []).Merged()
        );

    /// <summary>A site that stays down long after its domain is back has an outage of its own from then.</summary>
    public SiteRecord OfSite(string site)
    {
        var record = _log.Sites[site];
        var own = new List<Period>();
        foreach (var outage in record.Outages)
        {
            if (!_explained.TryGetValue((site, outage), out var shared))
            {
                own.Add(outage);
            }
            else if (outage.To - shared.To > Incidents.Together)
            {
                own.Add(outage with { From = new[] { outage.From, shared.To }.Max() });
            }
        }

        return record with
        {
            Outages = own,
        };
    }

    /// <summary>How many of a site's outages its domains explain.</summary>
    public int SharedBy(string site) => _log.Sites[site].Outages.Count(outage => _explained.ContainsKey((site, outage)));

    /// <param name="hit">Its sites that went down in the incident.</param>
    private void Explain(string domain, string[] hit, Incident incident)
    {
        if (!HasSeveralParts(domain, hit))
        {
            return;
        }

        // A site that was down already cannot show that it was hit.
        var wereUp = Members[domain].Except(hit).Count(site => !IsDownAt(site, incident.At));
        if (Incidents.IsQuorum(hit.Length, hit.Length + wereUp))
        {
            var shared = Incidents.Middle([.. hit.Select(site => incident.Outages[site])]);
            _ofDomains.TryAdd(domain, []);
            _ofDomains[domain].Add(shared);
            Array.ForEach(hit, site => _explained[(site, incident.Outages[site])] = shared);
        }
    }

    private bool IsDownAt(string site, DateTime time) =>
        _log.Sites[site].Outages.Any(outage => outage.From <= time && time < outage.To);

    /// <summary>A domain's parts are the domains, and the sites, that lie directly in it.</summary>
    private bool HasSeveralParts(string domain, IEnumerable<string> sites) =>
        sites
            .DistinctBy(site =>
                FaultDomain.PathsAround(_paths[site]).FirstOrDefault(path => path.Length > domain.Length) is { } part
                    ? (part, IsSite: false)
                    : (site, IsSite: true)
            )
            .Skip(1)
            .Any();
}
