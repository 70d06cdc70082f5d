using System.Collections.Immutable;
using Rsbd.Core;
using Rsbd.Service.Messages;

namespace Rsbd.Service.Deciding;

/// <summary>All that deciding needs to know of a pool, at one moment.</summary>
internal sealed partial record Pool(string Name, PoolSettings Settings, SiteList Sites)
{
    public const string UnreadableSitesWarning =
        "Some sites were left out, because their stored rows are damaged. An operator can mend them with 'rsbd audit'.";

    /// <summary>
    /// The sites whose rows are damaged, by id, each with its state, or up where that is lost. They are not in
    /// <see cref="Sites"/>, so they take nothing new.
    /// </summary>
    public ImmutableDictionary<string, SiteState> UnreadableSites { get; init; } = ImmutableDictionary<string, SiteState>.Empty;

    /// <summary>The fault domains whose rows are damaged. In <see cref="Sites"/> they all but always fail, so no plan leans on them.</summary>
    public ImmutableHashSet<string> UnreadableDomains { get; init; } = [];

    /// <summary>By site, where an operator has set it or reports have spoken of it.</summary>
    public ImmutableDictionary<string, Standing> Standings { get; init; } = ImmutableDictionary<string, Standing>.Empty;

    public Catalogue Catalogue { get; init; } = Catalogue.Empty;

    public Customers Customers { get; init; } = Customers.None;

    /// <summary>Null until the pool's first mass disconnection.</summary>
    public MassDisconnectionLatch? Latch { get; init; }

    public bool IsMassDisconnection => MassDisconnection.IsHeld(this);

    /// <summary>The sites that are up, but take nothing new since they are reported down.</summary>
    public string[] Suspects =>
        [.. Standings.Where(site => site.Value is { IsSuspect: true, State: SiteState.Up }).Select(site => site.Key)];

    public bool HasUnreadableRows => !UnreadableSites.IsEmpty || !UnreadableDomains.IsEmpty;

    public static Pool Empty(string name) => new(name, new(), new SiteList([]));

    public Problem ProblemFor(Chain chain) =>
        new(chain, Sites) { MaxPerSite = Settings.MaxPerSite, OverAllocation = Settings.OverAllocation };

    public Standing StandingOf(Site site) => Standings.GetValueOrDefault(site.Id) ?? new(site.State);

    /// <summary>Plans with nothing new on the sites that are suspect or recovering.</summary>
    public Search Search(Problem problem, Algorithm algorithm)
    {
        HashSet<string> closed =
        [
            .. Standings
                .Where(site => site.Value is { IsSuspect: true } or { IsRecovering: true })
                .Select(site => site.Key)
                .Where(id => problem.Sites.Find(id) is { State: SiteState.Up }),
        ];
        return Planner.Search(
            closed.Count == 0
                ? problem
                : problem with
                {
                    Sites = problem.Sites.WithState(closed, SiteState.Draining),
                    InDoubt = closed,
                },
            algorithm
        );
    }

    public Pool WithSites(IEnumerable<Site> sites) => this with { Sites = new(sites, Sites.Domains.Values) };

    /// <summary>A placement's cost and reliability on the sites as they are now, less any that is gone or is taken to have failed.</summary>
    public Plan Judge(Placement placement, Func<Site, bool>? hasFailed = null) =>
        Plan.Of(
            Catalogue.Resolve(placement).Chain!,
            AsSeenBy(placement).Sites,
            placement.Running().Where(entry => Sites.Find(entry.Site) is { } site && hasFailed?.Invoke(site) != true),
            placement.Judge
        );

    /// <summary>What some chains cost at today's prices.</summary>
    public double CostOf(IEnumerable<Placement> live) => Placement.Tidy(live.Sum(chain => Judge(chain).Cost));

    /// <summary>
    /// A placement with today's Services, prices and reliabilities. What was proven of the old figures is left out.
    /// </summary>
    public Placement Repriced(Placement placement)
    {
        if (!placement.IsLive)
        {
            return placement;
        }

        var now = this.WithServices(placement).WithFiguresOf(Judge(placement));
        return now.Cost == placement.Cost && now.Reliability == placement.Reliability
            ? now
            : now with
            {
                LowerBound = null,
                Optimal = null,
            };
    }

    /// <returns>Null where there is no such site.</returns>
    public SiteState? StateOf(string site) =>
        Sites.Find(site)?.State ?? (UnreadableSites.TryGetValue(site, out var state) ? state : null);

    /// <summary>Whether it has instances on a site, or in a domain, whose row is damaged.</summary>
    public bool IsOnUnreadableSite(Placement placement) =>
        HasUnreadableRows
        && placement
            .Placed()
            .Any(entry =>
                UnreadableSites.ContainsKey(entry.Site)
                || FaultDomain.PathsAround(Sites.Find(entry.Site)?.FaultDomain).Any(UnreadableDomains.Contains)
            );

    /// <summary>Whether instances still run but must go: their site is draining, or its labels or position no longer suit them.</summary>
    public bool MustLeave(Chain chain, Instances running) =>
        StateOf(running.Site) switch
        {
            SiteState.Draining => true,
            SiteState.Up => !UnreadableSites.ContainsKey(running.Site) && !chain.Allows(running.Vnf, Sites.Find(running.Site)!),
            _ => false,
        };

    /// <summary>Those of a chain's instances that must go: for that reason, or since a site has more of a type than it may.</summary>
    public Instances[] MustLeave(Chain chain, IEnumerable<Instances> running)
    {
        var mustLeave = running.ToLookup(entry => MustLeave(chain, entry));
        var surplus = mustLeave[false]
            .Where(entry => chain.Vnfs[entry.Vnf].SiteLimit is not null)
            .Singly()
            .GroupBy(one => (one.Site, Limit: chain.Vnfs[one.Vnf].SiteLimit!))
            .SelectMany(there => there.Skip(there.Key.Limit.Most));
        return mustLeave[true].Plus(surplus);
    }

    public Instances[] MustLeave(Placement placement) => AsSeenBy(placement).MustLeave(placement.Chain!, placement.Running());

    /// <summary>The paths of the fault domains that hold a site, in order.</summary>
    public List<string> DomainsWithSites() => [.. DomainsAround(Sites)];

    /// <summary>The fault domains around some sites that have no reliability, and so count as never failing.</summary>
    public IEnumerable<string> UnratedDomains(IEnumerable<Site> sites) =>
        DomainsAround(sites).Where(path => !Sites.Domains.ContainsKey(path));

    /// <returns>Null where all of the domains around these sites have a reliability.</returns>
    public string? UnratedWarning(IEnumerable<Site> sites) =>
        UnratedDomains(sites).ToArray() is { Length: > 0 } unrated
            ? $"A fault domain with no reliability counts as never failing: {Names.Quoted(unrated)}. An operator gives it one with 'rsbd domains import FILE'."
            : null;

    public string? UnratedWarning(Plan plan) =>
        UnratedWarning(plan.Instances.Select(entry => Sites.Find(entry.Site)).OfType<Site>());

    /// <summary>
    /// The pool with a stand-in for each unreadable site, which keeps its instances, counts them for nothing and has no room.
    /// </summary>
    public Pool WithStandIns() =>
        UnreadableSites.IsEmpty || Sites.Find(UnreadableSites.Keys.First()) is not null
            ? this
            : WithSites(
                Sites.Concat(
                    UnreadableSites.Select(site => new Site(site.Key, default, double.Epsilon, 0) { State = site.Value })
                )
            );

    private static IEnumerable<string> DomainsAround(IEnumerable<Site> sites) =>
        sites
            .Select(site => site.FaultDomain)
            .Distinct()
            .SelectMany(FaultDomain.PathsAround)
            .Distinct()
            .Order(StringComparer.Ordinal);
}
