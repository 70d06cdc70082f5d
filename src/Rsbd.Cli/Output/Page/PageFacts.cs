using Rsbd.Core;
using Rsbd.Operations;
using Rsbd.Service.Deciding;
using Rsbd.Service.History;
using Rsbd.Service.Memory;
using Rsbd.Service.Rebalancing;
using Rsbd.Service.Statements;

namespace Rsbd.Cli.Output;

/// <summary>What a pool's page shows. The parts that can be slow are null, or short, until they have been worked out.</summary>
internal sealed record PageFacts(PoolImage Image, PoolStatus Status, DateTime Now)
{
    /// <summary>How far back the timeline and the chains' histories go.</summary>
    public static readonly TimeSpan Recent = TimeSpan.FromDays(30);

    public Pool Pool => Image.Pool;

    /// <summary>The worst first.</summary>
    public IReadOnlyList<DomainForecast> Forecasts { get; init; } = [];

    /// <summary>This month's.</summary>
    public PoolStatement? Statement { get; init; }

    public DateTime MonthStart => Now.Date.AddDays(1 - Now.Day);

    public OutageLog? Outages { get; init; }

    /// <summary>By chain, oldest first.</summary>
    public ILookup<string, (DateTime At, PoolEvent Event)>? Events { get; init; }

    public IReadOnlyList<Placement>? Rejected { get; init; }

    public RebalancePlan? Rebalance { get; init; }

    /// <summary>By site, the chains with an instance there.</summary>
    public ILookup<string, Placement> ChainsOn { get; } =
        Image
            .Live.SelectMany(chain => chain.Loads().Keys, (chain, site) => (chain, site))
            .ToLookup(one => one.site, one => one.chain);

    /// <summary>By domain.</summary>
    public ILookup<string, Site> SitesIn { get; } =
        Image
            .Pool.Sites.SelectMany(site => FaultDomain.PathsAround(site.FaultDomain), (site, domain) => (site, domain))
            .ToLookup(one => one.domain, one => one.site);

    /// <summary>The share that some chains have used of the downtime that their targets allow in the whole month, if those that are live stay so.</summary>
    public double AllowanceUsed(IEnumerable<ChainStatement> past, IEnumerable<Placement> live)
    {
        var rest = (MonthStart.AddMonths(1) - Now).TotalSeconds;
        var allowed = past.Sum(chain => chain.AllowedDownSeconds) + live.Sum(chain => (1 - chain.Chain!.Target) * rest);
        return past.Sum(chain => chain.DownSeconds) / Math.Max(allowed, 1e-6);
    }
}
