using Rsbd.Service.Deciding;
using Rsbd.Service.Format;
using Rsbd.Service.Ledger;
using Rsbd.Service.Messages;
using Rsbd.Service.Preempting;
using Rsbd.Service.Rebalancing;
using Rsbd.Service.Repairs;
using Rsbd.Service.Reports;
using Rsbd.Service.Requests;
using Rsbd.Service.Settings;
using Rsbd.Service.Upkeep;

namespace Rsbd.Service.Memory;

/// <summary>
/// The service on one pool, with no storage: each entry does what one of the app's functions does, by the same rules. Its caller
/// owns the clock and the queues, and wakes it when it asks.
/// </summary>
/// <param name="time">If its stopwatch stands still, no search is cut short by time, and every run ends the same way.</param>
internal sealed class MemoryPool(PoolImage image, TimeProvider time)
{
    private static readonly TurnLimits Unlimited = new(TimeSpan.MaxValue, TimeSpan.MaxValue);

    /// <summary>Its caller sees every commit.</summary>
    private static readonly Announce Unannounced = _ => Task.CompletedTask;

    private readonly Dictionary<string, ReportRow> _reports = [];
    private readonly Occupancy _occupancy = new();
    private Hearing? _hearing;
    private RebalanceProgress? _rebalance;
    private QueueProgress _requests = QueueProgress.Unknown;

    /// <summary>The pool asks for <see cref="TendAsync"/> by this time.</summary>
    public event Action<DateTime>? WakeUpWanted;

    public MemoryLedger Ledger { get; } = new(image, time);

    public Pool Pool => Ledger.Snapshot.Pool;

    /// <returns>Null for a late renewal, which is to be handed in again.</returns>
    public Result? Decide(Request request, DateTime sentAt)
    {
        var stored = Ledger.Find(request.Id);
        var plain = Decisions.Decide(Pool, stored, request, sentAt, time.Now());
        var committed =
            (RequestPreemption.MayHelp(Pool, stored, request, plain, Effort.Full) ? Preempt(request, stored) : null)
            ?? Ledger.Run(new Operation<Result>((_, _) => RequestDecider.Outcome(request, stored, plain)) { Id = request.Id });
        WakeBy(committed.AskedForRepairs ? time.Now() : null);
        WakeBy(FollowUp.NextDue(request, committed, time.Now()));
        return Decisions.IsPremature(request, sentAt, committed.Answer) ? null : committed.Answer;
    }

    /// <summary>A report for an unknown site is dropped.</summary>
    public void Take(SiteReport report, DateTime queuedAt)
    {
        if (Pool.StateOf(report.Site) is null)
        {
            return;
        }

        Follow(RowOf(report.Site).After(report, queuedAt, time.Now(), Pool.Settings.Automation));
        WakeBy(Ledger.Snapshot.Head.AsksForRepairs ? time.Now() : Watch.NextLook(Pool, time.Now()));
    }

    /// <summary>Answers a wake-up: ends sites' timers, leases and handovers, makes the repairs that are due, and goes on rebalancing.</summary>
    /// <param name="reports">With none, no site's timer ends.</param>
    /// <param name="requests">With none, no lease ends.</param>
    public async Task TendAsync(QueueSight? reports, QueueSight? requests, CancellationToken cancel)
    {
        WatchSites(reports);
        EndLeases(requests);
        var overdue = Ledger.Live.Where(live =>
            DueRow.Of(live).Any(due => due.IsHandover && due.At <= time.Now() - Leases.Margin)
        );
        WakeBy(await new HandoverEnds(Ledger, time, Unannounced).RunAsync([.. overdue.Select(live => live.Id)], cancel));
        await RepairAsync(cancel);
        await RebalanceAsync(cancel);
        WakeBy(
            Ledger.Live.SelectMany(DueRow.Of).Where(due => due.At > time.Now() - Leases.Margin).Min(due => (DateTime?)due.At)
                + Leases.Margin
        );
    }

    /// <summary>Makes an operator's change, and then the repairs that the pool needs.</summary>
    public async Task EditAsync(Func<Pool, Change?> change, CancellationToken cancel)
    {
        Ledger.Change(change);
        foreach (var gone in _reports.Keys.Where(site => Pool.StateOf(site) is null).ToList())
        {
            _reports.Remove(gone);
        }

        await RepairAsync(cancel);
        WakeBy(time.Now());
    }

    /// <summary>Takes a site out of monitoring.</summary>
    public void Unmonitor(string site)
    {
        Follow(RowOf(site).Withdrawn(time.Now()));
        WakeBy(time.Now());
    }

    private Committed<Result>? Preempt(Request request, Placement? stored)
    {
        var head = Ledger.Snapshot.Head;
        _occupancy.CatchUp([.. Ledger.Live], head.Edition, time.Now());
        return
            RequestPreemption.Decide(Pool, _occupancy, stored, request, time.Now(), Effort.Full) is { } planned
            && Ledger.Run(new PlannedRequest(request, stored, head, planned).ToOperation(time))
                is { Answer: { } answer } committed
            ? committed.With(answer)
            : null;
    }

    private ReportRow RowOf(string site) => _reports.GetValueOrDefault(site) ?? ReportRow.Unheard(Pool, site);

    private void Follow(ReportRow row)
    {
        _reports[row.Site] = row;
        CommitAll(now => Watch.Follow(now, [row], time.Now()));
    }

    private void WatchSites(QueueSight? sight)
    {
        CommitAll(now => Watch.Follow(now, [], time.Now()));
        if (sight is null || !Look.IsNeeded(Pool))
        {
            return;
        }

        var look = new Look(Pool, [.. _reports.Values], _hearing, sight);
        var judged = _reports.Values.Select(look.Judge).ToList();
        _hearing = look.Hearing;
        judged.ForEach(row => _reports[row.Site] = row);
        CommitAll(now => look.NextChange(now, judged));
        WakeBy(look.NextAt(Pool, judged));
    }

    /// <summary>Ended ids are never forgotten here.</summary>
    private void EndLeases(QueueSight? sight)
    {
        var dueBy = time.Now() - Leases.Margin;
        if (sight is not null && Ledger.Live.Where(live => live.ExpiresAt <= dueBy).ToList() is { Count: > 0 } due)
        {
            _requests = _requests.After(sight);
            var leases = Leases.Of(sight, _requests);
            var end = new Operation<bool>((now, stored) => (true, leases.Decide(now!.Pool, stored, time.Now())));
            due.ForEach(live => Ledger.Run(end with { Id = live.Id }));
            WakeBy(Ledger.Live.Any(live => live.ExpiresAt <= dueBy) ? time.Now() : null);
        }
    }

    private async Task RepairAsync(CancellationToken cancel)
    {
        Ledger.Change(_ => Ledger.Snapshot.Head.RetryAfter <= time.Now() ? new Change.RetryWaiting() : null);
        if (Ledger.Snapshot.Head.AsksForRepairs)
        {
            await new RepairTurn(Ledger, time, Unannounced).RunAsync(Unlimited, cancel);
        }

        WakeBy(Ledger.Snapshot.Head.RetryAfter + Leases.Margin);
    }

    private async Task RebalanceAsync(CancellationToken cancel)
    {
        if (Ledger.Snapshot.Head.RebalanceSeq > 0)
        {
            var turn = new RebalanceTurn(
                Ledger,
                time,
                Unannounced,
                progress => Task.FromResult(_rebalance = progress),
                report: _ => { }
            );
            WakeBy(await turn.RunAsync(_rebalance, cancel));
            WakeBy(Ledger.Snapshot.Head.AsksForRepairs ? time.Now() : null);
        }
    }

    private void CommitAll(Func<Pool, Change?> next)
    {
        while (next(Pool) is { } change)
        {
            Ledger.Change(_ => change);
        }
    }

    private void WakeBy(DateTime? when)
    {
        if (when is { } at)
        {
            WakeUpWanted?.Invoke(at);
        }
    }
}
