namespace Rsbd.Operations;

/// <summary>Sites that fail together more than chance allows.</summary>
/// <param name="Sites">In order of id.</param>
/// <param name="Outages">How often they did, apart from the failures of any group around them.</param>
internal sealed record SiteGroup(IReadOnlyList<string> Sites, int Outages);

/// <summary>
/// Finds the groups in a log, whatever domains are stated. Each round clusters the sites, and judges the clusters from the outside in: one
/// is a group if the failures that no group around it explains are too many for chance. A site is in only one tree of clusters, so the next
/// round looks for groups across those, in the outages that are left.
/// </summary>
internal sealed class GroupSearch(OutageLog log, Incidents incidents)
{
    /// <summary>The chance of any false group among independent sites. It is shared out over all pairs of them (Bonferroni).</summary>
    private const double ChanceOfFalseGroup = 0.02;
    private const int MostRounds = 3;

    /// <summary>Only these can be in a group, so the others take no share of the chance (Tarone).</summary>
    private readonly double _sites = log.Sites.Values.Count(site => site.Outages.Count >= Coincidence.Fewest);

    private readonly HashSet<(string Site, Incident Incident)> _explained = [];
    private readonly List<SiteGroup> _groups = [];

    public List<SiteGroup> Run()
    {
        for (var round = 0; round < MostRounds; round++)
        {
            var known = _groups.Count;
            var clusters = new Stack<Cluster>(Clustering.Of(UnexplainedBySite(), incidents.Window));
            while (clusters.TryPop(out var cluster))
            {
                Judge(cluster);
                cluster.Parts.ToList().ForEach(clusters.Push);
            }

            if (_groups.Count == known)
            {
                break;
            }
        }

        return _groups;
    }

    private List<Cluster> UnexplainedBySite() =>
        [
            .. from incident in incidents.All
            from outage in incident.Outages
            where !_explained.Contains((outage.Key, incident))
            group KeyValuePair.Create(incident, outage.Value) by outage.Key into site
            where site.Count() >= Coincidence.Fewest
            select new Cluster(site.Key, new(site.ToDictionary(), log.Sites[site.Key].Watched)),
        ];

    private void Judge(Cluster cluster)
    {
        // What explains an incident explains it for all of a cluster's sites, so one of them tells.
        bool IsOpen(Incident incident) => !_explained.Contains((cluster.Sites[0], incident));

        if (cluster.Parts.Count == 0 || !IsBeyondChance([.. cluster.Parts.Select(part => part.Failures.Only(IsOpen))]))
        {
            return;
        }

        var isSpread = cluster
            .Failures.By.Keys.Where(IsOpen)
            .ToLookup(incident => cluster.Parts.Count(part => part.Failures.By.ContainsKey(incident)) > 1);

        // Single sites that now and then ride a failure out, as on a battery, do not make the others a group of their own.
        var hasStragglers =
            cluster.Parts.Count(part => part.Sites.Count > 1) == 1 && isSpread[false].Count() <= isSpread[true].Count();
        var own = isSpread[true].Concat(hasStragglers ? isSpread[false] : []).ToList();
        if (own.Count >= Coincidence.Fewest)
        {
            _groups.Add(new([.. cluster.Sites.Order(StringComparer.Ordinal)], own.Count));
            _explained.UnionWith(cluster.Sites.SelectMany(_ => own, (site, incident) => (site, incident)));
        }
    }

    /// <summary>Each further part adds its own surprise, less that of its being one of so many sites.</summary>
    private bool IsBeyondChance(Failures[] parts)
    {
        var shared = parts[0].Only(parts[1].By.ContainsKey);
        var surprise =
            Coincidence.Surprise(parts[0], parts[1], incidents.Window)
            + parts[2..].Sum(part => Math.Max(0, Coincidence.Surprise(shared, part, incidents.Window) - Math.Log(_sites)));
        return surprise >= Math.Log(_sites * (_sites - 1) / 2 / ChanceOfFalseGroup);
    }
}
