using Microsoft.Extensions.Logging;
using Rsbd.Service.Delivery;
using Rsbd.Service.Format;
using Rsbd.Service.Ledger;
using Rsbd.Service.Rebalancing;
using Rsbd.Service.Repairs;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Upkeep;

/// <summary>Makes the rebalance that a site's return has asked for, with only such moves as keep every VNF running.</summary>
internal sealed partial class AutoRebalance(
    StorageAccount storage,
    TableLedger ledger,
    NewsSender news,
    WakeUps wakeUps,
    TimeProvider time,
    ILogger logger
)
{
    /// <summary>Well inside host.json's time-out. A pool that needs longer is left to <c>rsbd rebalance</c>.</summary>
    private static readonly TimeSpan TurnLength = TimeSpan.FromMinutes(4);

    /// <summary>A process rebalances one pool at a time, which leaves the other cores to requests.</summary>
    private static readonly SemaphoreSlim Turn = new(1);

    private readonly PoolLocks _locks = new(storage, time, Keys.RebalanceLocks, TurnLength);

    /// <summary>Repairs come first, and the wake-up that finishes them comes here again.</summary>
    public async Task RunAsync(PoolReader reader, CancellationToken cancel)
    {
        var pool = reader.Pool;
        if (await reader.HeadAsync(cancel) is not { RebalanceSeq: > 0, AsksForRepairs: false } head)
        {
            return;
        }

        // Whoever holds the lock may die with it.
        var (held, until) = await _locks.TryTakeAsync(pool, cancel);
        await wakeUps.WakeByAsync(pool, until, cancel);
        if (held is null)
        {
            return;
        }

        try
        {
            if (head.Settings.Automation.Rebalance)
            {
                await TakeTurnAsync(pool, cancel);
            }

            await ledger.ChangeAsync(pool, _ => new Change.Rebalanced(head.RebalanceSeq), cancel);
        }
        finally
        {
            await _locks.ReleaseAsync(pool, held.Value);
        }

        // Another site may have returned meanwhile, or the moves made room for a chain that waits.
        if (await reader.HeadAsync(cancel) is { RebalanceSeq: > 0 } or { AsksForRepairs: true })
        {
            await wakeUps.WakeNowAsync(pool, cancel);
        }
    }

    private async Task TakeTurnAsync(string pool, CancellationToken cancel)
    {
        await Turn.WaitAsync(cancel);
        using var limit = new CancellationTokenSource(TurnLength, time);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(limit.Token, cancel);
        try
        {
            if (await RebalanceInput.ReadAsync(ledger, pool, cancel) is { } input)
            {
                var run = new RebalanceRun(ledger, pool, new(KeepsRunning: true));
                var done = await run.RunAsync(input, owed => news.SendAsync(pool, owed, cancel), either.Token);
                LogRebalanced(pool, done.Moves, done.CostBefore, done.CostAfter);
                if (done.HeldBack is { } held)
                {
                    LogHeldBack(pool, held.Moves, held.Saving, held.LeastSaving);
                }
            }
        }
        catch (OperationCanceledException) when (limit.IsCancellationRequested)
        {
            LogTooLong(pool, TurnLength.TotalMinutes);
        }
        finally
        {
            Turn.Release();
        }
    }

    [LoggerMessage(
        LogLevel.Information,
        "Rebalanced pool {Pool}: {Moved} chains moved, and its cost went from {Before} to {After}"
    )]
    private partial void LogRebalanced(string pool, int moved, double before, double after);

    [LoggerMessage(
        LogLevel.Information,
        "In pool {Pool}, {Moves} moves that would save {Saving} were held back: that is less than its --least-saving of {Share}"
    )]
    private partial void LogHeldBack(string pool, int moves, double saving, double share);

    [LoggerMessage(LogLevel.Warning, "The rebalance of pool {Pool} was given up after {Minutes} minutes. Run 'rsbd rebalance'")]
    private partial void LogTooLong(string pool, double minutes);
}
