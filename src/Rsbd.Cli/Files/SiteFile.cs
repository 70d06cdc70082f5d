using Rsbd.Core;
using Rsbd.Operations;
using Rsbd.Service.Decoding;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Files;

/// <summary>A site file, in CSV, JSON or a workbook. It is good as a whole, or refused with every bad line listed.</summary>
/// <param name="Entries">What it says of each site.</param>
/// <param name="Notes">What was left out, guessed or worth a second look.</param>
internal sealed record SiteFile(IReadOnlyList<SiteEntry> Entries, IReadOnlyList<string> Notes)
{
    public const int MaxMebibytes = 8;

    /// <summary>The sites as a new pool would have them.</summary>
    public IReadOnlyList<Site> Sites => [.. Entries.Select(entry => entry.ApplyTo((Site?)null))];

    public static SiteFile Parse(FileText file)
    {
        var schema = SiteEntryReader.SheetSchema;
        var sheet = Sheet.Read(file, schema);
        var states = new SiteStates(sheet);
        var reader = new SiteEntryReader(sheet);

        // A file may give stored sites just some of their values, but it must name them and give something.
        var missing = sheet.Missing(schema.Usual);
        if (
            missing.Contains(RowReader.Id)
            || (missing.Length > 0 && sheet.Headers.Count - sheet.Unused.Count(sheet.Headers.ContainsKey) < 2)
        )
        {
            throw new BadInputException(sheet.Lacking(file.Name, missing));
        }

        string Lacking(Row row) =>
            missing.Length > 0
                ? sheet.Lacking(file.Name, missing)
                : $"{file.Name}, line {row.Line}: {schema.Usual.First(column => !row.Cells.ContainsKey(column))} is missing.";

        SiteEntryReader.CheckCounts(file.Name, sheet);
        var encodingNote = file.CheckGuess(sheet.Rows.Select(row => row[RowReader.Id]));
        var entries = sheet.ReadRows(
            file.Name,
            SiteEntryReader.IsNumeric,
            row => reader.Read(row) with { State = states.Of(row.Row), Lacking = () => Lacking(row.Row) }
        );
        string?[] notes =
        [
            encodingNote,
            .. sheet.AllNotes(schema),
            .. states.Notes(),
            reader.BadPositions is [var first, ..] bad
                ? $"Positions that cannot be read were left out, on {bad.Count} of the lines, so those sites keep any position that they had. The first is {first}"
                : null,
            RowNumbers(sheet),
            HalfPositions(entries),
            SiteEntryReader.HeadersWithIdleUnits(sheet) is [_, ..] headers
                ? $"The unit in {Names.Quoted(headers)} is not applied: a cell of 4 is 4, and a price is that of 1. If requests write 4Gi or 500m, write the cells so too."
                : null,
            NeverFailing(entries),
            ResourceValues.TinyPagesWarning(entries.SelectMany(entry => entry.Resources.ApplyTo(null))),
        ];
        return new(entries, [.. notes.OfType<string>()]);
    }

    /// <summary>An inventory's export may have an ID that means nothing outside it, beside the name that monitoring uses.</summary>
    private static string? RowNumbers(Sheet sheet) =>
        sheet.Unused.FirstOrDefault(header => SiteEntryReader.SheetSchema.NameOf(header) == RowReader.Id) is { } names
        && sheet.Rows.TrueForAll(row => row[RowReader.Id]?.All(char.IsAsciiDigit) == true)
            ? $"The sites' ids are numbers, such as {Names.Excerpt(sheet.Rows[0][RowReader.Id]!)}. To call them by '{Names.Excerpt(names)}' instead, delete the column of numbers. A site that is imported already would then be added again, under its name."
            : null;

    private static string? HalfPositions(List<SiteEntry> entries) =>
        entries.FindAll(entry => (entry.Latitude?.Value is null) != (entry.Longitude?.Value is null)) is { Count: > 0 } halves
            ? $"Only one of latitude and longitude is given for {Names.Quoted(halves.Select(entry => entry.Id))}. "
                + "Where the other's column is absent, its stored value is kept. Without both, a site has no position."
            : null;

    private static string? NeverFailing(List<SiteEntry> entries) =>
        entries.FindAll(entry => entry.Reliability == 1) is { Count: > 0 } perfect
            ? $"A reliability of 100% means that the site never fails, so chains there get no backup elsewhere: {Names.Quoted(perfect.Select(entry => entry.Id))}. "
                + "If a spreadsheet rounded it, show more decimals and save again."
            : null;
}
