using Azure;
using Azure.Data.Tables;
using Rsbd.Service.Settings;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Repairs;

/// <summary>
/// Says who is taking a turn at a pool's repairs or its rebalance, so that several hosts do not plan the same. It only saves work: two
/// turns at once are safe. A lock is never renewed, and lapses if its holder dies.
/// </summary>
internal sealed class PoolLocks(StorageAccount storage, TimeProvider time, string partition, TimeSpan length)
{
    /// <summary>Longer than the app's turn, with its listing and its last search.</summary>
    public static readonly TimeSpan RepairLength = TimeSpan.FromSeconds(30);

    private const string UntilColumn = "Until";

    public static PoolLocks ForRepairs(StorageAccount storage, TimeProvider time) =>
        new(storage, time, Keys.RepairLocks, RepairLength);

    public static DateTime? UntilOf(TableEntity row) => row.Time(UntilColumn);

    /// <returns>The lock, or null where another holds it; and when it lapses, whoever holds it.</returns>
    public async Task<(ETag? Held, DateTime Until)> TryTakeAsync(string pool, CancellationToken cancel)
    {
        var now = time.Now();
        var stored = await storage.Table.FindAsync(partition, Keys.Encode(pool), cancel);
        if (stored is not null && UntilOf(stored) is { } until && Clock.IsInForce(until, now, length))
        {
            return (null, until);
        }

        return (await storage.Table.TryWriteAsync(Row(pool, now), stored?.ETag, cancel), now + length);
    }

    /// <summary>Takes the lock from whoever holds it, for an operator who is waiting.</summary>
    public async Task<ETag> SeizeAsync(string pool, CancellationToken cancel) =>
        (await storage.Table.UpsertEntityAsync(Row(pool, time.Now()), TableUpdateMode.Replace, cancel)).Headers.ETag!.Value;

    /// <summary>Does nothing where another has taken the lock since.</summary>
    public Task ReleaseAsync(string pool, ETag held) =>
        storage.Table.DeleteEntityAsync(partition, Keys.Encode(pool), held).UnlessConflictAsync();

    private TableEntity Row(string pool, DateTime now) => new(partition, Keys.Encode(pool)) { [UntilColumn] = now + length };
}
