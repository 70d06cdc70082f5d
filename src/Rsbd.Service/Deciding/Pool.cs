using System.Collections.Immutable;
using Rsbd.Core;

namespace Rsbd.Service.Deciding;

/// <summary>A pool's settings. The defaults are those of a new pool.</summary>
internal sealed record PoolSettings(Algorithm Algorithm = Algorithm.Pg, int MaxPerSite = 3, double OverAllocation = 0);

/// <summary>All that deciding needs to know of a pool, at one moment.</summary>
internal sealed record Pool(string Name, PoolSettings Settings, SiteList Sites)
{
    public const string UnreadableSitesWarning =
        "Some sites were left out, because their stored rows are damaged. An operator can mend them with 'rsbd audit'.";

    /// <summary>
    /// The sites whose rows are damaged, by id, each with its state, or up where that is lost. They are not in
    /// <see cref="Sites"/>, so they take nothing new.
    /// </summary>
    public ImmutableDictionary<string, SiteState> UnreadableSites { get; init; } = ImmutableDictionary<string, SiteState>.Empty;

    public static Pool Empty(string name) => new(name, new(), new SiteList([]));

    public Problem ProblemFor(Chain chain) =>
        new(chain, Sites) { MaxPerSite = Settings.MaxPerSite, OverAllocation = Settings.OverAllocation };

    /// <summary>A placement's cost and reliability on the sites as they are now, less any that is gone or named.</summary>
    public Plan Judge(Placement placement, string? without = null) =>
        Plan.Of(
            placement.Chain!,
            Sites,
            placement.Running().Where(entry => entry.Site != without && Sites.Find(entry.Site) is not null)
        );

    /// <summary>
    /// A placement with the figures of today's prices and reliabilities. What was proven of the old figures is left out.
    /// </summary>
    public Placement Repriced(Placement placement)
    {
        if (!placement.IsLive)
        {
            return placement;
        }

        var now = placement.WithFiguresOf(Judge(placement));
        return now.Cost == placement.Cost && now.Reliability == placement.Reliability
            ? placement
            : now with
            {
                LowerBound = null,
                Optimal = null,
            };
    }

    /// <returns>Null where there is no such site.</returns>
    public SiteState? StateOf(string site) =>
        Sites.Find(site)?.State ?? (UnreadableSites.TryGetValue(site, out var state) ? state : null);

    public bool IsOnUnreadableSite(Placement placement) =>
        placement.Instances.Any(held => UnreadableSites.ContainsKey(held.Site));

    /// <summary>
    /// The pool with a stand-in for each unreadable site, which keeps its instances, counts them for nothing and has no room.
    /// </summary>
    public Pool WithStandIns() =>
        UnreadableSites.IsEmpty
            ? this
            : this with
            {
                Sites = new(
                    Sites.Concat(
                        UnreadableSites.Select(site => new Site(site.Key, default, double.Epsilon, 0) { State = site.Value })
                    )
                ),
            };

    /// <summary>Whether each site has the room for what a change adds to it.</summary>
    public bool HasRoomFor(IReadOnlyDictionary<string, Quantity> useChange) =>
        useChange.All(site => site.Value <= Sites.Find(site.Key)!.Free);

    /// <summary>What a placement's change adds to each site's use. It is the only way in which use changes.</summary>
    public Dictionary<string, Quantity> UseChange(Placement? before, Placement? after)
    {
        var change = after?.Loads() ?? [];
        foreach (var (site, load) in before?.Loads() ?? [])
        {
            change[site] = change.GetValueOrDefault(site) - load;
        }

        return change.Where(site => site.Value != default && Sites.Find(site.Key) is not null).ToDictionary();
    }

    public Pool After(IReadOnlyDictionary<string, Quantity> useChange) =>
        useChange.Count == 0 ? this : this with { Sites = Sites.AddUse(useChange) };
}
