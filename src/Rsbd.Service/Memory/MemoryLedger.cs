using Rsbd.Service.Deciding;
using Rsbd.Service.Format;
using Rsbd.Service.Ledger;
using Rsbd.Service.Settings;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Memory;

/// <summary>
/// A pool's ledger in memory, for one caller at a time. Its changes are the table's own <see cref="Transaction"/>s, with their
/// limits and markers.
/// </summary>
internal sealed class MemoryLedger(PoolImage image, TimeProvider time) : IPoolLedger
{
    // These two are by key, since the order of the table's rows breaks ties between repairs.
    private readonly SortedDictionary<string, PlacementRow> _live = ByKey(
        image.Live,
        chain => new PlacementRow(chain, CreatedSeq: 0, LoadsSince: 0, Earlier: null)
    );

    private readonly SortedDictionary<string, WaitingRow> _waiting = ByKey(
        image.Live.Where(chain => chain.IsWaiting),
        chain => new WaitingRow(chain.Id, image.LastTries.GetValueOrDefault(chain.Id))
    );

    private readonly Dictionary<string, PlacementRow> _ended = [];

    /// <summary>Follows each commit.</summary>
    public event Action<Transaction>? Committed;

    public Snapshot Snapshot { get; private set; } = image.Snapshot;

    public IEnumerable<Placement> Live => _live.Values.Select(row => row.Placement);

    public Placement? Find(string id) => RowOf(id)?.Placement;

    public PoolImage ToImage() => new(Snapshot, [.. Live], _waiting.Values.ToDictionary(row => row.Id, row => row.LastTry));

    public Committed<T> Run<T>(Operation<T> operation) => Run(operation.AsGroup());

    public Committed<T> Run<T>(GroupOperation<T> operation)
    {
        var (answer, change) = operation.Decide(Snapshot, [.. operation.Ids.Select(Find)]);
        if (change is null)
        {
            return new(answer);
        }

        var before = Snapshot;
        var transaction = new Transaction(before, time.Now()).With(change, RowOf);
        if (!transaction.Fits)
        {
            throw new InvalidOperationException("One change does not fit a transaction.");
        }

        Snapshot = transaction.ToSnapshot();
        foreach (var (written, write) in transaction.Placements)
        {
            Store(written, write);
        }

        Committed?.Invoke(transaction);
        return new(answer)
        {
            MadeChange = true,
            AskedForRepairs = before.Head.RetrySeq == 0 && Snapshot.Head.RetrySeq > 0,
            Owed = transaction.ToOwedRow(null),
        };
    }

    /// <returns>False where there was no change to make.</returns>
    public bool Change(Func<Pool, Change?> change) => Run(new Operation<bool>((now, _) => (true, change(now!.Pool)))).MadeChange;

    Task<Committed<T>> IPoolLedger.RunAsync<T>(Operation<T> operation, CancellationToken cancel) =>
        cancel.IsCancellationRequested ? Task.FromCanceled<Committed<T>>(cancel) : Task.FromResult(Run(operation));

    Task<Committed<T>> IPoolLedger.RunAsync<T>(GroupOperation<T> operation, CancellationToken cancel) =>
        cancel.IsCancellationRequested ? Task.FromCanceled<Committed<T>>(cancel) : Task.FromResult(Run(operation));

    Task<Books?> IPoolLedger.BooksAsync(CancellationToken cancel) =>
        Task.FromResult<Books?>(new(Snapshot, [.. Live], [], IsComplete: true));

    IAsyncEnumerable<PlacementRow> IPoolLedger.LiveAsync(CancellationToken cancel) => _live.Values.ToList().ToAsyncEnumerable();

    Task<IReadOnlyCollection<Placement>> IPoolLedger.ChainsAsync(Head atLeast, CancellationToken cancel) =>
        Task.FromResult<IReadOnlyCollection<Placement>>([.. Live]);

    Task<PlacementRow?> IPoolLedger.ReadablePlacementAsync(string id, CancellationToken cancel) => Task.FromResult(RowOf(id));

    IAsyncEnumerable<WaitingRow> IPoolLedger.WaitingAsync(CancellationToken cancel) =>
        _waiting.Values.ToList().ToAsyncEnumerable();

    Task IPoolLedger.RecordTriesAsync(IEnumerable<WaitingRow> rows, CancellationToken cancel)
    {
        foreach (var row in rows.Where(row => _waiting.ContainsKey(Keys.Encode(row.Id))))
        {
            _waiting[Keys.Encode(row.Id)] = row;
        }

        return Task.CompletedTask;
    }

    private static SortedDictionary<string, T> ByKey<T>(IEnumerable<Placement> chains, Func<Placement, T> toRow) =>
        new(chains.ToDictionary(chain => Keys.Encode(chain.Id), toRow), StringComparer.Ordinal);

    private PlacementRow? RowOf(string id) =>
        _live.GetValueOrDefault(Keys.Encode(id)) ?? _ended.GetValueOrDefault(Keys.Encode(id));

    private void Store(string id, PlacementWrite write)
    {
        var key = Keys.Encode(id);
        _live.Remove(key);
        _ended.Remove(key);
        if (write.After is { } row)
        {
            IDictionary<string, PlacementRow> rows = row.Placement.IsLive ? _live : _ended;
            rows[key] = row;
        }

        if (write.After is not { Placement.IsWaiting: true })
        {
            _waiting.Remove(key);
        }
        else if (write.ReplacesLastTry || !_waiting.ContainsKey(key))
        {
            _waiting[key] = new(id, write.LastTry);
        }
    }
}
