using Azure.Data.Tables;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Format;

/// <summary>
/// The column that repeats the id in a row's key. It is needed only where the id is so long that the key is a hash.
/// </summary>
internal static class IdColumn
{
    /// <param name="key">The part of its key that stands for the id.</param>
    /// <param name="onDamage">Hears of a column that does not fit the key, even where the key alone gives the id.</param>
    public static string? Read(TableEntity row, string key, Action<DamagedRow> onDamage, string column = "Id")
    {
        var id = Keys.TextOf(key, row.Text(column));
        if (id is null || id != row.Text(column))
        {
            onDamage(new(row, $"its {column} is missing or does not fit its key"));
        }

        return id;
    }
}
