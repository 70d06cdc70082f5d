using Azure;
using Azure.Data.Tables;

namespace Rsbd.Service.Tests.Support;

/// <summary>Changes stored rows as another client would. A row is named as the audit names it.</summary>
internal static class RowEdits
{
    /// <summary>Spares a test the thousands of results that its setting-up owes.</summary>
    public static async Task DiscardOwedResultsAsync(this World world)
    {
        foreach (var row in await world.Admin.Ledger.Reader(World.Pool).RowsAsync(Keys.Owed, default).ToListAsync())
        {
            await world.Storage.Table.DeleteEntityAsync(row.PartitionKey, row.RowKey);
        }
    }

    /// <summary>The key and ETag of each row of the default pool's ledger.</summary>
    public static async Task<List<string>> RowVersionsAsync(this World world) =>
        await world.Storage.Table.InPartitionAsync("pool-default", default).Select(row => $"{row.RowKey} {row.ETag}").ToListAsync();

    /// <param name="world">The account.</param>
    /// <param name="name">The partition and the start of the row's key, with a slash between them.</param>
    /// <param name="column">The column to change, or "" to delete the row.</param>
    /// <param name="value">
    /// Its new value. Null deletes it, "cut" takes its last character, and "-TEXT" takes that text out of it.
    /// </param>
    /// <returns>The row's whole name.</returns>
    public static async Task<string> EditRowAsync(this World world, string name, string column, object? value)
    {
        var parts = name.Split('/');
        var table = parts[0] == "runs" ? world.Storage.Tables.GetTableClient("rsbdevaluations") : world.Storage.Table;
        var row = await table
            .InPartitionAsync(parts[0], default)
            .FirstAsync(row => row.RowKey.StartsWith(parts[1], StringComparison.Ordinal));
        if (column == "")
        {
            await table.DeleteEntityAsync(row.PartitionKey, row.RowKey);
            return $"{row.PartitionKey}/{row.RowKey}";
        }

        var edited = value switch
        {
            "cut" => row.GetString(column)[..^1],
            string and ['-', .. var part] => row.GetString(column).Replace(part, "", StringComparison.Ordinal),
            _ => value,
        };
        Assert.NotEqual(row[column], edited);
        row.Remove(column);
        if (edited is not null)
        {
            row[column] = edited;
        }

        await table.UpdateEntityAsync(row, ETag.All, TableUpdateMode.Replace);
        return $"{row.PartitionKey}/{row.RowKey}";
    }
}
