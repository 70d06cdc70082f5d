using Rsbd.Service.Format;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Admin;

/// <summary>Reads a pool that an operator has named, and which must therefore exist.</summary>
internal static class Pools
{
    public static BadInputException Unknown(string pool) =>
        new(
            $"There is no pool '{pool}'. 'rsbd pool list' shows the pools, and 'rsbd sites import FILE --pool NAME' creates one."
        );

    /// <summary>The pool as its rows have it now, past any cache.</summary>
    public static async Task<Snapshot> ExistingSnapshotAsync(this PoolReader reader, CancellationToken cancel) =>
        await reader.SnapshotAsync(null, cancel) ?? throw Unknown(reader.Pool);

    /// <summary>For something that a pool lacks. Leaving out --pool is the likeliest cause where that pool is the default.</summary>
    public static BadInputException Lacks(string pool, string kind, string id, string? advice = null) =>
        new(
            $"There is no {kind} '{id}' in the pool '{pool}'."
                + (advice is null ? "" : $" {advice}")
                + (pool == Request.DefaultPool ? " If it is in another pool, name that with --pool." : "")
        );
}
