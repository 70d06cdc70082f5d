using Rsbd.Service.Deciding;
using Rsbd.Service.Format;
using Rsbd.Service.Healing;
using Rsbd.Service.Messages;

namespace Rsbd.Operations;

/// <summary>The worst that is wrong with a chain, worst first.</summary>
internal enum Trouble
{
    /// <summary>Some VNF has no instance that counts.</summary>
    Stopped,
    Degraded,

    /// <summary>It meets its target, and cannot leave a site that is draining or no longer suits it.</summary>
    Waiting,
}

/// <summary>A chain that an operator should know of. Its JSON is the tool's.</summary>
/// <param name="Reliability">On the sites as they are now.</param>
/// <param name="Reason">Null where its repair has not been tried yet, or it only waits.</param>
/// <param name="MustLeave">The sites that it cannot leave, if any.</param>
internal sealed record TroubledChain(
    string Id,
    string? Gateway,
    Trouble Trouble,
    double Reliability,
    double Target,
    Reason? Reason,
    IReadOnlyList<string>? MustLeave
)
{
    public bool IsBelowTarget() => Trouble != Trouble.Waiting;
}

/// <summary>How many of some chains are in trouble. The stopped are among the degraded, and either may also be waiting.</summary>
internal sealed record ChainCounts(int Chains, int Degraded, int Stopped, int Waiting)
{
    public static ChainCounts Of(int chains, IReadOnlyCollection<TroubledChain> troubled) =>
        new(
            chains,
            troubled.Count(chain => chain.IsBelowTarget()),
            troubled.Count(chain => chain.Trouble == Trouble.Stopped),
            troubled.Count(chain => chain.MustLeave is not null)
        );

    public bool AreWell() => Degraded + Waiting == 0;
}

/// <summary>
/// What is stopped, degraded or stuck in a pool. Chains are judged on the sites as they are, so one whose repair is still due counts too.
/// Every view of a pool, and of a copy, takes its counts from here.
/// </summary>
internal sealed class PoolHealth
{
    public PoolHealth(Pool pool, IReadOnlyCollection<Placement> live)
    {
        Troubled =
        [
            .. live.Select(chain => TroubleOf(pool, chain))
                .OfType<TroubledChain>()
                .OrderBy(chain => (chain.Trouble, -pool.Customers.PriorityOf(chain.Gateway)))
                .ThenBy(chain => chain.Gateway, StringComparer.Ordinal)
                .ThenBy(chain => chain.Id, StringComparer.Ordinal),
        ];
        Counts = ChainCounts.Of(live.Count, Troubled);
        var troubledOf = Troubled.ToLookup(chain => chain.Gateway);
        Gateways =
        [
            .. live.GroupBy(chain => chain.ReplyTo)
                .OrderByDescending(chains => pool.Customers.PriorityOf(chains.Key))
                .ThenBy(chains => chains.Key, StringComparer.Ordinal)
                .Select(chains => (chains.Key, ChainCounts.Of(chains.Count(), [.. troubledOf[chains.Key]]))),
        ];
    }

    /// <summary>The worst first, and then the highest priority.</summary>
    public IReadOnlyList<TroubledChain> Troubled { get; }

    public ChainCounts Counts { get; }

    /// <summary>The highest priority first. Chains that name no gateway are under null.</summary>
    public IReadOnlyList<(string? Name, ChainCounts Counts)> Gateways { get; }

    public static PoolHealth Of(Books books) => new(books.Pool, [.. books.Placements.Where(chain => chain.IsLive)]);

    private static TroubledChain? TroubleOf(Pool pool, Placement chain)
    {
        // A damaged row does not make its site any worse.
        var now = pool.IsOnUnreadableSite(chain) ? null : Remains.Figures(pool, chain);
        var reliability = now?.Reliability ?? chain.Reliability;
        string[] mustLeave = [.. pool.MustLeave(chain).Select(entry => entry.Site).Distinct()];
        Trouble? trouble = (reliability, chain.Status, now?.MeetsTarget) switch
        {
            (0, _, _) => Trouble.Stopped,
            (_, Status.Degraded, _) or (_, _, false) => Trouble.Degraded,
            _ when mustLeave.Length > 0 => Trouble.Waiting,
            _ => null,
        };
        return trouble is null
            ? null
            : new(
                chain.Id,
                chain.ReplyTo,
                trouble.Value,
                reliability,
                chain.Chain!.Target,
                chain.Reason,
                mustLeave.Length > 0 ? mustLeave : null
            );
    }
}
