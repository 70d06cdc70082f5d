using System.Text.RegularExpressions;
using Rsbd.Core;
using Rsbd.Service.Decoding;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Files;

/// <summary>The states in a site file. An inventory has words of its own for them, and a column "state" may hold Victoria.</summary>
internal sealed partial class SiteStates
{
    public static readonly string[] Columns = ["state", "status"];

    private readonly Sheet _sheet;

    /// <summary>The one that holds states of ours, if any. The others are not used.</summary>
    private readonly string? _column;

    public SiteStates(Sheet sheet)
    {
        _sheet = sheet;
        _column = Array.Find(Columns, column => sheet.Rows.Exists(row => StateOf(row[column]) is not null));
        sheet.LeaveOut(Columns.Where(column => column != _column));
    }

    public SiteState? Of(Row row) => _column is null ? null : StateOf(row[_column]);

    /// <summary>On the rows that will be up, though their states may say otherwise.</summary>
    public IEnumerable<string> Notes() =>
        from column in Columns
        let rows = _sheet.Rows.FindAll(row => row[column] is { } text && IsInDoubt(column, text))
        where rows.Count > 0
        select $"A state is up, draining or down. New sites whose {column} is {Names.Quoted(rows.Select(row => row[column]!).Distinct())} will be up, "
            + $"and take chains: {Names.Quoted(rows.Select(row => row[RowReader.Id]!))}. To leave them out, delete their rows or start those with #, "
            + $"or make their {column} down. Once they are imported, 'rsbd sites remove ID' takes one out.";

    private static SiteState? StateOf(string? text) => Values.TryChoose<SiteState>(text ?? "");

    /// <summary>Any status but a good one is. A state is only where it is a known bad one, or stands among ours.</summary>
    private bool IsInDoubt(string column, string text) =>
        StateOf(text) is null
        && !InService().IsMatch(text)
        && (column == _column || column == "status" || OutOfService().IsMatch(text));

    [GeneratedRegex(
        @"^(active|online|ok|live|enabled|running|ready|operational|production|in[ -]?(service|use))\z",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex InService();

    [GeneratedRegex(
        "retir|decommis|planned|staging|offline|failed|inactive|disabled|closed|maintenance|out of service",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex OutOfService();
}
