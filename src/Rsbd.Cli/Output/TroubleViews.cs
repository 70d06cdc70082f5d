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

    public static string Why(TroubledChain chain)
    {
        string?[] sentences =
        [
            chain.Trouble == Trouble.Waiting ? null : chain.Reason?.Message ?? "Its repair is due.",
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

    /// <param name="isOld">Whether a chain was in as much trouble before some change.</param>
    public static void TroubledChains(
        this Terminal terminal,
        IReadOnlyList<TroubledChain> chains,
        Func<TroubledChain, bool> isOld
    ) =>
        terminal.FirstFew(
            [.. chains.OrderBy(isOld)],
            some =>
                terminal.Say(
                    some.Select(chain =>
                        $"{Words.Chain(chain.Id, chain.Gateway)}, {Words.Of(chain.Trouble)}{(isOld(chain) ? " already" : "")}: {Why(chain)}"
                    )
                )
        );
}
