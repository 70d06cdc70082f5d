using NodaTime;
using Rsbd.Core;
using Rsbd.Operations;
using Rsbd.Service.Messages;
using Period = Rsbd.Service.Deciding.Period;

namespace Rsbd.Cli.Files;

/// <param name="End">Null where it goes on.</param>
internal sealed record OutageEntry(string Site, DateTime Start, DateTime? End);

/// <summary>A file of outages, in any form of a site file. It is good as a whole, or refused with its bad lines.</summary>
internal sealed record OutageFile(string Name, IReadOnlyList<OutageEntry> Entries, bool HasOnlyDates, IReadOnlyList<string> Notes)
{
    public const int MaxMebibytes = 32;
    private const int MaxRows = 200_000;
    private const string Site = "site";
    private const string Start = "start";
    private const string End = "end";
    private const string Zone = "timeZone";

    private static readonly string[] GoesOn = ["ongoing", "open", "null", "-"];

    public static readonly SheetSchema SheetSchema = new(
        "outage",
        MaxRows,
        [Site, Start, End],
        [
            new(Site, "siteid sitename", "node nodename nodeid", "host hostname", "id", "name"),
            new(Start, "starttime startdate startedat startsat started", "begin began from downat downsince") { IsTime = true },
            new(End, "endtime enddate endedat endsat ended", "resolved resolvedat until to upat") { IsTime = true },
            new(Zone, "tz"),
        ]
    )
    {
        MayBeEmpty = true,
        LimitIsOf = "file",
    };

    /// <param name="order">Of dates such as 03/04/2026, where the user has said.</param>
    /// <param name="zone">Of the times that name none, where the user has said.</param>
    public static OutageFile Parse(FileText file, DateOrder? order = null, DateTimeZone? zone = null)
    {
        var sheet = Sheet.Read(file, SheetSchema);
        if (sheet.Missing(sheet.Delimiter is null ? [Site, Start] : SheetSchema.Usual) is { Length: > 0 } missing)
        {
            throw new BadInputException(sheet.Lacking(file.Name, missing));
        }

        var written = sheet.ReadRows(file.Name, _ => false, ReadTimes).ToDictionary(row => row.Row);
        var settled = DateOrders.Of(
            file.Name,
            [
                .. written.Values.SelectMany(
                    row => new[] { row.Start, row.End }.OfType<WrittenTime>(),
                    (row, time) => (row.Row.Line, time)
                ),
            ],
            order
        );

        var lacksZones = false;
        DateTime InUtc(RowReader reader, string column, WrittenTime time, WrittenTime? other)
        {
            var zoned = time with { Zone = time.Zone ?? reader.Row[Zone] ?? ZoneIn(reader.Row.Cells[column].Header) };
            zoned = zone is null ? zoned with { Zone = zoned.Zone ?? other?.Zone } : zoned;
            lacksZones |= zoned.Zone is null && zone is null;
            return reader.Check(column, () => zoned.ToUtc(settled, zone));
        }

        var entries = sheet.ReadRows(
            file.Name,
            _ => false,
            reader =>
            {
                var (row, start, end) = written[reader.Row];
                var entry = new OutageEntry(
                    row[Site]!,
                    InUtc(reader, Start, start!, end),
                    end is null ? null : InUtc(reader, End, end, start)
                );
                if (reader.Faults.Count == 0 && entry.End < entry.Start)
                {
                    reader.Faults.Add($"end is {entry.End:u}, which is before its start, {entry.Start:u}.");
                }

                return entry;
            }
        );

        var dates = written.Values.Count(row => row.Start!.TimeOfDay is null);
        var instants = entries.Count(entry => entry.Start == entry.End);
        var open = entries.Count(entry => entry.End is null);
        var future = entries.Count(entry => (entry.End ?? entry.Start) > DateTime.UtcNow.AddDays(1));
        var example = written.Values.Select(row => row.Start!).FirstOrDefault(start => start.DependsOnOrder);
        string?[] notes =
        [
            file.CheckGuess(entries.Select(entry => entry.Site)),
            .. sheet.AllNotes(SheetSchema),
            lacksZones ? $"Times with no zone in {file.Name} are read as UTC. If they are local, give --zone." : null,
            example is not null && order is null
                ? $"'{example.Text}' is read as {example.Days[settled]:d MMMM yyyy}, and the other dates likewise. If that is wrong, give --date-order."
                : null,
            open > 0 ? $"Outages with no end go on for all of the time observed: {open} of {entries.Count}." : null,
            future > 0
                ? $"Outages that reach into the future, which may be a slip in the year: {future} of {entries.Count}."
                : null,
            dates > 0 ? $"Starts with no time of day are read as midnight: {dates} of {entries.Count}." : null,
            instants > 0 ? $"Outages that end as they start do not count: {instants} of {entries.Count}." : null,
        ];
        return new(file.Name, entries, HasOnlyDates: 2 * dates > entries.Count, [.. notes.OfType<string>()]);
    }

    /// <summary>What it says of a pool's sites. Those that it does not name had no outage.</summary>
    /// <param name="from">With <paramref name="to"/>, the time observed. For a null, the file's own first or last time stands in.</param>
    public (OutageLog Log, List<string> Notes) On(SiteList sites, DateTime? from, DateTime? to)
    {
        var span = SpanOf(from, to);
        var isKnown = Entries.ToLookup(entry => sites.Find(entry.Site) is not null);
        string[] unknown = [.. isKnown[false].Select(entry => entry.Site).Distinct()];
        if (unknown.Length > 0 && !isKnown[true].Any())
        {
            throw new BadInputException(
                $"No site in {Name} is in the pool. The file has {Names.Quoted(unknown)}, and the pool {Names.Quoted(sites.Select(site => site.Id))}. Check --pool."
            );
        }

        var outages = isKnown[true].ToLookup(entry => entry.Site, entry => new Period(entry.Start, entry.End ?? span.To));
        var log = OutageLog.Of(sites, span, outages) with { HasOnlyDates = HasOnlyDates };
        var outside = isKnown[true].Count(entry => entry.Start >= span.To || (entry.Start < span.From && entry.End <= span.From));
        var joined = outages.Sum(site => site.Count(outage => new[] { outage }.Within(span).Count > 0)) - log.Count;
        string?[] notes =
        [
            from is null || to is null
                ? $"The time observed is taken from the file's span: {span.From:u} to {span.To:u}. If the sites were watched for longer, give --from and --to."
                : null,
            (from ?? to) is null ? LongLull(span) : null,
            unknown.Length > 0
                ? $"Left out, since the pool has no such site: {Names.Quoted(unknown, most: 10)}, in {isKnown[false].Count()} of the rows."
                : null,
            outside > 0 ? $"Left out, since they lie outside the time observed: {outside} of the rows." : null,
            joined > 0 ? $"Joined to another outage of their site, which they overlap or touch: {joined} of the rows." : null,
        ];
        return (log, [.. notes.OfType<string>()]);
    }

    private static (Row Row, WrittenTime? Start, WrittenTime? End) ReadTimes(RowReader reader)
    {
        reader.Required(Site, text => text);
        var goesOn = reader.Row[End] is not { } end || GoesOn.Contains(end, StringComparer.OrdinalIgnoreCase);
        return (reader.Row, reader.Required(Start, WrittenTime.Read), goesOn ? null : reader.Required(End, WrittenTime.Read));
    }

    /// <summary>As in <c>Start (AEST)</c>, but not <c>Start (local)</c>.</summary>
    private static string? ZoneIn(string header) =>
        SheetSchema.UnitOf(header) is var unit
        && (Zones.Find(unit) is not null || (unit is [_, _, .., 'T'] && unit.All(char.IsAsciiLetterUpper)))
            ? unit
            : null;

    /// <summary>One mistyped year stretches the file's span, and so makes every site look far better.</summary>
    private string? LongLull(Period span)
    {
        var lull = new[] { span }
            .Without(Entries.Select(entry => new Period(entry.Start, entry.End ?? span.To)))
            .MaxBy(one => one.Length());
        return Entries.Count >= 10 && lull?.Length() > span.Length() * 0.75
            ? $"Nothing fails from {lull.From:u} to {lull.To:u}, which is most of that time. Check the dates at its ends."
            : null;
    }

    private Period SpanOf(DateTime? from, DateTime? to)
    {
        from ??= Entries.Min(entry => (DateTime?)entry.Start);
        to ??= Entries.Max(entry => (DateTime?)(entry.End ?? entry.Start));
        return from <= to
            ? new(from.Value, to.Value)
            : throw new BadInputException(
                $"{Name} holds no outage{(Entries.Count > 0 ? " in that time" : "")}, so it cannot tell the time observed. Give both --from and --to."
            );
    }
}
