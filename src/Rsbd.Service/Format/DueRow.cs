using System.Globalization;
using Azure.Data.Tables;
using Rsbd.Service.Deciding;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Format;

/// <summary>The row through which upkeep finds a placement when its time comes. These rows sort by that time.</summary>
/// <param name="At">When a lease ends, or an ended id is forgotten.</param>
/// <param name="IsLease">Which of the two it is. Null in rows that version 1.0 wrote.</param>
internal sealed record DueRow(DateTime At, string Id, bool? IsLease)
{
    private const string TimeFormat = "yyyyMMddHHmmssfff";

    public string Key => Prefix(At) + Keys.Encode(Id);

    public static DueRow? Of(Placement placement) => placement.DueAt is { } at ? new(at, placement.Id, placement.IsLive) : null;

    /// <summary>The first key past all that is due by a time.</summary>
    public static string KeyAfter(DateTime time) => Keys.After(Prefix(time));

    /// <returns>Null where its time or its id cannot be read.</returns>
    public static DueRow? From(TableEntity row, Action<DamagedRow> onDamage)
    {
        if (
            row.RowKey.Split('-', 3) is not [_, var time, var key]
            || !DateTime.TryParseExact(time, TimeFormat, CultureInfo.InvariantCulture, DateTimeStyles.None, out var at)
        )
        {
            onDamage(new(row, "its key holds no time"));
            return null;
        }

        return IdColumn.Read(row, key, onDamage) is { } id
            ? new(DateTime.SpecifyKind(at, DateTimeKind.Utc), id, row.Flag(nameof(IsLease)))
            : null;
    }

    public TableEntity ToRow(string partition) => new(partition, Key) { [nameof(Id)] = Id, [nameof(IsLease)] = IsLease };

    private static string Prefix(DateTime time) => $"{Keys.Due}{time.ToString(TimeFormat, CultureInfo.InvariantCulture)}-";
}
