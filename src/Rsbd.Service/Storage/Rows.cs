using System.Runtime.CompilerServices;
using Azure;
using Azure.Data.Tables;

namespace Rsbd.Service.Storage;

/// <summary>Reading and writing rows, where a table that does not exist yet holds none.</summary>
internal static class Rows
{
    public static async Task<TableEntity?> FindAsync(
        this TableClient table,
        string partition,
        string row,
        CancellationToken cancel
    )
    {
        try
        {
            var found = await table.GetEntityIfExistsAsync<TableEntity>(partition, row, cancellationToken: cancel);
            return found.HasValue ? found.Value : null;
        }
        catch (ArgumentException)
        {
            // The JavaScript client writes back the "odata.metadata" that it read, and Azurite keeps it. The answer to a
            // point read then has that name twice, which the SDK cannot take. The answer to a query has it once.
            var filter = TableClient.CreateQueryFilter($"PartitionKey eq {partition} and RowKey eq {row}");
            return await table.WhereAsync(filter, pageSize: null, cancel).FirstOrDefaultAsync(cancel);
        }
    }

    /// <summary>Every row that matches, through empty pages too. The pages are not one snapshot.</summary>
    public static async IAsyncEnumerable<TableEntity> WhereAsync(
        this TableClient table,
        string filter,
        int? pageSize,
        [EnumeratorCancellation] CancellationToken cancel
    )
    {
        await using var rows = table
            .QueryAsync<TableEntity>(filter, pageSize, cancellationToken: cancel)
            .GetAsyncEnumerator(cancel);
        while (await MoveAsync(rows))
        {
            yield return rows.Current;
        }
    }

    public static IAsyncEnumerable<TableEntity> InPartitionAsync(
        this TableClient table,
        string partition,
        CancellationToken cancel
    ) => table.WhereAsync(TableClient.CreateQueryFilter($"PartitionKey eq {partition}"), pageSize: null, cancel);

    /// <summary>Writes a row that belongs to no pool, creating the table if it is missing.</summary>
    public static async Task PutAsync(this TableClient table, TableEntity row, CancellationToken cancel)
    {
        try
        {
            await table.UpsertEntityAsync(row, TableUpdateMode.Replace, cancel);
        }
        catch (RequestFailedException error) when (StorageErrors.IsMissing(error))
        {
            await table.CreateIfNotExistsAsync(cancel);
            await table.UpsertEntityAsync(row, TableUpdateMode.Replace, cancel);
        }
    }

    /// <summary>Replaces a row under the ETag that it was read with, or adds it where none was found.</summary>
    /// <returns>The row's new ETag, or null where another writer came first.</returns>
    public static Task<ETag?> TryWriteAsync(this TableClient table, TableEntity row, ETag? read, CancellationToken cancel)
    {
        var write = read is { } etag
            ? table.UpdateEntityAsync(row, etag, TableUpdateMode.Replace, cancel)
            : table.AddEntityAsync(row, cancel);
        return write.UnlessConflictAsync();
    }

    /// <summary>Makes a write that rests on a row's ETag, or on its absence.</summary>
    /// <returns>The row's new ETag, or null where another writer came first.</returns>
    public static async Task<ETag?> UnlessConflictAsync(this Task<Response> write)
    {
        try
        {
            return (await write).Headers.ETag ?? default;
        }
        catch (RequestFailedException error) when (StorageErrors.IsConflict(error))
        {
            return null;
        }
    }

    private static async ValueTask<bool> MoveAsync(IAsyncEnumerator<TableEntity> rows)
    {
        try
        {
            return await rows.MoveNextAsync();
        }
        catch (RequestFailedException error) when (StorageErrors.IsMissing(error))
        {
            return false;
        }
    }
}
