using Azure.Data.Tables;
using Rsbd.Core;
using Rsbd.Service.Deciding;
using Rsbd.Service.Messages;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Format;

/// <summary>
/// What can be read of a site's row: a value is null where its column is missing or out of range. In the row, amounts are
/// whole thousandths, and <c>Seq</c> is the commit that wrote it.
/// </summary>
internal sealed record SiteRow(
    string? Id,
    Quantity? Capacity,
    double? Reliability,
    double? UnitCost,
    SiteState? State,
    Load? Used
)
{
    private const string UsedResources = nameof(UsedResources);

    /// <summary>Null where they cannot be read.</summary>
    public SiteDetails? Details { get; init; }

    /// <summary>Null where the row has none, or one for another state: then its state is all that is known.</summary>
    public Standing? Standing { get; init; }

    /// <summary>Null where the row is just as Rsbd writes it.</summary>
    public DamagedRow? Damage { get; private init; }

    public long? Seq { get; private init; }

    public static SiteRow From(TableEntity row)
    {
        Quantity? Amount(string column) => row.Whole(column) is >= 0 and var thousandths ? new Quantity(thousandths) : null;

        var stateText = row.Text(nameof(State));

        // Format 2 writes the three columns together, so any one of them shows that the others are due.
        var hasDetails = (row[Columns.Checksum] ?? row[UsedResources]) is not null || row.Data().Length > 0;
        var usedResources = hasDetails ? Columns.ParseStored<Resources>(row.Text(UsedResources)) : Resources.None;
        var site = new SiteRow(
            Keys.TextOf(row.RowKey[Keys.Sites.Length..], row.Text(nameof(Id))),
            Amount(nameof(Capacity)) is { Value: <= Quantity.MaxValue } capacity ? capacity : null,
            row.Real(nameof(Reliability)) is > 0 and <= 1 and var reliability ? reliability : null,
            row.Real(nameof(UnitCost)) is >= 0 and <= Limits.MaxUnitCost and var unitCost ? unitCost : null,
            Enum.GetValues<SiteState>()
                .Cast<SiteState?>()
                .FirstOrDefault(state => $"{state}".Equals(stateText?.Trim(), StringComparison.OrdinalIgnoreCase)),
            Amount(nameof(Used)) is { Value: <= 100 * Quantity.MaxValue } used && usedResources is not null
                ? new(used, usedResources)
                : null
        )
        {
            Details = hasDetails ? Valid(row.DataAs<SiteDetails>()) : SiteDetails.None,
            Seq = row.Whole(nameof(Seq)),
        };
        var standing = Columns.ParseStored<Standing>(row.Text(nameof(Standing)));
        site = site with { Standing = standing?.State == site.State ? standing : null };
        var badColumn = site switch
        {
            _ when site.Id is null || site.Id != row.Text(nameof(Id)) => nameof(Id),
            { Capacity: null } => nameof(Capacity),
            { Reliability: null } => nameof(Reliability),
            { UnitCost: null } => nameof(UnitCost),
            _ when site.State is null || $"{site.State}" != stateText => nameof(State),
            { Details: null } => "JSON",
            { Used: null } => usedResources is null ? UsedResources : nameof(Used),
            { Seq: null } => nameof(Seq),
            _ when standing is null && row[nameof(Standing)] is not null => nameof(Standing),
            _ => null,
        };
        return badColumn is null ? site : site with { Damage = new(row, DamagedRow.BadValue(badColumn)) };
    }

    public static TableEntity ToRow(Site site, Standing? standing, string partition, long seq) =>
        new SiteRow(site.Id, site.Capacity, site.Reliability, site.UnitCost, site.State, site.Load)
        {
            Seq = seq,
            Standing = standing,
            Details = SiteDetails.Of(site) ?? SiteDetails.None,
        }.ToColumns(partition);

    /// <summary>The columns of the values that it has.</summary>
    public TableEntity ToColumns(string partition)
    {
        (string Name, object? Value)[] columns =
        [
            (nameof(Id), Id),
            (nameof(Capacity), Capacity?.Thousandths),
            (nameof(Used), Used?.Main.Thousandths),
            (nameof(Reliability), Reliability),
            (nameof(UnitCost), UnitCost),
            (nameof(State), State?.ToString()),
            (nameof(Standing), Standing is null ? null : Json.Write(Standing)),
            (nameof(Seq), Seq),
        ];
        var row = new TableEntity(partition, Keys.Site(Id!));
        foreach (var (name, value) in columns.Where(column => column.Value is not null))
        {
            row[name] = value;
        }

        if (Details is not null && (Details != SiteDetails.None || Used?.Resources.Count > 0))
        {
            row.WithData(Json.Write(Details));
            if (Used is not null)
            {
                row[UsedResources] = Json.Write(Used.Resources);
            }
        }

        return row;
    }

    /// <returns>Null where a value is missing that only an operator knows. A use that is missing is 0, to be recounted.</returns>
    public Site? ToSite() =>
        this
            is
        {
            Id: { } id,
            Capacity: { } capacity,
            Reliability: { } reliability,
            UnitCost: { } unitCost,
            State: { } state,
            Details: { } details
        }
            ? details.AddTo(new Site(id, capacity, reliability, unitCost) { State = state }.WithLoad(Used ?? Load.None))
            : null;

    private static SiteDetails? Valid(SiteDetails? details)
    {
        try
        {
            var site =
                details?.Labels?.Values.Any(value => value is null) == true ? null : details?.AddTo(new("any", default, 1, 0));
            return site is null ? null : SiteDetails.Of(site) ?? SiteDetails.None;
        }
        catch (ArgumentException)
        {
            return null;
        }
    }
}
