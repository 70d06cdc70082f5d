using Azure.Data.Tables;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Format;

/// <summary>The rows through which the sweep and the tool find every pool.</summary>
internal sealed class PoolList(TableClient table, Action<DamagedRow> onDamage)
{
    private const string NameColumn = "Name";

    public static string? NameOf(TableEntity row, Action<DamagedRow> onDamage) =>
        IdColumn.Read(row, row.RowKey, onDamage, NameColumn);

    public IAsyncEnumerable<string> NamesAsync(CancellationToken cancel) =>
        table.InPartitionAsync(Keys.Pools, cancel).Select(row => NameOf(row, onDamage)).OfType<string>();

    /// <summary>It comes before the pool's first commit, so that no crash leaves a pool unlisted.</summary>
    public Task AddAsync(string pool, CancellationToken cancel) =>
        table.PutAsync(new(Keys.Pools, Keys.Encode(pool)) { [NameColumn] = pool }, cancel);
}
