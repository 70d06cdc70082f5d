using System.Globalization;
using System.Text.RegularExpressions;
using CsvHelper;
using CsvHelper.Configuration;
using Rsbd.Core;
using Rsbd.Service.Decoding;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Files;

/// <summary>
/// The rows of a site file in CSV. Its header is the first line that names the columns, whatever stands above it.
/// </summary>
internal sealed partial record SiteCsv(char Delimiter, IReadOnlyList<SiteEntry> Rows, bool ReliabilityInPercent)
{
    private const int MaxTitleLines = 50;
    private const int MaxLineLength = 32_768;

    public static SiteCsv Read(FileText file)
    {
        var (offset, line, delimiter, header) = FindHeader(file);
        var columns = Array.ConvertAll(header, ColumnOf);
        CheckColumns(file, line, columns);
        var inPercent = header
            .Where((_, i) => columns[i] == SiteEntry.Reliability)
            .Any(name => name.Contains('%', StringComparison.Ordinal));
        var rows = new List<SiteEntry>();
        var next = line;
        using var parser = Parser(file.Text[offset..], delimiter);
        try
        {
            while (rows.Count <= Limits.MaxSites && parser.Read())
            {
                var start = next;
                var raw = parser.RawRecord;
                next += raw.AsSpan().Count('\n');
                var cells = Array.ConvertAll(parser.Record!, cell => cell.Trim().Trim('\uFEFF', '\u200B'));
                if (!IsNoSite(cells, columns))
                {
                    var known = columns.Zip(cells).Where(cell => cell is { First: not null, Second.Length: > 0 });
                    rows.Add(
                        new(
                            start,
                            known.ToDictionary(cell => cell.First!, cell => cell.Second),
                            [.. Faults(raw, cells, header, delimiter)]
                        )
                    );
                }
            }
        }
        catch (UnreadableException error)
        {
            rows.Add(new(next, new Dictionary<string, string>(), [$"the row {error.Message}."]));
        }

        return new(delimiter, rows, inPercent);
    }

    private static IEnumerable<string> Faults(string raw, string[] cells, string[] header, char delimiter)
    {
        var unnamed = cells.Skip(Array.FindLastIndex(header, name => name.Trim().Length > 0) + 1);
        if (
            raw.TrimEnd('\n').Contains('\n', StringComparison.Ordinal)
            && (raw.Count(c => c == '"') % 2 == 1 || SwallowsRow(cells, delimiter, header.Length))
        )
        {
            yield return "a quote opens on this line and does not close.";
        }
        else if (unnamed.Any(cell => cell.Length > 0 && (cells.Length > header.Length || char.IsDigit(cell[0]))))
        {
            yield return $"the line has more values than the header has columns; put quotes around a value that holds '{delimiter}'.";
        }
    }

    /// <summary>Blank rows, comments, and the header, wherever it stands again.</summary>
    private static bool IsNoSite(string[] cells, string?[] columns) =>
        (cells.Skip(1).All(cell => cell.Length == 0) && cells[0] is "" or ['#', ..])
        || cells.Take(columns.Length).Select(ColumnOf).SequenceEqual(columns);

    /// <summary>Two stray quotes on different lines pair up, and make one cell of the rows between them.</summary>
    private static bool SwallowsRow(string[] cells, char delimiter, int columns) =>
        cells.Any(cell => cell.Split('\n').Skip(1).Any(line => line.Count(c => c == delimiter) >= columns - 1));

    private static (int Offset, int Line, char Delimiter, string[] Header) FindHeader(FileText file)
    {
        var best = default((int, int, char, string[]));
        var most = 1;
        for (int line = 1, offset = 0; line <= MaxTitleLines && offset < file.Text.Length && most < 4; line++)
        {
            var end = file.Text.IndexOf('\n', offset) is var at and >= 0 ? at : file.Text.Length;
            foreach (var delimiter in end - offset > MaxLineLength ? "" : ",;\t|")
            {
                // A header cell may be wrapped onto further lines.
                using var parser = Parser(
                    file.Text.Substring(offset, Math.Min(MaxLineLength, file.Text.Length - offset)),
                    delimiter
                );
                if (
                    parser.Read()
                    && parser.Record!.Select(ColumnOf).OfType<string>().Distinct().Count() is var named
                    && named > most
                )
                {
                    best = (offset, line, delimiter, parser.Record!);
                    most = named;
                }
            }

            offset = end + 1;
        }

        return most > 1
            ? best
            : throw new BadInputException(
                $"{file.Name} has no header. A site file has a line with the columns id, capacity, "
                    + "reliability and unitCost, or is a JSON array."
            );
    }

    private static void CheckColumns(FileText file, int line, string?[] columns)
    {
        string[] needed =
            columns.Contains(SiteEntry.Mtbf) && columns.Contains(SiteEntry.Mttr)
                ? [SiteEntry.Id, SiteEntry.Capacity, SiteEntry.UnitCost]
                : [SiteEntry.Id, SiteEntry.Capacity, SiteEntry.Reliability, SiteEntry.UnitCost];
        var faults = needed
            .Except(columns)
            .Select(name => $"the header has no column {name}")
            .Concat(
                columns
                    .OfType<string>()
                    .CountBy(name => name)
                    .Where(name => name.Value > 1)
                    .Select(name => $"the header has the column {name.Key} twice")
            );
        if (string.Join(", and ", faults) is { Length: > 0 } message)
        {
            throw new BadInputException($"{file.Name}, line {line}: {message}.");
        }
    }

    /// <summary>The contract's name for a header in any case and spacing, with or without a unit in brackets.</summary>
    private static string? ColumnOf(string header)
    {
        static string? Find(string text) =>
            string.Concat(text.Where(char.IsLetterOrDigit)) is var key && key.Equals("siteid", StringComparison.OrdinalIgnoreCase)
                ? SiteEntry.Id
                : Array.Find(SiteEntry.Columns, name => name.Equals(key, StringComparison.OrdinalIgnoreCase));
        return Find(header) ?? Find(Unit().Replace(header, ""));
    }

    private static CsvParser Parser(string text, char delimiter) =>
        new(
            new BoundedRows(text),
            new CsvConfiguration(CultureInfo.InvariantCulture)
            {
                Delimiter = delimiter.ToString(),
                IgnoreBlankLines = false,
                BadDataFound = null,
                TrimOptions = TrimOptions.Trim,
                WhiteSpaceChars = [' '],
            }
        );

    [GeneratedRegex(@"[(\[][^()\[\]]*[)\]]\s*\z")]
    private static partial Regex Unit();

    /// <summary>
    /// The parser's buffer grows only to hold one row, so its size shows a row past the limit before that takes the memory.
    /// </summary>
    private sealed class BoundedRows(string text) : StringReader(text)
    {
        public override int Read(char[] buffer, int index, int count) =>
            buffer.Length <= 2 * MaxLineLength
                ? base.Read(buffer, index, count)
                : throw new UnreadableException(
                    $"is longer than the limit of {MaxLineLength} characters, or has a quote that does not close"
                );
    }
}
