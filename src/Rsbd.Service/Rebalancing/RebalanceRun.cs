using Azure.Data.Tables;
using Rsbd.Service.Deciding;
using Rsbd.Service.Format;
using Rsbd.Service.Ledger;
using Rsbd.Service.Messages;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Rebalancing;

/// <summary>
/// One rebalance of a pool. It is planned outside the ledger, on a thread of its own, and each group is then one commit that
/// checks it again. So requests never wait for it, and it may stop anywhere.
/// </summary>
/// <remarks>
/// A search from the pool that a rebalance left could often save another trifle, by moving many chains again. So a finished
/// rebalance records that pool's fingerprint, and until the pool changes another moves nothing.
/// </remarks>
/// <param name="table">The table.</param>
/// <param name="ledger">The ledger.</param>
/// <param name="pool">The pool's name.</param>
/// <param name="rules">What it may do.</param>
internal sealed class RebalanceRun(TableClient table, TableLedger ledger, string pool, RebalanceRules rules)
{
    /// <summary>Where requests overtake some of its groups, it plans the chains that have not moved again, up to this often.</summary>
    private const int MostRounds = 3;

    private readonly HashSet<string> _moved = [];

    /// <summary>Gets the share of a round's planning that is done.</summary>
    public Action<double>? OnProgress { get; init; }

    /// <summary>Wraps a round's commits, for a caller that must ask for wake-ups around them.</summary>
    public Func<Func<Task<IEnumerable<PlannedMove[]>>>, Task<IEnumerable<PlannedMove[]>>> Committing { get; init; } =
        commit => commit();

    /// <summary>Plans, and changes nothing.</summary>
    public async Task<RebalancePlan> PlanAsync(RebalanceInput input, CancellationToken cancel)
    {
        var last = (await table.FindAsync(Keys.Rebalances, Keys.Encode(pool), cancel))?.DataAs<Finished>();
        return last is not null && (rules.KeepsRunning || !last.KeptRunning) && last.Fingerprint == input.Fingerprint()
            ? new([], input.Cost, input.Cost, Math.Min(input.Cost, last.LowerBound))
            : await OnOwnThreadAsync(() => input.Plan(rules, _moved, OnProgress, cancel), cancel);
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
        };
    }

    /// <param name="input">The pool as it was just read.</param>
    /// <param name="announce">Gets the results that each commit owes, as soon as it has landed.</param>
    /// <param name="cancel">Stops it after the group in hand.</param>
    /// <returns>The groups that were made, and the cost that they left.</returns>
    public async Task<RebalancePlan> RunAsync(RebalanceInput input, Func<OwedRow, Task> announce, CancellationToken cancel)
    {
        var first = await PlanAsync(input, cancel);
        var made = new List<IReadOnlyList<PlannedMove>>();
        var saving = 0.0;
        var plan = first;
        for (var round = 1; ; round++)
        {
            var expected = _moved.Count + plan.Groups.Sum(group => group.Count);
            foreach (var group in await Committing(() => CommitAsync(plan, announce, cancel)))
            {
                made.Add(group);
                saving += group.Sum(move => input.Pool.Judge(move.From).Cost - move.To.Cost);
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

        await RecordAsync(first, first.CostBefore - saving, cancel);
        return new(made, first.CostBefore, first.CostBefore - saving, Math.Min(first.LowerBound, first.CostBefore - saving));
    }

    private static Task<RebalancePlan> OnOwnThreadAsync(Func<RebalancePlan> plan, CancellationToken cancel) =>
        Task.Factory.StartNew(plan, cancel, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    /// <summary>The groups are queued in order and at once, so that small ones share a transaction.</summary>
    private async Task<IEnumerable<PlannedMove[]>> CommitAsync(
        RebalancePlan plan,
        Func<OwedRow, Task> announce,
        CancellationToken cancel
    )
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
                await (committed.Owed is { } owed ? announce(owed) : Task.CompletedTask);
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
        var moved = snapshot is { Head.Setting: null } ? Moves.Apply(snapshot.Pool, group, stored) : [];
        var done = group.Where(
            (move, i) =>
                moved.Exists(after => after.Id == move.From.Id) || stored[i]?.Running().SequenceEqual(move.To.Instances) == true
        );
        return (
            [.. done],
            moved.Count == 0 ? null : new Change.PutAll(moved.ConvertAll(after => new Change.Put(after, OwesResult: true)))
        );
    }

    /// <summary>Only a pool that is just as a whole, unlimited rebalance meant to leave it is recorded.</summary>
    private async Task RecordAsync(RebalancePlan plan, double cost, CancellationToken cancel)
    {
        if (
            rules.MaxMoves == int.MaxValue
            && _moved.Count > 0
            && await RebalanceInput.ReadAsync(ledger, pool, cancel) is { } after
            && Math.Abs(after.Cost - plan.CostAfter) + Math.Abs(cost - plan.CostAfter) <= 1e-9 * cost
        )
        {
            var finished = new Finished(after.Fingerprint(), rules.KeepsRunning, plan.LowerBound);
            await table.PutAsync(new TableEntity(Keys.Rebalances, Keys.Encode(pool)).WithData(Json.Write(finished)), cancel);
        }
    }

    private sealed record Finished(string Fingerprint, bool KeptRunning, double LowerBound);
}
