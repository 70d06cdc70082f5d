using Rsbd.Core;
using Rsbd.Service.Deciding;

namespace Rsbd.Cli.Output;

/// <summary>Sites and fault domains, for people or for programs.</summary>
internal static class SiteViews
{
    /// <summary>The records can be imported again.</summary>
    /// <param name="overtaken">By site, what to say of a report that did not count.</param>
    public static void Sites(
        this Terminal terminal,
        Pool pool,
        IReadOnlyDictionary<string, string> overtaken,
        IReadOnlyList<Site> sites,
        string whenEmpty
    )
    {
        foreach (var site in terminal.IsJson ? sites : [])
        {
            var details = SiteDetails.Of(site);
            var (why, since) = StandingWords.Of(pool, site);
            terminal.Record(
                new
                {
                    site.Id,
                    site.Capacity,
                    site.Reliability,
                    site.UnitCost,
                    site.Used,
                    site.State,
                    Why = why,
                    Since = since,
                    Overtaken = overtaken.GetValueOrDefault(site.Id),
                    details?.Resources,
                    UsedResources = site.Resources.Count + site.UsedResources.Count > 0 ? site.UsedResources : null,
                    details?.UnitCosts,
                    details?.Labels,
                    details?.Latitude,
                    details?.Longitude,
                    details?.FaultDomain,
                }
            );
        }

        terminal.Say(sites.Count == 0 ? whenEmpty : null);
        terminal.SiteTable(pool, sites);
        terminal.Say(sites.Select(site => overtaken.GetValueOrDefault(site.Id)));
        if (MassDisconnection.Explain(pool) is { } held)
        {
            terminal.Say(held);
            terminal.Note(terminal.IsJson ? [held] : []);
        }
    }

    private static void SiteTable(this Terminal terminal, Pool pool, IEnumerable<Site> sites) =>
        terminal.Table(
            [
                "Site",
                "State",
                "Why",
                "Since",
                "Capacity",
                "Used",
                "Reliability",
                "Unit cost",
                "Resources: used, price",
                "Labels",
                "Position",
                "Fault domain",
                "Note",
            ],
            sites.Select(site =>
                new[]
                {
                    site.Id,
                    Words.Of(site.State),
                    StandingWords.Of(pool, site).Why,
                    $"{StandingWords.Of(pool, site).Since:u}",
                    $"{site.Capacity}",
                    $"{site.Used}",
                    $"{site.Reliability}",
                    $"{site.UnitCost}",
                    string.Join(
                        '\n',
                        site.Resources.Names.Union(site.UsedResources.Names).Select(name => ResourceLine(site, name))
                    ),
                    string.Join(
                        '\n',
                        site.Labels.Select(label => label.Value.Length == 0 ? label.Key : $"{label.Key}={label.Value}")
                    ),
                    Words.Of(site.Position),
                    site.FaultDomain,
                    site.Overfull().Any() ? "past capacity" : null,
                }
            )
        );

    /// <summary>Every domain that has a reliability or a site. The records can be imported again.</summary>
    public static void Domains(this Terminal terminal, Pool pool)
    {
        var members = pool
            .Sites.SelectMany(site => FaultDomain.PathsAround(site.FaultDomain), (site, path) => (Path: path, site.State))
            .ToLookup(site => site.Path, site => site.State);
        var domains = pool
            .Sites.Domains.Keys.Union(members.Select(domain => domain.Key))
            .OrderBy(path => path.Replace('/', '\0'), StringComparer.Ordinal)
            .Select(path => new
            {
                Id = path,
                Reliability = pool.UnreadableDomains.Contains(path)
                    ? null
                    : pool.Sites.Domains.GetValueOrDefault(path)?.Reliability,
                Sites = members[path].Count(),
                Draining = members[path].Count(state => state == SiteState.Draining),
                Down = members[path].Count(state => state == SiteState.Down),
            });
        terminal.List(
            [.. domains],
            "No fault domains. Sites name theirs in the column faultDomain, and 'rsbd domains import FILE' gives them reliabilities.",
            ["Fault domain", "Reliability", "Sites", "Draining", "Down"],
            domain =>
                [
                    domain.Id,
                    domain.Reliability is { } known ? $"{known}"
                    : pool.UnreadableDomains.Contains(domain.Id) ? "damaged"
                    : "none: never fails",
                    $"{domain.Sites}",
                    $"{domain.Draining}",
                    $"{domain.Down}",
                ]
        );
    }

    private static string ResourceLine(Site site, string name) =>
        $"{name} {Resources.Format(name, site.UsedResources[name])}/{Resources.Format(name, site.Resources[name])}"
        + (
            site.UnitCosts.TryGetValue(name, out var price)
                ? $", {price} {(Resources.IsPricedByGiB(name) ? "a GiB" : "each")}"
                : ""
        );
}
