using Rsbd.Core;
using Rsbd.Service.Deciding;
using Rsbd.Service.Memory;

namespace Rsbd.Operations;

/// <summary>How full one resource is, on the sites that are up. Its JSON is the tool's.</summary>
/// <param name="Name">The main one is <see cref="Customer.Capacity"/>.</param>
/// <param name="FullSites">How many sites have <see cref="Full"/> of it in use, or more.</param>
internal sealed record ResourceUse(string Name, decimal Used, decimal Size, int FullSites)
{
    public const double Full = 0.9;

    public double Share => ShareOf(Used, Size);

    /// <summary>The fullest first.</summary>
    public static List<ResourceUse> Of(IEnumerable<Site> sites)
    {
        var up = sites.Where(site => site.State == SiteState.Up).ToList();
        ResourceUse UseOf(string? name) =>
            new(
                name ?? Customer.Capacity,
                up.Sum(site => site.Load.AmountOf(name)),
                up.Sum(site => site.Size().AmountOf(name)),
                up.Count(site => ShareOf(site, name) >= Full)
            );

        return
        [
            .. up.SelectMany(site => Loads.NamesIn(site.Size(), site.Load))
                .Distinct()
                .Select(UseOf)
                .OrderByDescending(use => use.Share),
        ];
    }

    /// <summary>The share in use of a site's fullest resource.</summary>
    public static double LoadOf(Site site) => Loads.NamesIn(site.Load, Load.None).Max(name => ShareOf(site, name));

    private static double ShareOf(Site site, string? name) => ShareOf(site.Load.AmountOf(name), site.Size().AmountOf(name));

    private static double ShareOf(decimal used, decimal size) => used == 0 ? 0 : (double)used / Math.Max(0.001, (double)size);
}

/// <summary>A pool's health at one commit: its chains, its sites and its room.</summary>
internal sealed class PoolStatus(PoolImage image)
{
    public Pool Pool => image.Pool;

    public PoolHealth Health { get; } = new(image.Pool, image.Live);

    public List<ResourceUse> Resources { get; } = ResourceUse.Of(image.Pool.Sites);

    /// <summary>The sites that take nothing new: those that are down, then those that are reported so, then those that drain.</summary>
    public List<Site> ClosedSites { get; } =
    [
        .. image
            .Pool.Sites.Where(site => !image.Pool.IsOpen(site.Id))
            .OrderBy(site => (site.State != SiteState.Down, !image.Pool.IsSuspect(site.Id))),
    ];

    /// <summary>Those that are recovering too.</summary>
    public int SitesDown => Count(SiteState.Down);

    public int SitesDraining => Count(SiteState.Draining);

    /// <summary>Those that are reported down, and still keep their chains.</summary>
    public int SitesSuspect => Pool.Standings.Values.Count(standing => standing.IsSuspect);

    public bool AreRepairsDue => image.Snapshot.Head.AsksForRepairs;

    public bool IsWell => Health.Counts.AreWell() && !Pool.IsMassDisconnection;

    private int Count(SiteState state) =>
        Pool.Sites.Count(site => site.State == state) + Pool.UnreadableSites.Values.Count(other => other == state);
}
