using System.Runtime.CompilerServices;
using System.Text;
using Azure;
using Azure.Data.Tables;

namespace Rsbd.Service.Storage;

/// <summary>Reading and writing rows, where a table that does not exist yet holds none.</summary>
internal static class Rows
{
    /// <summary>A string property holds 32,768 UTF-16 units.</summary>
    private const int ChunkLength = 30_000;

    public static async Task<TableEntity?> FindAsync(
        this TableClient table,
        string partition,
        string row,
        CancellationToken cancel
    ) =>
        await table.GetEntityIfExistsAsync<TableEntity>(partition, row, cancellationToken: cancel) is { HasValue: true } found
            ? found.Value
            : null;

    /// <summary>Every row that matches, through empty pages too. The pages are not one snapshot.</summary>
    public static async IAsyncEnumerable<TableEntity> WhereAsync(
        this TableClient table,
        string filter,
        [EnumeratorCancellation] CancellationToken cancel
    )
    {
        await using var rows = table.QueryAsync<TableEntity>(filter, cancellationToken: cancel).GetAsyncEnumerator(cancel);
        while (await MoveAsync(rows))
        {
            yield return rows.Current;
        }
    }

    public static IAsyncEnumerable<TableEntity> InPartitionAsync(
        this TableClient table,
        string partition,
        CancellationToken cancel
    ) => table.WhereAsync(TableClient.CreateQueryFilter($"PartitionKey eq {partition}"), cancel);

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

    /// <summary>Spreads a long text over the properties Data0, Data1 and so on, never cutting a surrogate pair.</summary>
    public static TableEntity WithData(this TableEntity row, string text)
    {
        for (int chunk = 0, start = 0; start < text.Length; chunk++)
        {
            var end = Math.Min(text.Length, start + ChunkLength);
            end += char.IsHighSurrogate(text[end - 1]) ? 1 : 0;
            row[$"Data{chunk}"] = text[start..end];
            start = end;
        }

        return row;
    }

    public static string Data(this TableEntity row)
    {
        var text = new StringBuilder();
        for (var chunk = 0; row.GetString($"Data{chunk}") is { } part; chunk++)
        {
            text.Append(part);
        }

        return text.ToString();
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
