using Azure;
using Azure.Data.Tables;
using Polly;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Books;

/// <summary>
/// Commits groups of operations, decided against a cached snapshot that the commit itself checks. One caller at a time.
/// Its storage calls take no cancellation: one operation's leaving must not fail its neighbours.
/// </summary>
internal sealed class Committer
{
    /// <summary>Once other writers are met this much more often than not, reading the head first beats losing a commit.</summary>
    private const int Contended = 2;

    // The pause stays short however often a commit loses, or the loser would only fall further behind.
    private static readonly ResiliencePipeline<bool> UntilCommitted = new ResiliencePipelineBuilder<bool>()
        .AddRetry(
            new()
            {
                ShouldHandle = attempt => ValueTask.FromResult(attempt.Outcome is { Exception: null, Result: false }),
                MaxRetryAttempts = int.MaxValue,
                DelayGenerator = attempt => ValueTask.FromResult<TimeSpan?>(Jitter(attempt.AttemptNumber)),
            }
        )
        .Build();

    private readonly TableClient _table;
    private readonly string _pool;
    private readonly PoolTable _rows;
    private readonly PlacementLookup _placements;
    private readonly Turns _turns;
    private Snapshot? _snapshot;
    private bool _isDoubted;
    private int _contention;

    public Committer(TableClient table, string pool)
    {
        _table = table;
        _pool = pool;
        _rows = new(table, pool);
        _placements = new(_rows);
        _turns = new(table, _rows);
    }

    /// <summary>Whether it holds a snapshot, which it never does of a pool that does not exist.</summary>
    public bool IsWarm => _snapshot is not null;

    public bool IsContended => _contention >= Contended;

    /// <summary>Settles at least the first of the operations that are not over, and as many more as fit.</summary>
    /// <param name="group">Gives each attempt's operations, so that those that arrive during a lost one join the next.</param>
    public async Task CommitAsync(Func<IReadOnlyList<Pending>> group)
    {
        IReadOnlyList<Pending> operations = [];
        try
        {
            await UntilCommitted.ExecuteAsync(async _ => await TryCommitAsync(operations = group()));
        }
        catch (Exception error)
        {
            _isDoubted = true;
            var oneMayBeAtFault = operations.Count > 1 && !StorageErrors.MayPass(error) && error is not NewerFormatException;
            foreach (var operation in operations.Where(operation => !operation.IsOver))
            {
                if (oneMayBeAtFault)
                {
                    await CommitAsync(() => [operation]);
                }
                else
                {
                    operation.Fail(error);
                }
            }
        }
    }

    private static TimeSpan Jitter(int attempt) => TimeSpan.FromMilliseconds(Random.Shared.Next(4 << Math.Min(attempt, 4)));

    /// <returns>False where another writer came first.</returns>
    private async Task<bool> TryCommitAsync(IReadOnlyList<Pending> operations)
    {
        var isFresh = _snapshot is null || _isDoubted || IsContended;
        if (isFresh)
        {
            await CatchUpAsync();
            if (_snapshot is not null && !await _turns.MayWriteAsync(_snapshot.Head))
            {
                _isDoubted = true;
                return false;
            }
        }

        var round = await DecideAsync(operations);

        // With nothing to commit, nothing would check the snapshot, so it must be newer than the operations.
        if (round.Batch is null && !isFresh && await CatchUpAsync())
        {
            round = await DecideAsync(operations);
        }

        if (round.Batch is not null)
        {
            if (!await SubmitAsync(round.Batch, operations))
            {
                return false;
            }

            _contention = Math.Max(0, _contention - (isFresh ? 0 : 1));
            Telemetry.Committed(round.Decided.Count);
        }

        _turns.Finished();
        round.Decided.ForEach(operation => operation.Complete());
        return true;
    }

    private async Task<Round> DecideAsync(IReadOnlyList<Pending> operations) =>
        Round.Decide(_pool, _snapshot, operations, await _placements.FindAsync(operations, _snapshot?.Head));

    /// <returns>Whether the pool had changed.</returns>
    private async Task<bool> CatchUpAsync()
    {
        var before = _snapshot?.Head;
        _snapshot = await _rows.SnapshotAsync(_snapshot, CancellationToken.None);
        _isDoubted = false;
        var hasChanged = before?.ETag != _snapshot?.Head.ETag;
        _placements.Known.CatchUp(before, _snapshot?.Head);
        _contention = Math.Clamp(_contention + (hasChanged && before is not null ? 1 : -1), 0, Contended + 1);
        return hasChanged;
    }

    private async Task<bool> SubmitAsync(Batch batch, IReadOnlyList<Pending> operations)
    {
        var (after, actions) = batch.ToTransaction(_rows.Partition);
        try
        {
            var replies = (await _table.SubmitTransactionAsync(actions)).Value;
            var etags = actions
                .Zip(replies)
                .ToDictionary(row => row.First.Entity.RowKey, row => row.Second.Headers.ETag ?? default);
            foreach (var (id, (_, row)) in batch.Placements)
            {
                _placements.Known.Set(id, row is null ? null : row with { ETag = etags[Keys.Placement(id)] });
            }

            // A reload binds the host that asked for it too.
            var head = after.Head with { ETag = etags[Keys.Head] };
            _snapshot = head.ReloadAt == head.Seq ? null : after with { Head = head };
            return true;
        }
        catch (RequestFailedException error) when (StorageErrors.IsConflict(error))
        {
            // A commit whose reply was lost ends here too, in conflict with itself: the next attempt finds its rows.
            var failed = actions[(error as TableTransactionFailedException)?.FailedTransactionActionIndex ?? 0].Entity.RowKey;
            var hasNoTable = after.Head.Seq == 1 && StorageErrors.IsMissing(error);
            if (failed == Keys.Head && !hasNoTable)
            {
                Telemetry.Conflicted();
                _turns.Lost();
                _isDoubted = true;
            }
            else if (failed.StartsWith(Keys.Placements, StringComparison.Ordinal))
            {
                _placements.Distrust(operations, failed);
            }
            else
            {
                throw;
            }

            return false;
        }
    }
}
