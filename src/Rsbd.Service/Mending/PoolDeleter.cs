using Azure;
using Azure.Data.Tables;
using Rsbd.Service.Deciding;
using Rsbd.Service.Format;
using Rsbd.Service.Ledger;
using Rsbd.Service.Messages;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Mending;

/// <summary>
/// Removes a pool that holds no chain. Every transaction rests on the head's ETag, so a chain that is placed meanwhile stops
/// it. Sites go first and the head last: a removal that is cut short leaves a sound, smaller pool.
/// </summary>
internal sealed class PoolDeleter(TableLedger ledger, TimeProvider time)
{
    /// <summary>A placement and its due row go together, beside the head.</summary>
    private const int GroupsAtOnce = (TransactionSize.MaxRows - 1) / 2;

    private const int OwedChecks = 20;

    private static readonly TimeSpan OwedPause = TimeSpan.FromSeconds(0.5);

    /// <summary>Deletes whatever there is of a pool.</summary>
    /// <exception cref="BadInputException">It holds a chain, or owes results. Some of its sites may be gone.</exception>
    public async Task DeleteAsync(string pool, CancellationToken cancel)
    {
        var reader = ledger.Reader(pool);
        var isGone = false;
        while (!isGone)
        {
            isGone = await reader.HeadAsync(cancel) is not { } head || await TryDeleteAsync(reader, head, cancel);
        }

        await UnlistAsync(reader, cancel);
    }

    /// <returns>False where the pool is not one whose restore is unfinished.</returns>
    public async Task<bool> TryDeleteUnservedAsync(string pool, CancellationToken cancel)
    {
        var reader = ledger.Reader(pool);
        if (
            await reader.RowAsync(Keys.Head, cancel) is not { } head
            || !Head.IsRestoring(head)
            || await UnservedPool.TakeAsync(ledger.Table, pool, cancel) is not { } unserved
        )
        {
            return false;
        }

        await unserved.RemoveAsync(cancel);
        await UnlistAsync(reader, cancel);
        return true;
    }

    /// <summary>The keys of all rows but the head, sites first and domains after the placements, in groups that must go in one transaction.</summary>
    private static List<string[]> RowsToDelete(PoolReader reader, Head head, List<TableEntity> rows, out int highestRevision)
    {
        highestRevision = 0;
        var left = rows.Select(row => row.RowKey).Where(key => key != Keys.Head).ToHashSet();
        var groups = left.Where(key => key.StartsWith(Keys.Sites, StringComparison.Ordinal)).Chunk(2).ToList();
        var live = new List<string>();
        foreach (var row in rows.Where(row => row.RowKey.StartsWith(Keys.Placements, StringComparison.Ordinal)))
        {
            var stored =
                PlacementRow.From(row, reader.OnDamage)
                ?? throw new DamagedRowException(PlacementRow.Unreadable(row.PartitionKey, row.RowKey));
            highestRevision = Math.Max(highestRevision, stored.Placement.Revision);
            if (stored.Placement.IsLive)
            {
                live.Add(stored.Placement.Id);
            }

            groups.Add([row.RowKey, .. stored.IndexRows(reader.Partition).Select(index => index.RowKey).Where(left.Contains)]);
        }

        if (live.Count > 0)
        {
            throw new BadInputException(
                $"The pool '{reader.Pool}' still holds {Names.Quoted(live)}, so it stays. Release them first, with 'rsbd release ID --force --pool {reader.Pool}'. "
                    + (
                        head.Settings.IsSilent
                            ? "Or give --force here."
                            : "Or, to tell no gateway, turn the pool's --news off and give --force here."
                    )
            );
        }

        left.ExceptWith(groups.SelectMany(keys => keys));
        return [.. groups, .. left.Chunk(2)];
    }

    /// <returns>False where another writer changed the pool meanwhile.</returns>
    private async Task<bool> TryDeleteAsync(PoolReader reader, Head head, CancellationToken cancel)
    {
        var rows = await ledger
            .Table.InPartitionAsync(reader.Partition, cancel)
            .Select(row =>
                row.RowKey.StartsWith(Keys.History, StringComparison.Ordinal) ? new(row.PartitionKey, row.RowKey) : row
            )
            .ToListAsync(cancel);
        var groups = RowsToDelete(reader, head, rows, out var highestRevision);
        if (groups.Exists(keys => keys.Any(key => key.StartsWith(Keys.Owed, StringComparison.Ordinal))))
        {
            await WaitForOwedResultsAsync(reader, cancel);
            return false;
        }

        await HighestRevision.RaiseAsync(ledger.Table, reader.Pool, highestRevision, cancel);
        var chunks = groups.Chunk(GroupsAtOnce).DefaultIfEmpty([]).ToArray();
        try
        {
            foreach (var (i, chunk) in chunks.Index())
            {
                head = head with { Seq = head.Seq + 1, SitesEditedSeq = head.Seq + 1, ReloadSeq = head.Seq + 1 };
                TableTransactionAction[] actions =
                [
                    i < chunks.Length - 1
                        ? TableActions.Write(head.ToRow(reader.Partition), head.ETag)
                        : TableActions.Delete(reader.Partition, Keys.Head, head.ETag),
                    .. chunk.SelectMany(keys => keys).Select(key => TableActions.Delete(reader.Partition, key, ETag.All)),
                ];
                head = head with
                {
                    ETag = (await ledger.Table.SubmitTransactionAsync(actions, cancel)).Value[0].Headers.ETag ?? default,
                };
            }

            return true;
        }
        catch (RequestFailedException error) when (StorageErrors.IsConflict(error))
        {
            return false;
        }
    }

    private async Task WaitForOwedResultsAsync(PoolReader reader, CancellationToken cancel)
    {
        for (var checks = 0; await reader.RowsAsync(Keys.Owed, cancel).AnyAsync(cancel); checks++)
        {
            if (checks == OwedChecks)
            {
                throw new BadInputException(
                    $"The pool '{reader.Pool}' has results that its gateways have not been sent, so it stays. Try again once the app has run."
                );
            }

            await Task.Delay(OwedPause, time, cancel);
        }
    }

    private async Task UnlistAsync(PoolReader reader, CancellationToken cancel)
    {
        await foreach (var report in ledger.Table.InPartitionAsync(Keys.Reports(reader.Pool), cancel))
        {
            await ledger.Table.DeleteEntityAsync(report.PartitionKey, report.RowKey, cancellationToken: cancel);
        }

        string[] partitions =
        [
            Keys.WakeUps,
            Keys.RepairLocks,
            Keys.RebalanceLocks,
            Keys.Rebalances,
            Keys.Listening,
            Keys.Progress,
            Keys.Pools,
        ];
        foreach (var partition in partitions)
        {
            await ledger.Table.DeleteEntityAsync(partition, Keys.Encode(reader.Pool), cancellationToken: cancel);
        }

        // An import may have made a new pool of this name since.
        if (await reader.HeadAsync(cancel) is not null)
        {
            await ledger.Pools.AddAsync(reader.Pool, cancel);
        }
    }
}
