using Rsbd.Core;
using Rsbd.Evaluation.Reporting;
using Rsbd.Operations;
using Rsbd.Service.Deciding;
using Rsbd.Service.History;
using Rsbd.Service.Messages;
using Rsbd.Service.Statements;

namespace Rsbd.Cli.Output;

/// <summary>A line of a card.</summary>
/// <param name="Card">The number of the card that it starts with a button for, if any.</param>
internal sealed record CardLine(string Text, int? Card = null);

internal sealed record CardSection(string Title, IReadOnlyList<CardLine> Lines);

/// <summary>What the page's script shows when a site, a domain or a chain is chosen.</summary>
/// <param name="About">A few words, for a list of matches or a site that is pointed at.</param>
/// <param name="Sites">The numbers of the sites that it lights up.</param>
internal sealed record Card(string Name, string About, IReadOnlyList<int> Sites, IReadOnlyList<CardSection> Sections);

/// <summary>A pool's cards. They are numbered: the sites in order first, then the domains, then the chains.</summary>
internal sealed class Cards
{
    private const int MostLines = 25;
    private const int MostEvents = 8;

    private readonly PageFacts _facts;
    private readonly Dictionary<string, int> _sites;
    private readonly Dictionary<string, int> _domains;
    private readonly Dictionary<string, int> _chains;
    private readonly Dictionary<string, TroubledChain> _troubled;
    private readonly ILookup<string, ChainStatement> _statements;

    public Cards(PageFacts facts)
    {
        static Dictionary<string, int> Numbered(IEnumerable<string> names, int first) =>
            names.Index().ToDictionary(name => name.Item, name => first + name.Index);

        _facts = facts;
        _sites = Numbered(facts.Pool.Sites.Select(site => site.Id), 0);
        _domains = Numbered(facts.Pool.DomainsWithSites(), _sites.Count);
        _chains = Numbered(facts.Image.Live.Select(chain => chain.Id), _sites.Count + _domains.Count);
        _troubled = facts.Status.Health.Troubled.ToDictionary(chain => chain.Id);
        _statements = (facts.Statement?.Chains ?? []).ToLookup(chain => chain.Id);
    }

    private Pool Pool => _facts.Pool;

    public IEnumerable<Card> All() =>
        [.. Pool.Sites.Select(OfSite), .. _domains.Keys.Select(OfDomain), .. _facts.Image.Live.Select(OfChain)];

    public Html SiteButton(string id) => Button(_sites[id], id);

    public Html DomainButton(string path) => Button(_domains[path], path);

    public Html ChainButton(string id) => Button(_chains[id], id);

    private static Html Button(int card, string name) =>
        $"<button data-card=\"{card}\"><bdi>{Names.Printable(name)}</bdi></button>";

    private static Card CardOf(string name, string about, IEnumerable<int> sites, params CardSection[] sections) =>
        new(Names.Printable(name), about, [.. sites.Distinct()], [.. sections.Where(section => section.Lines.Count > 0)]);

    private static CardSection Section(string title, IEnumerable<CardLine> lines)
    {
        var all = lines.ToList();
        var shown = all.Take(MostLines).Select(line => line with { Text = Names.Printable(line.Text) });
        return new(title, all.Count > MostLines ? [.. shown, new($"And {all.Count - MostLines:N0} more.")] : [.. shown]);
    }

    private static CardSection Section(string title, params IEnumerable<string?> lines) =>
        Section(title, lines.OfType<string>().Select(text => new CardLine(text)));

    private Card OfSite(Site site)
    {
        var (why, since) = StandingWords.Of(Pool, site);
        var isOpen = Pool.IsOpen(site.Id);
        var state = Pool.IsSuspect(site.Id) ? "reported down" : Words.Of(site.State);
        var chains =
            from one in _facts.ChainsOn[site.Id]
            let left = one.Left
            orderby left.MeetsTarget, left.Reliability
            select new CardLine(
                left.MeetsTarget ? ""
                    : left.Reliability == 0 ? "stops"
                    : "misses its target",
                _chains[one.Chain.Id]
            );
        return CardOf(
            site.Id,
            $"site, {state}, {ResourceUse.LoadOf(site) * 100:0}% full",
            [_sites[site.Id]],
            Section(
                "Now",
                [
                    isOpen ? null : $"{why}{(since is null ? "" : $", since {since:u}")}",
                    $"Reliability {Words.ReliabilityAndDowntime(site.Reliability)}",
                    .. Loads
                        .NamesIn(site.Size(), site.Load)
                        .Select(name =>
                            $"{name ?? Customer.Capacity}: {Words.Amount(name, site.Load.AmountOf(name))} of {Words.Amount(name, site.Size().AmountOf(name))}"
                        ),
                    $"Cost {Words.Cost(site.CostOf(site.Load))}, at {site.UnitCost} a unit",
                ]
            ),
            Section("Fault domains", FaultDomain.PathsAround(site.FaultDomain).Select(path => new CardLine("", _domains[path]))),
            Section(
                "Recent outages",
                (_facts.Outages?.Sites[site.Id].Outages ?? [])
                    .Reverse()
                    .Select(outage => $"{outage.From:u}, for {Words.Duration(outage.Length().TotalSeconds)}")
            ),
            Section("Its chains, and what its failure does to them before any repair", chains)
        );
    }

    private Card OfDomain(string path)
    {
        var sites = _facts.SitesIn[path].ToList();
        var forecast = _facts.Forecasts.FirstOrDefault(one => one.Domain == path)?.Forecast;
        var reliability = Pool.Sites.Domains.GetValueOrDefault(path)?.Reliability;
        return CardOf(
            path,
            $"fault domain, {Words.Count(sites.Count, "site")}",
            sites.Select(site => _sites[site.Id]),
            Section(
                "If it is lost",
                forecast is null
                    ?
                    [
                        $"That was not worked out in time. Run: rsbd whatif --lose {Words.Argument(path)}{Words.PoolOption(Pool.Name)}",
                    ]
                    : [ForecastViews.Outcome(forecast), ForecastViews.Damage(forecast), ForecastViews.Cost(forecast)]
            ),
            Section(
                "Its own reliability",
                reliability is { } known ? Words.ReliabilityAndDowntime(known) : "None is given, so it counts as never failing."
            ),
            Section(
                "What stays broken",
                (forecast?.After.Troubled ?? []).Select(chain => new CardLine(
                    $"{Words.Of(chain.Trouble)}: {TroubleViews.Why(chain, isBrief: true)}",
                    _chains[chain.Id]
                ))
            )
        );
    }

    private Card OfChain(Placement chain)
    {
        var trouble = _troubled.GetValueOrDefault(chain.Id);
        var now = Pool.Judge(chain);
        var month = _statements[chain.Id].LastOrDefault();
        var instances = chain.Placed().Where(entry => _sites.ContainsKey(entry.Site)).ToList();
        string Role(PlacedInstances entry) =>
            entry switch
            {
                HeldInstances held => Words.Of(held.Why),
                CountedInstances { Primary: true } => "primary",
                _ => "backup",
            };

        return CardOf(
            chain.Id,
            $"chain{(chain.ReplyTo is null ? "" : $" of {chain.ReplyTo}")}, {(trouble is null ? "on target" : Words.Of(trouble.Trouble))}",
            instances.Select(entry => _sites[entry.Site]),
            Section(
                "Now",
                trouble is null ? null : TroubleViews.Why(trouble),
                $"Target {chain.Chain!.Target} (down {Words.Downtime(chain.Chain.Target)})",
                $"Reliability {Words.ReliabilityAndDowntime(now.Reliability)}",
                $"Cost {Words.Cost(now.Cost)}",
                month is null
                    ? null
                    : $"This month: down for {Words.Duration(month.DownSeconds)}, {Words.Share(_facts.AllowanceUsed([month], [chain]))} of the month's allowance"
            ),
            Section(
                "Instances",
                instances.Select(entry => new CardLine(
                    $"{(entry.Count > 1 ? $"{entry.Count} × " : "")}{chain.Chain.Vnfs[entry.Vnf].Name}, {Role(entry)}",
                    _sites[entry.Site]
                ))
            ),
            Section("History, latest first", HistoryOf(chain.Id))
        );
    }

    private IEnumerable<string> HistoryOf(string id) =>
        _facts
            .Events?[id].TakeLast(MostEvents)
            .Reverse()
            .Select(one => $"{one.At:u} {Words.Of(one.Event.Cause)}: {ChainEvents.Sentence(one.Event)}")
            .DefaultIfEmpty($"Nothing in {PageFacts.Recent.Days} days.")
        ?? [$"That was not read in time. Run: rsbd history {Words.Argument(id)}{Words.PoolOption(Pool.Name)}"];
}
