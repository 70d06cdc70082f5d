using Rsbd.Service.Deciding;
using Rsbd.Service.Ledger;
using Rsbd.Service.Memory;
using Rsbd.Service.Messages;
using Rsbd.Service.Upkeep;

namespace Rsbd.Operations;

/// <summary>
/// A pool in memory, with a clock of its own that jumps from one wake-up to the next. The app is never late here, no search is cut short
/// by time, and every lease is taken to be renewed.
/// </summary>
internal sealed class PoolCopy : TimeProvider
{
    /// <summary>How soon a wake-up that asks for another at once gets it.</summary>
    private static readonly TimeSpan Pause = TimeSpan.FromSeconds(1);

    private DateTime? _wakeAt;

    public PoolCopy(PoolImage image, DateTime now)
    {
        Now = image.Snapshot.Head.At > now ? image.Snapshot.Head.At.Value : now;
        Service = new(image, this);
        Service.WakeUpWanted += at => _wakeAt = _wakeAt < at ? _wakeAt : at;
    }

    public MemoryPool Service { get; }

    public Pool Pool => Service.Pool;

    public IReadOnlyList<Placement> Live => [.. Service.Ledger.Live];

    public DateTime Now { get; private set; }

    /// <summary>A copy that never rebalances, and in which no site falls silent, since none sends heartbeats.</summary>
    public static PoolCopy Of(PoolImage image, DateTime now)
    {
        var copy = new PoolCopy(image, now);
        copy.Configure(settings =>
            settings with
            {
                Automation = settings.Automation with { Rebalance = false, SilenceSeconds = 0 },
            }
        );
        copy.Service.Ledger.Change(_ => new Change.Rebalanced(copy.Service.Ledger.Snapshot.Head.RebalanceSeq));
        return copy;
    }

    public override DateTimeOffset GetUtcNow() => Now;

    public override long GetTimestamp() => 0;

    /// <summary>A copy of this one as it is now.</summary>
    public PoolCopy Fork() => new(Service.Ledger.ToImage(), Now);

    public PoolHealth Health() => new(Pool, Live);

    public double Cost() => Pool.CostOf(Live);

    public void Configure(Func<PoolSettings, PoolSettings> set) =>
        Service.Ledger.Change(pool => set(pool.Settings) == pool.Settings ? null : new Change.Configure(set(pool.Settings)));

    /// <summary>Decides a request as an operator, who needs no token or key.</summary>
    public Result Decide(Request request) =>
        Service.Decide(request with { DryRun = false, TokenHash = Service.Ledger.Find(request.Id)?.TokenHash }, Now)
        ?? Service.Ledger.Find(request.Id)!.ToResult(Pool.Name);

    /// <summary>Makes the repairs that are due, and lets no time pass.</summary>
    public Task RepairAsync(CancellationToken cancel) => Service.EditAsync(_ => null, cancel);

    /// <summary>
    /// Makes the repairs that are due, and lets time pass until the last handover has ended and nothing more can move. Sites keep their
    /// states meanwhile: no grace or recovery ends.
    /// </summary>
    public async Task SettleAsync(CancellationToken cancel)
    {
        await WakeAsync(reports: null, cancel);
        while (IsBusy())
        {
            Now = _wakeAt ?? Now + Pause;
            await WakeAsync(reports: null, cancel);
        }
    }

    /// <summary>Lets time pass, with each wake-up before its end. Sites' timers run too.</summary>
    public async Task PassUntilAsync(DateTime end, CancellationToken cancel)
    {
        while (_wakeAt < end)
        {
            Now = _wakeAt > Now ? _wakeAt.Value : Now;
            await WakeAsync(QueueSight.Of(Now, isNoneHeld: true, oldestWaiting: null), cancel);
        }

        Now = end;
    }

    private async Task WakeAsync(QueueSight? reports, CancellationToken cancel)
    {
        cancel.ThrowIfCancellationRequested();
        _wakeAt = null;
        await Service.TendAsync(reports, requests: null, cancel);
        _wakeAt = _wakeAt <= Now ? Now + Pause : _wakeAt;
    }

    /// <summary>A handover that is past its time waits for a site's reports, so it does not count.</summary>
    private bool IsBusy() =>
        Service.Ledger.Snapshot.Head is { AsksForRepairs: true } or { RetryAfter: not null }
        || Service.Ledger.Live.Any(chain => chain.Held?.Max(held => held.Until) + Leases.Margin > Now);
}
