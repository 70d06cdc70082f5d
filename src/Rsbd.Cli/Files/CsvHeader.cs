using Rsbd.Service.Decoding;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Files;

/// <summary>The header of a CSV file: the first line that names the columns, whatever stands above it.</summary>
/// <param name="Offset">Where it starts in the text.</param>
/// <param name="Delimiter">What parts its cells.</param>
/// <param name="Cells">The columns' names, as written.</param>
internal sealed record CsvHeader(int Offset, int Line, char Delimiter, string[] Cells)
{
    private const int MaxTitleLines = 50;
    private const string Delimiters = ",;\t|";

    public static CsvHeader Find(FileText file, SheetSchema schema)
    {
        CsvHeader? best = null;
        var bestScore = (Usual: 0, Known: 0);
        var lastLiveLine = 0;
        foreach (var candidate in Candidates(file.Text))
        {
            if (bestScore.Usual > 0 && lastLiveLine >= best!.Line && candidate.Line > lastLiveLine)
            {
                break;
            }

            // A header that starts with '#' gives way to another that follows it with only comments between.
            var isComment = file.Text[candidate.Offset] is '#' or '\n';
            lastLiveLine = isComment ? lastLiveLine : candidate.Line;

            // The contract's own names outrank synonyms, which a title may hold by chance.
            var named = candidate.Cells.Where(cell => schema.NameOf(cell) is not null).ToLookup(schema.IsSynonym);
            var own = named[false].Select(schema.NameOf).Distinct().Count(column => !schema.MayMeanOther(column!));
            var score = (
                Usual: own < schema.Usual.Length ? 0
                : isComment ? 1
                : 2,
                Known: named.SelectMany(cells => cells).DistinctBy(schema.NameOf).Count()
            );
            if (score.CompareTo(bestScore) > 0 && candidate.Cells.Length > 1)
            {
                best = candidate;
                bestScore = score;
            }
        }

        var start = file.Text.TrimStart().Split('\n', 2)[0];
        return best
            ?? throw new BadInputException(
                $"{file.Name} has no header: it starts with '{Names.Excerpt(start, 80)}'. "
                    + $"{char.ToUpperInvariant(schema.AThing[0])}{schema.AThing[1..]} file has a line with the columns {string.Join(", ", schema.Usual)}, or is a JSON array."
            );
    }

    /// <summary>Each of the first lines, cut by each delimiter. A header's cell may be wrapped onto further lines.</summary>
    private static IEnumerable<CsvHeader> Candidates(string text)
    {
        var offset = 0;
        for (var line = 1; line <= MaxTitleLines && offset < text.Length; line++)
        {
            foreach (var delimiter in Delimiters)
            {
                if (FirstRecord(text, offset, delimiter) is { } cells)
                {
                    yield return new(offset, line, delimiter, cells);
                }
            }

            offset = text.IndexOf('\n', offset) is var end and >= 0 ? end + 1 : text.Length;
        }
    }

    private static string[]? FirstRecord(string text, int offset, char delimiter)
    {
        try
        {
            using var records = new CsvRecords(text, offset, 1, delimiter);
            return records.Next()?.Cells;
        }
        catch (UnreadableException)
        {
            return null;
        }
    }
}
