using Rsbd.Operations;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Output;

/// <summary>What is stopped, degraded or stuck, in the same words in every view.</summary>
internal static class TroubleViews
{
    /// <summary>As in "2 stopped, 5 more degraded, 1 waiting to leave a site".</summary>
    /// <returns>Null where all is well.</returns>
    public static string? Summary(ChainCounts counts)
    {
        (int Count, string Words)[] kinds =
        [
            (counts.Stopped, "stopped"),
            (counts.Degraded - counts.Stopped, counts.Stopped > 0 ? "more degraded" : "degraded"),
            (counts.Waiting, "waiting to leave a site"),
        ];
        return counts.AreWell()
            ? null
            : string.Join(", ", kinds.Where(kind => kind.Count > 0).Select(kind => $"{kind.Count:N0} {kind.Words}"));
    }

    /// <summary>What every view of a pool starts with.</summary>
    /// <returns>Null where all is well.</returns>
    public static string? Headline(string pool, ChainCounts? counts) =>
        counts is not null && Summary(counts) is { } trouble
            ? $"{trouble}, of {Words.Count(counts.Chains, "chain")} in the pool '{pool}'."
            : null;

    /// <summary>The headline, for a view that does not go on to name the chains.</summary>
    public static string? Lead(string pool, ChainCounts? counts) =>
        Headline(pool, counts) is { } headline ? $"{headline} See: rsbd status{Words.PoolOption(pool)}" : null;

    /// <param name="isOld">It was in as much trouble before some change.</param>
    public static string Line(TroubledChain chain, bool isBrief = false, bool isOld = false) =>
        $"{Words.Chain(chain.Id, chain.Gateway)}, {Words.Of(chain.Trouble)}{(isOld ? " already" : "")}: " + Why(chain, isBrief);

    /// <summary>As in "health 2, retail 5". It is empty where no chain names a gateway.</summary>
    public static string Whose(PoolHealth health) =>
        string.Join(
            ", ",
            from gateway in health.Gateways
            where gateway.Counts.Degraded > 0 && health.Gateways is not [{ Name: null }]
            select $"{gateway.Name ?? "no gateway"} {gateway.Counts.Degraded}"
        );

    public static IEnumerable<object> GatewayRecords(PoolHealth health) =>
        health.Gateways.Select(gateway => Json.Joined(new { Gateway = gateway.Name }, gateway.Counts));

    /// <param name="isBrief">Only the first sentence of its reason.</param>
    public static string Why(TroubledChain chain, bool isBrief = false)
    {
        var reason = chain.Reason?.Message ?? "Its repair is due.";
        reason = isBrief ? $"{reason.Split(". ")[0].TrimEnd('.')}." : reason;
        string?[] sentences =
        [
            chain.IsBelowTarget() ? reason : null,
            chain.MustLeave is { } sites
                ? $"It cannot leave {Names.Quoted(sites)}: the other sites that suit it lack the room, or the reliability."
                : null,
        ];
        return string.Join(' ', sentences.OfType<string>());
    }

    /// <summary>The gateways that have a chain in trouble.</summary>
    public static void TroubledGateways(this Terminal terminal, PoolHealth health) =>
        terminal.Table(
            ["Gateway", "Chains", "Degraded", "Of those, stopped", "Cannot leave"],
            from gateway in health.Gateways
            where !gateway.Counts.AreWell()
            let counts = gateway.Counts
            select new[]
            {
                Words.Gateway(gateway.Name),
                $"{counts.Chains}",
                $"{counts.Degraded}",
                $"{counts.Stopped}",
                $"{counts.Waiting}",
            }
        );
}
