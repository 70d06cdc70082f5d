using Azure;
using Rsbd.Service.Format;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Ledger;

/// <summary>
/// How far a host may rely on its copy of a pool. <see cref="Committer"/> explains how the states follow each other.
/// </summary>
internal enum CacheState
{
    /// <summary>It is empty or may be behind, and must be refreshed before anything is decided on it.</summary>
    Stale,

    /// <summary>It was current when last used. It may be decided on, but no answer leaves until storage has checked it.</summary>
    Presumed,

    /// <summary>The head was read after the waiting operations arrived, so an answer may rest on it without a commit.</summary>
    Confirmed,
}

/// <summary>One host's copy of a pool: its snapshot, and the placement rows that the host has lately written or read.</summary>
internal sealed class PoolCache(PoolReader reader)
{
    private readonly PlacementCache _placements = new();

    public CacheState State { get; private set; } = CacheState.Stale;

    /// <summary>Null before the first refresh, and for a pool that does not exist.</summary>
    public Snapshot? Snapshot { get; private set; }

    public void MarkStale() => State = CacheState.Stale;

    /// <summary>Operations have arrived since the head was read, so that read does not vouch for their answers.</summary>
    public void EndConfirmation()
    {
        if (State == CacheState.Confirmed)
        {
            State = Snapshot is null ? CacheState.Stale : CacheState.Presumed;
        }
    }

    /// <summary>Catches up with storage. That usually takes one read, since the head lists the latest changes.</summary>
    /// <returns>Whether another writer had changed the pool since this copy was made.</returns>
    public async Task<bool> RefreshAsync()
    {
        var before = Snapshot?.Head;
        Snapshot = await reader.SnapshotAsync(Snapshot, CancellationToken.None);
        _placements.CatchUp(before, Snapshot?.Head);
        State = CacheState.Confirmed;
        return before is not null && before.ETag != Snapshot?.Head.ETag;
    }

    /// <summary>
    /// The row of each operation's id: from the cache, from the operation's guess, or else read now. Operations on a damaged
    /// row fail here, and the others go on.
    /// </summary>
    public async Task<Dictionary<string, PlacementRow?>> FindRowsAsync(IEnumerable<PendingOperation> operations)
    {
        var rows = new Dictionary<string, PlacementRow?>();
        var unknown = new List<IGrouping<string, PendingOperation>>();
        foreach (
            var sameId in operations
                .SelectMany(operation => operation.Ids, (operation, id) => (operation, id))
                .GroupBy(pair => pair.id, pair => pair.operation)
        )
        {
            var id = sameId.Key;
            if (_placements.Find(id) is { } cached)
            {
                rows[id] = cached;
            }
            else if (UsableGuess(id, [.. sameId]) is { } guess)
            {
                rows[id] = guess.Row;
            }
            else
            {
                unknown.Add(sameId);
            }
        }

        var read = await Task.WhenAll(unknown.Select(ReadRowAsync));
        foreach (var (id, row) in unknown.Select(sameId => sameId.Key).Zip(read))
        {
            rows[id] = row;
            _placements.Set(id, row);
        }

        return rows;
    }

    public void DropRow(string id) => _placements.Set(id, null);

    /// <summary>Takes in this host's own commit.</summary>
    /// <param name="transaction">What was committed.</param>
    /// <param name="after">The pool that it left.</param>
    /// <param name="etags">The new ETag of each row written, by its key.</param>
    public void Apply(Transaction transaction, Snapshot after, IReadOnlyDictionary<string, ETag> etags)
    {
        foreach (var (id, write) in transaction.Placements)
        {
            _placements.Set(id, write.After is { } row ? row with { ETag = etags[Keys.Placement(id)] } : null);
        }

        // A commit that tells every host to read the sites again binds this host too.
        var mustReload = after.Head.ReloadSeq == after.Head.Seq;
        Snapshot = mustReload ? null : after with { Head = after.Head with { ETag = etags[Keys.Head] } };
        State = mustReload ? CacheState.Stale : CacheState.Presumed;
    }

    private async Task<PlacementRow?> ReadRowAsync(IGrouping<string, PendingOperation> sameId)
    {
        try
        {
            return await reader.PlacementRowAsync(sameId.Key, CancellationToken.None);
        }
        catch (DamagedRowException damaged)
        {
            sameId.ToList().ForEach(operation => operation.Fail(damaged));
            return null;
        }
    }

    private RowGuess? UsableGuess(string id, PendingOperation[] operations)
    {
        if (Snapshot is null)
        {
            return RowGuess.Absent;
        }

        // An id among the head's recent changes is likely to be a repeat, and a read is cheaper than a lost commit.
        if (operations.All(operation => operation.Guess == RowGuess.Absent))
        {
            return Snapshot.Head.Recent.MayInclude(id) ? null : RowGuess.Absent;
        }

        // A scanned row may be out of date. That is safe for the operation that brought it, but no other may answer from it.
        return operations is [var only] ? only.Guess : null;
    }
}
