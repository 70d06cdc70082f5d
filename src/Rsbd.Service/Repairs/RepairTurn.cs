using Rsbd.Service.Deciding;
using Rsbd.Service.Format;
using Rsbd.Service.Healing;
using Rsbd.Service.Ledger;
using Rsbd.Service.Messages;
using Rsbd.Service.Preempting;
using Rsbd.Service.Settings;

namespace Rsbd.Service.Repairs;

/// <summary>
/// How long a turn goes on with each part of the <see cref="RepairList"/>, counted from when that was first read.
/// </summary>
internal sealed record TurnLimits(TimeSpan Untried, TimeSpan Hard);

/// <summary>How many chains a turn changed, by the state that it left them in, and whether searches are still due.</summary>
internal sealed record RepairCount(int Restored, int Degraded, bool LeftHardChains)
{
    /// <summary>Of how many it moved a whole VNF, with no handover.</summary>
    public int Paused { get; init; }

    /// <summary>How many other chains moved aside for them, or gave up instances.</summary>
    public int GaveRoom { get; init; }
}

/// <summary>
/// One process's turn at the repairs that a pool's head asks for. It works through the <see cref="RepairList"/> in short steps,
/// and lists again when the pool changes under it. Each step is planned on a thread of its own, outside the ledger, and its
/// outcome is stored at once. The head's markers are cleared last, so a turn may be cut short anywhere, and turns may overlap.
/// </summary>
internal sealed class RepairTurn(IPoolLedger ledger, TimeProvider time, Announce announce)
{
    /// <summary>
    /// A process searches for one hard chain at a time, whatever its pool, which leaves the other cores to requests.
    /// </summary>
    private static readonly SemaphoreSlim HardSearch = new(1);

    private readonly Dictionary<string, Status> _changed = [];
    private readonly HashSet<string> _paused = [];
    private readonly HashSet<string> _gaveRoom = [];

    /// <summary>Ids that have a waiting row and no waiting placement, which only an audit can put right.</summary>
    private readonly HashSet<string> _strays = [];

    /// <summary>By id: those of the list in hand with their rows, and those tried since, whose rows have changed.</summary>
    private Dictionary<string, (string? Gateway, WaitingRow? Row)> _wantingSpares = [];
    private readonly Occupancy _occupancy = new();
    private StepPlanner? _planner;
    private long? _startedAt;

    /// <summary>The head's marker of new room when the more urgent chains were last listed.</summary>
    private long _roomOfferedSeq;

    private TimeSpan Elapsed => time.GetElapsedTime(_startedAt!.Value);

    public async Task<RepairCount> RunAsync(TurnLimits limits, CancellationToken cancel)
    {
        var leftHardChains = false;
        while (await SnapshotAsync(cancel) is { Head.AsksForRepairs: true } listed)
        {
            if (listed.Head.PendingDomainState is not null)
            {
                await DomainSetting.FinishAsync(ledger, cancel);
                continue;
            }

            var list = await RepairList.ReadAsync(ledger, listed, cancel);
            list = list with { Hard = new(list.Hard.Where(chain => !_strays.Contains(chain.Id))) };
            list.WantingSpares.RemoveAll(row => _strays.Contains(row.Id));
            _wantingSpares = list.WantingSpares.ToDictionary(row => row.Id, row => (row.LastTry!.Gateway, (WaitingRow?)row));
            _planner = new(list, _occupancy, time, _planner?.Spent ?? default);
            _startedAt ??= time.GetTimestamp();
            _roomOfferedSeq = listed.Head.RetrySeq;

            // A try that fails is recorded, and so leaves the list. Only an empty list shows that none is left.
            var retried = list.IsEmpty ? listed.Head.RetrySeq : 0;
            if (await TryUntriedAsync(list.Untried, listed.Head, limits.Untried, cancel))
            {
                await ClearMarkersAsync(listed.Head.RecheckSeq, retried, cancel);
                await SearchHardAsync(list.Hard, limits.Hard, cancel);
                if (!_planner.HasHardChains)
                {
                    await WaysBack.ClearAsync(ledger, list.WantingWayBack, time, announce, cancel);
                    await AddSparesAsync(listed.Head, limits.Untried, cancel);
                }
            }

            if (Elapsed >= limits.Untried || (Elapsed >= limits.Hard && listed.Head.RecheckSeq == 0))
            {
                leftHardChains = _planner.HasHardChains;
                break;
            }
        }

        return new(
            _changed.Values.Count(status => status == Status.Accepted),
            _changed.Values.Count(status => status == Status.Degraded),
            leftHardChains
        )
        {
            Paused = _paused.Count,
            GaveRoom = _gaveRoom.Except(_changed.Keys).Count(),
        };
    }

    /// <returns>False where time ran out, or another site's change calls for a new list.</returns>
    private async Task<bool> TryUntriedAsync(Queue<RepairCandidate> chains, Head listed, TimeSpan limit, CancellationToken cancel)
    {
        while (chains.Count > 0)
        {
            if (Elapsed >= limit || await SnapshotAsync(cancel) is not { } now || now.Head.RecheckSeq > listed.RecheckSeq)
            {
                return false;
            }

            var next = Remains.Figures(now.Pool, chains.Peek().Placement);
            var isWholeAgain = next.MeetsTarget && chains.Peek().Placement.Home is not null;
            now = isWholeAgain ? now : await OfferNewRoomAsync(now, chains.Peek().Placement, next.Reliability == 0, cancel);
            await StoreAsync(await PlanAsync(now, chains, Pass.Untried, cancel), cancel);
        }

        return true;
    }

    /// <summary>New room ends this after one search, since it may suit an easy chain. A site's change ends it at once.</summary>
    private async Task SearchHardAsync(Queue<RepairCandidate> chains, TimeSpan limit, CancellationToken cancel)
    {
        long? retrySeq = null;
        while (Elapsed < limit && chains.TryDequeue(out var chain))
        {
            if (await SnapshotAsync(cancel) is not { Head.RecheckSeq: 0 } now || now.Head.RetrySeq > retrySeq)
            {
                return;
            }

            retrySeq = now.Head.RetrySeq;
            if (await ledger.ReadablePlacementAsync(chain.Id, cancel) is not { Placement.IsWaiting: true } row)
            {
                _strays.Add(chain.Id);
                continue;
            }

            now = await OfferNewRoomAsync(now, row.Placement, chain.Waiting!.LastTry!.IsStopped, cancel);
            await StoreAsync(await PlanHardAsync(now, chain with { Row = row }, cancel), cancel);
        }
    }

    /// <summary>What is left when every chain has been tried buys spare backups.</summary>
    private async Task AddSparesAsync(Head listed, TimeSpan limit, CancellationToken cancel)
    {
        var wanting = _wantingSpares
            .OrderByDescending(chain => listed.Customers.PriorityOf(chain.Value.Gateway))
            .Select(chain => new RepairCandidate(chain.Key, chain.Value.Row, null))
            .ToList();
        foreach (var some in wanting.Chunk(StepPlanner.ChainsAStep))
        {
            var loaded = await RepairList.LoadAsync(ledger, some, cancel);
            var chains = new Queue<RepairCandidate>(loaded.Where(chain => chain.Placement.Status == Status.Degraded));
            _strays.UnionWith(some.Select(chain => chain.Id).Except(chains.Select(chain => chain.Id)));
            while (chains.Count > 0)
            {
                if (Elapsed >= limit || await SnapshotAsync(cancel) is not { } now || now.Head.SitesEditedSeq > listed.Seq)
                {
                    return;
                }

                await StoreAsync(await PlanAsync(now, chains, Pass.Spares, cancel), cancel);
            }
        }
    }

    /// <summary>Room that appears during a turn goes first to higher priorities too, and to stopped chains before one that runs.</summary>
    /// <param name="next">The chain whose turn it is.</param>
    /// <returns>The pool afterwards.</returns>
    private async Task<Snapshot> OfferNewRoomAsync(Snapshot now, Placement next, bool isStopped, CancellationToken cancel)
    {
        var priority = now.Pool.Customers.PriorityOf(next);
        if (now.Head.RetrySeq <= _roomOfferedSeq || (isStopped && !now.Pool.Customers.AreAnyAbove(priority)))
        {
            return now;
        }

        _roomOfferedSeq = now.Head.RetrySeq;
        if (await RepairList.ReadMoreUrgentAsync(ledger, now, (priority, isStopped), cancel) is not { Count: > 0 } moreUrgent)
        {
            return now;
        }

        await StoreAsync(await PlanAsync(now, moreUrgent, Pass.Untried, cancel), cancel);
        return await SnapshotAsync(cancel) ?? now;
    }

    private async Task<List<PlannedRepair>> PlanHardAsync(Snapshot now, RepairCandidate chain, CancellationToken cancel)
    {
        await HardSearch.WaitAsync(cancel);
        try
        {
            return await PlanAsync(now, new([chain]), Pass.Hard, cancel);
        }
        finally
        {
            HardSearch.Release();
        }
    }

    private async Task<List<PlannedRepair>> PlanAsync(
        Snapshot now,
        Queue<RepairCandidate> chains,
        Pass pass,
        CancellationToken cancel
    )
    {
        if (now.Pool.Settings.Preemption)
        {
            _occupancy.CatchUp(await ledger.ChainsAsync(now.Head, cancel), now.Head.Edition, time.Now());
        }

        return await Task.Factory.StartNew(
            () => _planner!.Plan(now, chains, pass),
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default
        );
    }

    private async Task StoreAsync(List<PlannedRepair> step, CancellationToken cancel)
    {
        var changes = step.FindAll(repair => repair.Repaired is not null);
        var outcomes = await Task.WhenAll(
            changes.Select(repair => repair.CommitAsync(ledger, time, cancel).AnnouncedAsync(announce))
        );
        foreach (var chain in outcomes.OfType<Placement>())
        {
            _changed[chain.Id] = chain.Status;
            if (Handover.HasPaused(chain))
            {
                _paused.Add(chain.Id);
            }
        }

        // A commit that found the pool changed has planned again, and taken nothing.
        var asPlanned = changes.Where((repair, i) => outcomes[i]?.Running().SequenceEqual(repair.Repaired!.Running()) == true);
        _gaveRoom.UnionWith(asPlanned.SelectMany(repair => repair.Repair.Claims, (_, claim) => claim.From.Id));

        foreach (var repair in step)
        {
            _wantingSpares.Remove(repair.Chain.Id);
            if (repair.LastTry is { WantsSpares: true })
            {
                _wantingSpares[repair.Chain.Id] = (repair.LastTry.Gateway, null);
            }
        }

        var tries = step.Where(repair => repair is { Repaired: null, Chain.Waiting: not null })
            .Select(repair => repair.Chain.Waiting! with { LastTry = repair.LastTry });
        if (_planner!.RetryAt is { } at)
        {
            await ledger.ChangeAsync(now => now.Head.RetryAfter <= at ? null : new Change.RetryLater(at), cancel);
        }

        await ledger.RecordTriesAsync(tries, cancel);
    }

    private Task ClearMarkersAsync(long recheckSeq, long retrySeq, CancellationToken cancel) =>
        recheckSeq == 0 && retrySeq == 0
            ? Task.CompletedTask
            : ledger.ChangeAsync(_ => new Change.Repaired(recheckSeq, retrySeq), cancel);

    private Task<Snapshot?> SnapshotAsync(CancellationToken cancel) => ledger.ChangeAsync(_ => null, cancel);
}
