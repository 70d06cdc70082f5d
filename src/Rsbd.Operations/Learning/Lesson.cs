using Rsbd.Core;

namespace Rsbd.Operations;

/// <param name="FaultDomain">The stated path, or a longer one.</param>
/// <param name="SharedOutages">How many more it had, which its domains explain.</param>
internal sealed record SiteLesson(string Id, string? FaultDomain, Figure Figure, int SharedOutages);

internal sealed record DomainLesson(string Id, bool IsNew, IReadOnlyList<string> Sites, Figure Figure);

/// <summary>
/// What a log of outages says of a pool's reliabilities. It is pure. <see cref="GroupSearch"/> finds the sites that fail together,
/// <see cref="ProposedTree"/> gives them domains, <see cref="Attribution"/> shares the outages out, and <see cref="FleetModel"/> turns
/// each site's own into a figure.
/// </summary>
/// <param name="Lack">Why nothing is proposed, or null.</param>
internal sealed record Lesson(
    IReadOnlyList<SiteLesson> Sites,
    IReadOnlyList<DomainLesson> Domains,
    IReadOnlyList<UncountedGroup> Uncounted,
    string? Lack
)
{
    public const int FewestOutages = 5;
    private static readonly TimeSpan LeastTime = TimeSpan.FromDays(1);

    public static Lesson From(SiteList stated, OutageLog log)
    {
        var lack = LackOf(log);
        var incidents = new Incidents(log);
        var tree = new ProposedTree(stated, lack is null ? new GroupSearch(log, incidents).Run() : []);
        var shares = new Attribution(log, incidents, tree.Paths);
        var sites = stated.ToDictionary(site => site.Id, site => new FleetSite(1 - site.Reliability, shares.OfSite(site.Id)));
        var domains = shares.Members.ToDictionary(domain => domain.Key, domain => shares.OfDomain(domain.Key));

        var anyLength = MeanHours(log.Sites.Values) ?? 0;
        var domainLength = MeanHours(domains.Values) ?? anyLength;
        var fleet = lack is null ? new FleetModel(sites.Values, anyLength) : null;

        SiteLesson OfSite(Site site)
        {
            var figure = Figure.Seen(site.Reliability, sites[site.Id].Record);
            figure = fleet is null ? figure : figure.Proposing(fleet.Of(sites[site.Id]));
            return new(site.Id, tree.Paths[site.Id], figure, shares.SharedBy(site.Id));
        }

        // A domain that is said never to fail, or has no figure, is left so until it does fail.
        DomainLesson OfDomain(string id)
        {
            var (record, reliability) = (domains[id], stated.Domains.GetValueOrDefault(id)?.Reliability);
            var figure = Figure.Seen(reliability, record);
            if (lack is null && record.Watched > TimeSpan.Zero && (reliability < 1 || record.Outages.Count > 0))
            {
                figure = figure.Proposing(Estimate.Alone(1 - (reliability ?? 1), record, MeanHours([record]) ?? domainLength));
            }

            return new(id, tree.NewDomains.Contains(id), [.. shares.Members[id]], figure);
        }

        return new(
            [.. stated.Select(OfSite)],
            [.. domains.Keys.Order(StringComparer.Ordinal).Select(OfDomain)],
            tree.Uncounted,
            lack
        );
    }

    /// <summary>The two imports that adopt it. They leave all else as it is.</summary>
    public Scenario ToScenario() =>
        new()
        {
            Sites =
            [
                .. Sites.Select(site => new SiteEntry(site.Id)
                {
                    Reliability = site.Figure.Proposed ?? site.Figure.Stated,
                    FaultDomain = new(site.FaultDomain),
                }),
            ],
            Domains =
            [
                .. from domain in Domains
                where domain.Figure.Proposed is not null
                select new DomainEntry(domain.Id, new(new(domain.Id, domain.Figure.Proposed!.Value))),
            ],
        };

    private static string? LackOf(OutageLog log) =>
        log.Count < FewestOutages || log.Sites.Values.Max(site => site.Watched) < LeastTime
            ? $"There is too little data: it takes at least {FewestOutages} outages, and a day of watching."
            : null;

    private static double? MeanHours(IEnumerable<SiteRecord> records) =>
        records.SelectMany(record => record.Outages).Average(outage => (double?)outage.Length().TotalHours);
}
