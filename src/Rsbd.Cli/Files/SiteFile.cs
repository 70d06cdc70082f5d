using System.Text.Json;
using System.Text.RegularExpressions;
using Rsbd.Core;
using Rsbd.Service.Decoding;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Files;

/// <summary>A site file, in CSV or JSON. It is good as a whole, or refused with every bad line listed.</summary>
internal sealed partial record SiteFile(IReadOnlyList<Site> Sites, string? Note)
{
    public const int MaxMebibytes = 8;

    public static SiteFile Parse(FileText file)
    {
        var csv = JsonStart().IsMatch(file.Text) ? null : SiteCsv.Read(file);
        var rows = csv?.Rows ?? JsonEntries.Split(file, Limits.MaxSites).ConvertAll(FromJson);
        if (rows.Count is 0 or > Limits.MaxSites)
        {
            throw new BadInputException(
                rows.Count == 0
                    ? $"{file.Name} holds no sites."
                    : $"{file.Name} holds more than the limit of {Limits.MaxSites} sites a pool."
            );
        }

        var note = file.CheckGuess(rows.Select(row => row.Cells.GetValueOrDefault(SiteEntry.Id)));
        var marks = csv is null ? null : new DecimalMarks(csv);
        var sites = new List<Site>();
        var faults = new List<string>();
        var lines = new Dictionary<string, int>();
        foreach (var row in rows)
        {
            var reader = new SiteEntryReader(row, marks, csv?.ReliabilityInPercent ?? false);
            if (row.Faults.Count == 0 && reader.Read(lines) is { } site)
            {
                sites.Add(site);
            }

            faults.AddRange(row.Faults.Concat(reader.Faults).Select(fault => $"{file.Name}, line {row.Line}: {fault}"));
        }

        return faults.Count == 0 ? new(sites, note) : throw new BadInputException(string.Join('\n', faults));
    }

    public static string WithoutCurrency(string text) => Currency().Replace(text, "");

    private static SiteEntry FromJson((int Line, string Text) entry)
    {
        var cells = new Dictionary<string, string>();
        var faults = new List<string>();
        try
        {
            var value =
                entry.Text.Length > MessageLimits.MessageBytes
                    ? throw new UnreadableException($"is larger than the limit of {MessageLimits.MessageBytes / 1024} KiB a site")
                    : LenientJson.Parse(entry.Text);
            var fields =
                value.ValueKind == JsonValueKind.Object
                    ? new JsonFields(value, "", SiteEntry.Columns, faults, [])
                    : throw new UnreadableException("is not an object");
            foreach (var column in SiteEntry.Columns)
            {
                if (fields.Optional(column, JsonFields.Text) is { } text)
                {
                    cells[column] = text;
                }
            }
        }
        catch (UnreadableException error)
        {
            faults.Add($"the entry {error.Message}.");
        }

        return new(entry.Line, cells, faults);
    }

    // An object or an array of them, after any comments.
    [GeneratedRegex("""^(?>\s+|//[^\n]*|/\*.*?\*/){0,99}(?:\{|\[(?>\s*)(?:[{\]/]|\z))""", RegexOptions.Singleline)]
    private static partial Regex JsonStart();

    [GeneratedRegex(@"^\p{Sc}\s?|\s?\p{Sc}\z")]
    private static partial Regex Currency();
}
