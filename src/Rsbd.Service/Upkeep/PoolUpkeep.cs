using Microsoft.Extensions.Logging;
using Rsbd.Service.Deciding;
using Rsbd.Service.Delivery;
using Rsbd.Service.Diagnostics;
using Rsbd.Service.Format;
using Rsbd.Service.Ledger;
using Rsbd.Service.Messages;
using Rsbd.Service.Settings;
using Rsbd.Service.Storage;
using RequestFailedException = Azure.RequestFailedException;

namespace Rsbd.Service.Upkeep;

/// <summary>
/// The work that no request waits on: leases, retention, repairs and owed results. Any of it may be cut short and run
/// again.
/// </summary>
internal sealed partial class PoolUpkeep(
    StorageAccount storage,
    TableLedger ledger,
    RepairRunner repairs,
    ResultSender sender,
    ServiceOptions options,
    ILogger logger
)
{
    private const int InFlight = 200;
    private const int SendsAtOnce = 16;

    private readonly OutageRetry _outageRetry = new(options.OutageLimit, options.Time);

    /// <summary>Tends every pool. One that fails does not keep the others waiting, and fails the sweep at its end.</summary>
    public async Task SweepAsync(CancellationToken cancel)
    {
        var pools = await _outageRetry.RunAsync(within => ledger.PoolsAsync(within).ToListAsync(within).AsTask(), cancel);
        var errors = new List<Exception>();
        foreach (var pool in pools)
        {
            try
            {
                await TendAsync(pool, cancel);
            }
            catch (Exception error) when (!cancel.IsCancellationRequested)
            {
                LogFailed(error, pool);
                errors.Add(error);
            }
        }

        if (errors.Count > 0)
        {
            throw new AggregateException(errors);
        }

        LogSwept(pools.Count);
    }

    /// <summary>An idle pool takes three reads that return one row between them, however much it holds.</summary>
    public Task TendAsync(string pool, CancellationToken cancel) =>
        _outageRetry.RunAsync(within => TendOnceAsync(pool, within), cancel);

    private async Task TendOnceAsync(string pool, CancellationToken cancel)
    {
        using var activity = Telemetry.Start("upkeep", pool);
        await foreach (var ids in ledger.Reader(pool).DueIdsAsync(options.Now(), cancel).Chunk(InFlight))
        {
            var heardUntil = await HeardUntilAsync(cancel);
            await Task.WhenAll(
                ids.Select(id =>
                    ledger.RunAsync(
                        pool,
                        new Operation<bool>((_, stored) => (true, EndIfDue(stored, heardUntil))) { Id = id },
                        cancel
                    )
                )
            );
        }

        await repairs.RunAsync(pool, cancel);
        await SendOwedAsync(pool, cancel);
    }

    /// <summary>
    /// When the oldest waiting request was queued, or now. A lease that ends later may have its renewal in the backlog.
    /// </summary>
    private async Task<DateTime> HeardUntilAsync(CancellationToken cancel)
    {
        try
        {
            var oldest = (await storage.Queue(StorageNames.Requests).PeekMessagesAsync(1, cancel)).Value;
            return oldest.Select(message => message.InsertedOn?.UtcDateTime).Append(options.Now()).Min()!.Value;
        }
        catch (RequestFailedException error) when (StorageErrors.IsMissing(error))
        {
            return options.Now();
        }
    }

    private Change? EndIfDue(Placement? stored, DateTime heardUntil) =>
        !(stored?.DueAt <= heardUntil) ? null
        : stored.IsLive ? new Change.Put(Decisions.Expire(stored, options.Now()), OwesResult: true)
        : new Change.Forget();

    private async Task SendOwedAsync(string pool, CancellationToken cancel)
    {
        var sending = new ParallelOptions { MaxDegreeOfParallelism = SendsAtOnce, CancellationToken = cancel };
        await foreach (var row in ledger.Reader(pool).OwedRowsAsync(cancel))
        {
            await Parallel.ForEachAsync(Json.Read<OwedResult[]>(row.Data()), sending, async (owed, _) =>
                await sender.SendAsync(owed.Result, owed.ReplyTo, null, cancel)
            );
            await storage.Table.DeleteEntityAsync(row.PartitionKey, row.RowKey, cancellationToken: cancel);
        }
    }

    [LoggerMessage(LogLevel.Information, "Sweep finished: {Pools} pools", EventName = "Swept")]
    private partial void LogSwept(int pools);

    [LoggerMessage(LogLevel.Error, "Upkeep of pool {Pool} failed", EventName = "UpkeepFailed")]
    private partial void LogFailed(Exception error, string pool);
}
