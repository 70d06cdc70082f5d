using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;
using Rsbd.Service.Format;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Upkeep;

/// <summary>
/// The safety net: it visits every pool, forgets ended ids, and makes up for any wake-up that was lost or never sent.
/// </summary>
internal sealed partial class Sweep(PoolList pools, PoolUpkeep upkeep, OutageRetry outageRetry, ILogger logger)
{
    private const int PoolsAtOnce = 8;

    /// <summary>The timer's run. An alert fires when its last line stays away.</summary>
    public async Task RunOnScheduleAsync(CancellationToken cancel)
    {
        var count = await RunAsync(cancel);
        LogSwept(count);
    }

    /// <summary>A pool that fails does not keep the others waiting, and fails the sweep at its end.</summary>
    /// <returns>The number of pools.</returns>
    public async Task<int> RunAsync(CancellationToken cancel)
    {
        var names = await outageRetry.RunAsync(() => pools.NamesAsync(cancel).ToListAsync(cancel).AsTask(), cancel);
        var errors = new ConcurrentQueue<Exception>();
        var atOnce = new ParallelOptions { MaxDegreeOfParallelism = PoolsAtOnce, CancellationToken = cancel };
        await Parallel.ForEachAsync(names, atOnce, async (pool, _) =>
        {
            try
            {
                await upkeep.SweepAsync(pool, cancel);
            }
            catch (Exception error) when (!cancel.IsCancellationRequested)
            {
                LogFailed(error, pool);
                errors.Enqueue(error);
            }
        });
        return errors.IsEmpty ? names.Count : throw new AggregateException(errors);
    }

    [LoggerMessage(LogLevel.Information, "Sweep finished: {Pools} pools", EventName = "Swept")]
    private partial void LogSwept(int pools);

    [LoggerMessage(LogLevel.Error, "Upkeep of pool {Pool} failed", EventName = "UpkeepFailed")]
    private partial void LogFailed(Exception error, string pool);
}
