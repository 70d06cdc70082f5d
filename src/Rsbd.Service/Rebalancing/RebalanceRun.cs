using Rsbd.Service.Deciding;
using Rsbd.Service.Format;
using Rsbd.Service.Ledger;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Rebalancing;

/// <summary>
/// One rebalance of a pool. It is planned outside the ledger, on a thread of its own, and each group is then one commit that
/// checks it again. So requests never wait for it, and it may stop anywhere.
/// </summary>
internal sealed class RebalanceRun(TableLedger ledger, string pool, RebalanceRules rules)
{
    /// <summary>Where requests overtake some of its groups, it plans the chains that have not moved again, up to this often.</summary>
    private const int MostRounds = 3;

    private readonly HashSet<string> _moved = [];
    private double _saved;

    /// <summary>Gets the share of a round's planning that is done.</summary>
    public Action<double>? OnProgress { get; init; }

    /// <summary>Wraps a round's commits, for a caller that must ask for wake-ups around them.</summary>
    public Func<Func<Task<IEnumerable<PlannedMove[]>>>, Task<IEnumerable<PlannedMove[]>>> Committing { get; init; } =
        commit => commit();

    /// <summary>Plans, and changes nothing. A search can nearly always save another trifle by moving many chains, which is held back.</summary>
    public async Task<RebalancePlan> PlanAsync(RebalanceInput input, CancellationToken cancel)
    {
        var plan = await OnOwnThreadAsync(() => input.Plan(rules, _moved, OnProgress, cancel), cancel);
        var saving = plan.CostBefore - plan.CostAfter;
        var least = rules.LeastSaving ?? input.Pool.Settings.LeastSaving;
        return plan.Moves > 0 && _saved + saving < least * plan.CostBefore
            ? plan with { Groups = [], CostAfter = plan.CostBefore, HeldBack = new(plan.Moves, saving, least) }
            : plan;
    }

    /// <summary>
    /// A run's figures rest on the pool as it was read at the start. Where it has changed since, this gives those of the pool as
    /// it is, which takes a new bound.
    /// </summary>
    public async Task<RebalancePlan> WithPresentFiguresAsync(RebalancePlan done, CancellationToken cancel)
    {
        if (
            await RebalanceInput.ReadAsync(ledger, pool, cancel) is not { } now
            || Math.Abs(now.Cost - done.CostAfter) <= 1e-9 * done.CostBefore
        )
        {
            return done;
        }

        var present = await OnOwnThreadAsync(() => now.Plan(new(MaxMoves: 0), new HashSet<string>(), OnProgress, cancel), cancel);
        return present with
        {
            Groups = done.Groups,
            CostBefore = present.CostAfter + (done.CostBefore - done.CostAfter),
            ChangedMeanwhile = true,
            HeldBack = done.HeldBack,
        };
    }

    /// <param name="input">The pool as it was just read.</param>
    /// <param name="announce">Gets the results that each commit owes, as soon as it has landed.</param>
    /// <param name="cancel">Stops it after the group in hand.</param>
    /// <returns>The groups that were made, and the cost that they left.</returns>
    public async Task<RebalancePlan> RunAsync(RebalanceInput input, Announce announce, CancellationToken cancel)
    {
        var first = await PlanAsync(input, cancel);
        var made = new List<IReadOnlyList<PlannedMove>>();
        var plan = first;
        for (var round = 1; ; round++)
        {
            var expected = _moved.Count + plan.Moves;
            foreach (var group in await Committing(() => CommitAsync(plan, announce, cancel)))
            {
                made.Add(group);
                _saved += group.Sum(move => input.Pool.Judge(move.From).Cost - move.To.Cost);
                _moved.UnionWith(group.Select(move => move.From.Id));
            }

            if (
                _moved.Count == expected
                || round == MostRounds
                || await RebalanceInput.ReadAsync(ledger, pool, cancel) is not { } after
            )
            {
                break;
            }

            input = after;
            plan = await PlanAsync(input, cancel);
        }

        return first with { Groups = made, CostAfter = first.CostBefore - _saved, HeldBack = plan.HeldBack };
    }

    private static Task<RebalancePlan> OnOwnThreadAsync(Func<RebalancePlan> plan, CancellationToken cancel) =>
        Task.Factory.StartNew(plan, cancel, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    /// <summary>The groups are queued in order and at once, so that small ones share a transaction.</summary>
    private async Task<IEnumerable<PlannedMove[]>> CommitAsync(RebalancePlan plan, Announce announce, CancellationToken cancel)
    {
        async Task<PlannedMove[]> CommitGroupAsync(IReadOnlyList<PlannedMove> group)
        {
            try
            {
                var committed = await ledger.RunAsync(
                    pool,
                    new GroupOperation<PlannedMove[]>([.. group.Select(move => move.From.Id)], (snapshot, stored) =>
                        Decide(snapshot, group, stored)
                    ),
                    cancel
                );
                if (committed.Owed is { } owed)
                {
                    await announce(owed);
                }

                return committed.Answer;
            }
            catch (DamagedRowException)
            {
                // It has been reported, and the next reading leaves it out.
                return [];
            }
        }

        var made = new List<PlannedMove[]>();
        foreach (var groups in plan.Groups.Chunk(Transaction.MaxRows / 2))
        {
            made.AddRange(await Task.WhenAll(groups.Select(CommitGroupAsync)));
        }

        return made.Where(group => group.Length > 0);
    }

    /// <summary>After a lost reply the chains are found where they were to go, and count as moved.</summary>
    private static (PlannedMove[], Change?) Decide(Snapshot? snapshot, IReadOnlyList<PlannedMove> group, Placement?[] stored)
    {
        var moved = snapshot is { Head.PendingDomainState: null } ? Moves.Apply(snapshot.Pool, group, stored) : [];
        var done = group.Where(
            (move, i) =>
                moved.Exists(after => after.Id == move.From.Id) || stored[i]?.Running().SequenceEqual(move.To.Instances) == true
        );
        return (
            [.. done],
            moved.Count == 0 ? null : new Change.PutAll(moved.ConvertAll(after => new Change.Put(after, OwesResult: true)))
        );
    }
}
