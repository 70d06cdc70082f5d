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
internal sealed record SiteRow(string? Id, Quantity? Capacity, double? Reliability, double? UnitCost, SiteState? State, Load? Used)
    : PartialSite(Id, Capacity, Reliability, UnitCost, State, Used)
{
    private const string UsedResources = nameof(UsedResources);

    /// <summary>Null where the row is just as Rsbd writes it.</summary>
    public DamagedRow? Damage { get; private init; }

    public long? Seq { get; private init; }

    public static SiteRow From(TableEntity row)
    {
        Quantity? Amount(string column) => row.Whole(column) is >= 0 and var thousandths ? new Quantity(thousandths) : null;

        var stateText = row.Text(nameof(State));

        // The three columns are written together, so any one of them shows that the others are due.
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
        ToColumns(Of(site) with { Standing = standing }, partition, seq);

    /// <summary>The columns of the values that a site has.</summary>
    public static TableEntity ToColumns(PartialSite site, string partition, long? seq = null)
    {
        (string Name, object? Value)[] columns =
        [
            (nameof(Id), site.Id),
            (nameof(Capacity), site.Capacity?.Thousandths),
            (nameof(Used), site.Used?.Main.Thousandths),
            (nameof(Reliability), site.Reliability),
            (nameof(UnitCost), site.UnitCost),
            (nameof(State), site.State?.ToString()),
            (nameof(Standing), site.Standing is null ? null : Json.Write(site.Standing)),
            (nameof(Seq), seq),
        ];
        var row = new TableEntity(partition, Keys.Site(site.Id!));
        foreach (var (name, value) in columns.Where(column => column.Value is not null))
        {
            row[name] = value;
        }

        if (site.Details is not null && (site.Details != SiteDetails.None || site.Used?.Resources.Count > 0))
        {
            row.WithData(Json.Write(site.Details));
            if (site.Used is not null)
            {
                row[UsedResources] = Json.Write(site.Used.Resources);
            }
        }

        return row;
    }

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
