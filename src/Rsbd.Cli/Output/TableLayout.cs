using Spectre.Console;

namespace Rsbd.Cli.Output;

/// <summary>Chooses the widths of a table's columns so that no word, and so no number, is split over lines.</summary>
internal static class TableLayout
{
    /// <summary>A border and two spaces.</summary>
    private const int Margin = 3;

    /// <param name="columns">Each column's texts, its header among them.</param>
    /// <returns>Null where the table cannot fit.</returns>
    public static int[]? Widths(string[][] columns, int width)
    {
        static int Longest(string[] texts, params char[] breaks) =>
            texts.SelectMany(text => text.Split(breaks)).Max(part => part.GetCellWidth());

        var widths = Array.ConvertAll(columns, texts => Longest(texts, '\n', ' '));
        var wanted = Array.ConvertAll(columns, texts => Longest(texts, '\n'));
        var spare = width - 1 - widths.Sum(least => least + Margin);
        if (spare < 0)
        {
            return null;
        }

        // Columns that need little more get all of it first, so only the long ones wrap.
        var left = columns.Length;
        foreach (var column in Enumerable.Range(0, columns.Length).OrderBy(column => wanted[column] - widths[column]))
        {
            var more = Math.Min(wanted[column] - widths[column], spare / left);
            widths[column] += more;
            spare -= more;
            left--;
        }

        return widths;
    }
}
