using Azure;
using Azure.Data.Tables;
using Rsbd.Service.Messages;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Format;

/// <summary>The row through which repairs find a chain that waits for room.</summary>
/// <param name="LastTry">Null where none is recorded, as in rows that version 1.0 wrote.</param>
internal sealed record WaitingRow(string Id, FailedRepair? LastTry)
{
    public ETag ETag { get; init; }

    public static string KeyOf(string id) => Keys.Waiting + Keys.Encode(id);

    /// <returns>Null where not even its id can be read.</returns>
    public static WaitingRow? From(TableEntity row, Action<DamagedRow> onDamage)
    {
        var id = IdColumn.Read(row, row.RowKey[Keys.Waiting.Length..], onDamage);
        var lastTry = row.Data().Length > 0 ? row.DataAs<FailedRepair>() : null;
        if (row.Data().Length > 0 && lastTry is null or { Room.Sites: null })
        {
            onDamage(new(row, DamagedRow.BadValue("JSON")));
            lastTry = null;
        }

        return id is null ? null : new(id, lastTry) { ETag = row.ETag };
    }

    public TableEntity ToRow(string partition) =>
        new TableEntity(partition, KeyOf(Id)) { [nameof(Id)] = Id }.WithData(LastTry is null ? "" : Json.Write(LastTry));
}
