using Azure.Data.Tables;
using Rsbd.Core;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Format;

/// <summary>What can be read of a fault domain's row: a value is null where it is missing or out of range.</summary>
internal sealed record DomainRow(string? Id, double? Reliability)
{
    /// <summary>What a domain counts as while its figure is lost.</summary>
    private const double NextToNothing = 1e-9;

    /// <summary>Null where the row is just as Rsbd writes it.</summary>
    public DamagedRow? Damage { get; private init; }

    public static DomainRow From(TableEntity row)
    {
        var id = Keys.TextOf(row.RowKey[Keys.Domains.Length..], row.Text(nameof(Id)));
        var domain = new DomainRow(
            id is not null && FaultDomain.PathOf(id) == id ? id : null,
            row.Real(nameof(Reliability)) is > 0 and <= 1 and var reliability ? reliability : null
        );
        var badColumn =
            domain.Id is null || domain.Id != row.Text(nameof(Id)) ? nameof(Id)
            : domain.Reliability is null ? nameof(Reliability)
            : null;
        return badColumn is null ? domain : domain with { Damage = new(row, DamagedRow.BadValue(badColumn)) };
    }

    public static TableEntity ToRow(FaultDomain domain, string partition, long seq) =>
        new(partition, Keys.Domain(domain.Id))
        {
            [nameof(Id)] = domain.Id,
            [nameof(Reliability)] = domain.Reliability,
            [nameof(Head.Seq)] = seq,
        };

    /// <returns>Null where not even its id can be read.</returns>
    public FaultDomain? ToDomain() => Id is null ? null : new(Id, Reliability ?? NextToNothing);
}
