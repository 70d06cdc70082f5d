using System.Text.RegularExpressions;
using Rsbd.Service.Decoding;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Files;

/// <summary>Tells a spreadsheet's row of totals from an entry: by its label, and by a figure that is the sum of those above it.</summary>
internal static partial class TotalRows
{
    /// <param name="isFaulty">It cannot be read as an entry, so either sign is enough.</param>
    /// <returns>What to refuse it with, or null.</returns>
    public static string? Fault(List<Row> rows, int index, bool isFaulty)
    {
        if (!rows[index].Cells.ContainsKey(RowReader.Id))
        {
            return null;
        }

        var isLabelled = IsLabelled(rows[index]);
        var summed = isLabelled || (isFaulty && index == rows.Count - 1) ? SummedColumns(rows, index) : [];

        // In a short file one figure is easily the sum of the others by chance.
        var isSum =
            summed.Contains(RowReader.Reliability) || summed.Count > 1 || (summed.Count > 0 && rows[index][RowReader.Id] is null);
        var isTotal = isLabelled ? isFaulty || summed.Count > 0 : isSum;
        var sign = summed.Count > 0 ? $": its {summed[0]} is the sum of those above" : "";
        return isTotal ? $"this row looks like a total{sign}. Delete it, or start its line with #." : null;
    }

    /// <returns>A note on the entries that are only named like a total, or null.</returns>
    public static string? Note(List<Row> rows) =>
        rows.FindAll(IsLabelled) is [var first, ..] named
            ? $"{Names.Quoted(named.Select(row => row[RowReader.Id]!))} on line {first.Line} looks like a total, but was read like any other row. If it is one, delete it."
            : null;

    private static bool IsLabelled(Row row) => Label().IsMatch(row[RowReader.Id] ?? "");

    private static List<string> SummedColumns(List<Row> rows, int index)
    {
        static decimal? Figure(Row row, string column) =>
            WrittenNumber.TryRead(Units.Split(RowReader.WithoutCurrency(row[column] ?? "")).Number) is { } number
            && number.Value(Values.UsualMark(number) ?? '.') is > 0 and < 1e18m and var value
                ? value / (number.IsPercent ? 100 : 1)
                : null;

        bool IsSum(string column)
        {
            var above = rows.Take(index)
                .Where(row => !IsLabelled(row))
                .Select(row => Figure(row, column))
                .OfType<decimal>()
                .ToList();
            return above.Count > 1 && Figure(rows[index], column) is { } total && Math.Abs(total - above.Sum()) <= total / 1000;
        }

        return [.. rows[index].Cells.Keys.Where(column => column != RowReader.Id && IsSum(column))];
    }

    [GeneratedRegex(@"^((grand|sub)[ -]?)?(totals?|sum|summe|gesamt|average|mean)(:| \(.*\))?\z", RegexOptions.IgnoreCase)]
    private static partial Regex Label();
}
