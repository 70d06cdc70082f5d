using Rsbd.Service.Deciding;
using Rsbd.Service.Format;
using Rsbd.Service.Ledger;

namespace Rsbd.Service.Memory;

/// <summary>All of a pool that its next changes depend on. Any number of <see cref="MemoryPool"/>s can start from one.</summary>
/// <param name="Live">Its live chains.</param>
/// <param name="LastTries">By id, for those that wait. They decide which are tried again, and in what order.</param>
internal sealed record PoolImage(
    Snapshot Snapshot,
    IReadOnlyList<Placement> Live,
    IReadOnlyDictionary<string, FailedRepair?> LastTries
)
{
    public Pool Pool => Snapshot.Pool;

    /// <summary>A pool that has had no commit.</summary>
    public static PoolImage Of(Pool pool)
    {
        var head = new Head
        {
            Birth = Guid.Empty,
            Settings = pool.Settings,
            Latch = pool.Latch,
            Customers = pool.Customers,
        };
        return new(new(head, pool), [], new Dictionary<string, FailedRepair?>());
    }

    /// <summary>Reads a pool as of one commit, and writes nothing.</summary>
    /// <returns>Null where there is no such pool.</returns>
    public static async Task<PoolImage?> ReadAsync(IPoolLedger ledger, CancellationToken cancel)
    {
        if (await ledger.BooksAsync(cancel) is not { } books)
        {
            return null;
        }

        var lastTries = await ledger
            .WaitingAsync(cancel)
            .Where(row => row.LastTry?.Commit <= books.Snapshot.Head.Seq)
            .ToDictionaryAsync(row => row.Id, row => row.LastTry, cancellationToken: cancel);
        return new(books.Snapshot, [.. books.Placements.Where(chain => chain.IsLive)], lastTries);
    }
}
