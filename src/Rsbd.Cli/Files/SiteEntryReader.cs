using Rsbd.Core;
using Rsbd.Operations;
using Rsbd.Service.Decoding;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Files;

/// <summary>The columns of a site file, and how a row of them becomes a <see cref="SiteEntry"/>.</summary>
internal sealed class SiteEntryReader
{
    private const string Capacity = "capacity";
    private const string UnitCost = "unitCost";
    private const string Latitude = "latitude";
    private const string Longitude = "longitude";
    private const string Position = "position";
    private const string Domain = "faultDomain";
    private const string Amounts = "resources";
    private const string Prices = "unitCosts";
    private const string Labels = "labels";

    private readonly Dictionary<string, int> _linesById = [];

    /// <summary>Whether one column has both angles. Beside columns for each, or with names of places in it, it is not used.</summary>
    private readonly bool _hasPairs;

    public SiteEntryReader(Sheet sheet)
    {
        _hasPairs =
            !(sheet.Has(Latitude) && sheet.Has(Longitude))
            && sheet.Rows.Exists(row => row[Position] is { } text && WrittenPosition.Pair(text) is not null);
        sheet.LeaveOut(_hasPairs ? [] : [Position]);
    }

    public static SheetSchema SheetSchema { get; } =
        new(
            "site",
            Limits.MaxSites,
            [RowReader.Id, Capacity, RowReader.Reliability, UnitCost],
            [
                new(RowReader.Id, "site", "sitename", "name", "node nodename nodeid", "host hostname"),
                new(Capacity, "totalcapacity", "cpu cpus vcpu vcpus cores cpucores"),
                new(
                    UnitCost,
                    "unitprice costperunit priceperunit",
                    "cost price",
                    "costpercore pricepercore costpercpu pricepercpu costpervcpu pricepervcpu"
                ),
                .. RowReader.ReliabilityColumns,
                .. SiteStates.Columns.Select(name => new Column(name) { MayMeanOther = true }),
                new(Latitude, "lat") { MayMeanOther = true },
                new(Longitude, "lon lng long") { MayMeanOther = true },
                new(Position, "coordinates coords gps latlon latlng latlong latitudelongitude", "location")
                {
                    MayMeanOther = true,
                    IsTextOnly = true,
                },
                new(Domain) { MayMeanOther = true, IsTextOnly = true },
            ]
        )
        {
            Families = [Amounts, Prices, Labels],
        };

    /// <summary>Why each position that was left out could not be read, with its line.</summary>
    public List<string> BadPositions { get; } = [];

    public static bool IsNumeric(string column) =>
        column != RowReader.Id && !SheetSchema.MayMeanOther(column) && !column.StartsWith($"{Labels}.", StringComparison.Ordinal);

    /// <summary>Columns past a limit are refused before any row is read.</summary>
    public static void CheckCounts(string fileName, Sheet sheet)
    {
        foreach (var family in new[] { Amounts, Prices })
        {
            var members = sheet.Headers.Values.Where(column =>
                column?.StartsWith($"{family}.", StringComparison.Ordinal) == true && column != $"{family}."
            );
            if (members.Distinct(StringComparer.OrdinalIgnoreCase).Count() is > Limits.MaxResources and var count)
            {
                throw new BadInputException(
                    $"{fileName} has {count} {family}, past the limit of {Limits.MaxResources} resources a pool."
                );
            }
        }
    }

    /// <summary>The headers whose unit would change their numbers' meaning, and is not applied.</summary>
    public static string[] HeadersWithIdleUnits(Sheet sheet) =>
        [.. sheet.Headers.Where(header => HasIdleUnit(header.Key, header.Value)).Select(header => header.Key)];

    public SiteEntry Read(RowReader reader)
    {
        var cells = reader.Row.Cells;
        var (latitude, longitude) = ReadPosition(reader.Row);
        return new(reader.ReadId(_linesById, text => Values.Name(text, MessageLimits.NameLength))!)
        {
            Capacity = cells.ContainsKey(Capacity)
                ? reader.Required(
                    Capacity,
                    text => Values.MainAmount(text, number => reader.MarkFor(Capacity, number), mayBeZero: true)
                )
                : null,
            Reliability = reader.HasReliability ? reader.ReadReliability() : null,
            UnitCost = cells.ContainsKey(UnitCost) ? reader.Price(UnitCost) : null,
            Resources = ReadFamily(
                reader,
                Amounts,
                ResourceValues.Name,
                (name, column) =>
                    ResourceValues.Amount(
                        name,
                        cells[column].Text,
                        number => reader.MarkFor(column, number),
                        SheetSchema.UnitOf(cells[column].Header)
                    )
            ),
            UnitCosts = ReadFamily(reader, Prices, ResourceValues.Name, (name, column) => ReadPrice(reader, name, column)),
            Labels = ReadFamily(reader, Labels, LimitValues.LabelKey, (_, column) => LimitValues.LabelValue(cells[column].Text)),
            Latitude = latitude,
            Longitude = longitude,
            FaultDomain = cells.ContainsKey(Domain)
                ? new(reader.Row[Domain] is null ? null : reader.Required(Domain, LimitValues.DomainPath))
                : null,
        };
    }

    private static NamedChanges<T> ReadFamily<T>(
        RowReader reader,
        string family,
        Func<string, string> readName,
        Func<string, string, T> readValue
    )
    {
        var changes = new NamedChanges<T>();
        foreach (
            var (column, cell) in reader.Row.Cells.Where(cell => cell.Key.StartsWith($"{family}.", StringComparison.Ordinal))
        )
        {
            var member = column[(family.Length + 1)..];
            var isBlank = cell.Text.Length == 0 && !(cell.IsEmptyText && family == Labels);
            if (member.Length == 0 && isBlank)
            {
                changes.ClearsOthers = true;
            }
            else if (reader.Check(column, () => readName(member)) is { } name)
            {
                changes[name] = isBlank ? null : new(reader.Check(column, () => readValue(name, column)));
            }
        }

        return changes;
    }

    private static bool HasIdleUnit(string header, string? column) =>
        column?.Split('.', 2) switch
        {
            [Capacity] => SheetSchema.UnitOf(header).ToLowerInvariant() is Units.Milli or "millicores" or "millicpu" or "mcpu",
            [Amounts, var name] => !Resources.IsInBytes(name.ToLowerInvariant()) && SizeUnitOf(header) is not null,
            [Prices, var name] => !Resources.IsPricedByGiB(name.ToLowerInvariant()) && SizeUnitOf(header) is not null,
            _ => false,
        };

    private static string? SizeUnitOf(string header) =>
        SheetSchema.UnitOf(header).Split('/', ' ').FirstOrDefault(word => word.Length > 1 && Units.SizeOf(word) is not null);

    /// <summary>A header such as <c>unitCosts.memory ($/MB)</c> would be misread by a factor of a thousand.</summary>
    private static double ReadPrice(RowReader reader, string name, string column)
    {
        var per = SizeUnitOf(reader.Row.Cells[column].Header);
        return Resources.IsPricedByGiB(name) && per is not null && Units.SizeOf(per) != Resources.GiB
            ? throw new UnreadableException($"is by the {per}; give the price of a GiB")
            : reader.Price(column);
    }

    private (Given<double?>? Latitude, Given<double?>? Longitude) ReadPosition(Row row)
    {
        var reader = new RowReader(row, null);
        Given<double?>? Degrees(string column, Func<string, double> read) =>
            row.Cells.ContainsKey(column) ? new(row[column] is null ? null : reader.Required(column, read)) : null;

        (Given<double?>?, Given<double?>?) Both(string column) =>
            row[column] is null
                ? (new(null), new(null))
                : reader.Required(
                    column,
                    text =>
                        WrittenPosition.Pair(text) is var (latitude, longitude)
                            ? (new Given<double?>(latitude), new Given<double?>(longitude))
                            : throw new UnreadableException(
                                $"is '{Names.Excerpt(text)}'; give a latitude and a longitude, as in 52.52, 13.405"
                            )
                );

        // A pair that was pasted from a map lands in the first of the two cells.
        var isPasted =
            row[Longitude] is null
            && row[Latitude] is { } cell
            && cell.Count(c => c is '.' or ',' or '°') > 1
            && WrittenPosition.Pair(cell) is not null;
        var position =
            _hasPairs && row.Cells.ContainsKey(Position) ? Both(Position)
            : isPasted ? Both(Latitude)
            : (Degrees(Latitude, WrittenPosition.Latitude), Degrees(Longitude, WrittenPosition.Longitude));
        BadPositions.AddRange(reader.Faults.Take(1).Select(fault => $"line {row.Line}: {fault}"));
        return reader.Faults.Count == 0 ? position : default;
    }
}
