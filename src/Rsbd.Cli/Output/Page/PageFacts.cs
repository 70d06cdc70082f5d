using Rsbd.Core;
using Rsbd.Operations;
using Rsbd.Service.Deciding;
using Rsbd.Service.History;
using Rsbd.Service.Memory;
using Rsbd.Service.Messages;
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

    public Period Month => Period.MonthOf(Now);

    public OutageLog? Outages { get; init; }

    /// <summary>By chain, oldest first.</summary>
    public ILookup<string, (DateTime At, PoolEvent Event)>? Events { get; init; }

    public IReadOnlyList<Placement>? Rejected { get; init; }

    public RebalancePlan? Rebalance { get; init; }

    /// <summary>Whether every slow part was worked out.</summary>
    public bool IsWhole =>
        this is { Statement: not null, Outages: not null, Events: not null, Rejected: not null, Rebalance: not null }
        && Forecasts.Count == SitesIn.Count;

    /// <summary>By site, the chains with an instance there, each with what that site's failure would leave of it.</summary>
    public ILookup<string, (Placement Chain, Plan Left)> ChainsOn { get; } =
        Image
            .Live.SelectMany(chain => chain.Loads().Keys, (chain, site) => (chain, site))
            .ToLookup(one => one.site, one => (one.chain, Without(Image.Pool, one.chain, one.site)));

    /// <summary>By domain.</summary>
    public ILookup<string, Site> SitesIn { get; } = Image.Pool.Sites.ByDomain(site => site.FaultDomain);

    /// <summary>The share that some chains have used of the downtime that their targets allow in the whole month, if those that are live stay so.</summary>
    public double AllowanceUsed(IEnumerable<ChainStatement> past, IEnumerable<Placement> live)
    {
        var rest = (Month.To - Now).TotalSeconds;
        var allowed = past.Sum(chain => chain.AllowedDownSeconds) + live.Sum(chain => (1 - chain.Chain!.Target) * rest);
        return past.Sum(chain => chain.DownSeconds) / Math.Max(allowed, 1e-6);
    }

    /// <summary>Until a handover ends, the old instances can take the traffic too.</summary>
    private static Plan Without(Pool pool, Placement chain, string site)
    {
        var serving = chain.Running().Plus(chain.HeldAs(WhyHeld.Leaving));
        return pool.Judge(
            chain with
            {
                Instances = [.. serving.Select(one => new CountedInstances(one.Vnf, one.Site, one.Count))],
            },
            other => other.Id == site
        );
    }
}
