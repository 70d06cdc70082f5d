using Azure;
using Azure.Data.Tables;
using Rsbd.Core;
using Rsbd.Service.Format;
using Rsbd.Service.Ledger;
using Rsbd.Service.Messages;
using Rsbd.Service.Storage;

namespace Rsbd.Cli.Admin;

/// <summary>
/// Removes a pool that holds no chain. Every transaction rests on the head's ETag, so a chain that is placed meanwhile stops
/// it. Sites go first and the head last: a removal that is cut short leaves a sound, smaller pool.
/// </summary>
internal sealed class PoolRemover(TableClient table, TableLedger ledger, Inventory inventory, TimeProvider time)
{
    /// <summary>A placement and its due row go together, beside the head.</summary>
    private const int GroupsAtOnce = (Transaction.MaxRows - 1) / 2;

    private const int OwedChecks = 20;

    private static readonly TimeSpan OwedPause = TimeSpan.FromSeconds(0.5);

    /// <returns>The sites that it had.</returns>
    public async Task<SiteList> RemoveAsync(string pool, CancellationToken cancel)
    {
        var reader = ledger.Reader(pool);
        if (await reader.SnapshotAsync(null, cancel) is not { } first)
        {
            await UnlistAsync(reader, cancel);
            throw Pools.Unknown(pool);
        }

        try
        {
            var snapshot = first;
            while (snapshot is not null && !await TryDeleteAsync(reader, snapshot, cancel))
            {
                snapshot = await reader.SnapshotAsync(null, cancel);
            }
        }
        catch (BadInputException)
        {
            await RestoreAsync(first, cancel);
            throw;
        }

        await UnlistAsync(reader, cancel);
        return first.Pool.Sites;
    }

    /// <summary>The keys of all rows but the head, sites first and domains after the placements, in groups that must go in one transaction.</summary>
    private static List<string[]> RowsToDelete(PoolReader reader, List<TableEntity> rows)
    {
        var left = rows.Select(row => row.RowKey).Where(key => key != Keys.Head).ToHashSet();
        var groups = left.Where(key => key.StartsWith(Keys.Sites, StringComparison.Ordinal)).Chunk(2).ToList();
        var live = new List<string>();
        foreach (var row in rows.Where(row => row.RowKey.StartsWith(Keys.Placements, StringComparison.Ordinal)))
        {
            var stored = PlacementRow.From(row, reader.OnDamage)
                ?? throw new DamagedRowException(PlacementRow.Unreadable(row.PartitionKey, row.RowKey));
            live.AddRange(stored.Placement.IsLive ? [stored.Placement.Id] : []);
            groups.Add([row.RowKey, .. stored.IndexRows(reader.Partition).Select(index => index.RowKey).Where(left.Contains)]);
        }

        if (live.Count > 0)
        {
            throw new BadInputException(
                $"The pool '{reader.Pool}' still holds {Names.Quoted(live)}, so it stays. Release them first, with 'rsbd release ID --force'."
            );
        }

        left.ExceptWith(groups.SelectMany(keys => keys));
        return [.. groups, .. left.Chunk(2)];
    }

    /// <returns>False where another writer changed the pool meanwhile.</returns>
    private async Task<bool> TryDeleteAsync(PoolReader reader, Snapshot snapshot, CancellationToken cancel)
    {
        var groups = RowsToDelete(reader, await table.InPartitionAsync(reader.Partition, cancel).ToListAsync(cancel));
        if (groups.Exists(keys => keys.Any(key => key.StartsWith(Keys.Owed, StringComparison.Ordinal))))
        {
            await WaitForOwedResultsAsync(reader, cancel);
            return false;
        }

        var head = snapshot.Head;
        var chunks = groups.Chunk(GroupsAtOnce).DefaultIfEmpty([]).ToArray();
        try
        {
            foreach (var (i, chunk) in chunks.Index())
            {
                head = head with { Seq = head.Seq + 1, SitesEditedAt = head.Seq + 1, ReloadAt = head.Seq + 1 };
                TableTransactionAction[] actions =
                [
                    i < chunks.Length - 1
                        ? TableActions.Write(head.ToRow(reader.Partition), head.ETag)
                        : TableActions.Delete(reader.Partition, Keys.Head, head.ETag),
                    .. chunk.SelectMany(keys => keys).Select(key => TableActions.Delete(reader.Partition, key, ETag.All)),
                ];
                head = head with
                {
                    ETag = (await table.SubmitTransactionAsync(actions, cancel)).Value[0].Headers.ETag ?? default,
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

    /// <summary>A large pool takes several transactions, and a chain may have been placed between two of them.</summary>
    private async Task RestoreAsync(Snapshot first, CancellationToken cancel)
    {
        var now = (await inventory.SnapshotAsync(first.Pool.Name, cancel)).Pool;
        var deleted = first.Pool.Sites.Where(site => now.StateOf(site.Id) is null).ToArray();
        if (deleted.Length > 0)
        {
            await inventory.ImportAsync(now.Name, deleted, cancel);
        }
    }

    private async Task UnlistAsync(PoolReader reader, CancellationToken cancel)
    {
        await foreach (var report in table.InPartitionAsync(Keys.Reports(reader.Pool), cancel))
        {
            await table.DeleteEntityAsync(report.PartitionKey, report.RowKey, cancellationToken: cancel);
        }

        foreach (
            var partition in new[]
            {
                Keys.WakeUps,
                Keys.RepairLocks,
                Keys.RebalanceLocks,
                Keys.Rebalances,
                Keys.Listening,
                Keys.Pools,
            }
        )
        {
            await table.DeleteEntityAsync(partition, Keys.Encode(reader.Pool), cancellationToken: cancel);
        }

        // An import may have made a new pool of this name since.
        if (await reader.HeadAsync(cancel) is not null)
        {
            await ledger.Pools.AddAsync(reader.Pool, cancel);
        }
    }
}
