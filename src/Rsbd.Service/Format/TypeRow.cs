using Azure.Data.Tables;
using Rsbd.Service.Deciding;
using Rsbd.Service.Messages;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Format;

/// <summary>The row of a type in a pool's catalogue.</summary>
internal static class TypeRow
{
    /// <summary>A type's name needs no escaping, so its key spells it.</summary>
    public static string NameOf(TableEntity row) => row.RowKey[Keys.Types.Length..];

    /// <returns>Null where it is damaged.</returns>
    public static VnfType? From(TableEntity row, Action<DamagedRow> onDamage)
    {
        if (row.DataAs<VnfType>() is { } type && type.Vnf.Name == NameOf(row))
        {
            return type;
        }

        onDamage(new(row, DamagedRow.BadValue("JSON")));
        return null;
    }

    public static TableEntity ToRow(VnfType type, string partition, long seq) =>
        new TableEntity(partition, Keys.Type(type.Vnf.Name)) { [nameof(Head.Seq)] = seq }.WithData(Json.Write(type));
}
