using System.Text.RegularExpressions;
using Rsbd.Core;
using Rsbd.Service.Decoding;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Files;

/// <summary>Reads one row's cells as values, noting every bad one.</summary>
/// <param name="marks">Null for JSON.</param>
internal sealed partial class RowReader(Row row, DecimalMarks? marks)
{
    public const string Id = "id";
    public const string Reliability = "reliability";
    public const string Mtbf = "mtbfHours";
    public const string Mttr = "mttrHours";

    /// <summary>The columns that give a reliability, in any kind of file.</summary>
    public static readonly Column[] ReliabilityColumns =
    [
        new(Reliability, "availability", "uptime") { StandIns = [Mtbf, Mttr] },
        new(Mtbf),
        new(Mttr),
    ];

    public Row Row => row;

    public List<string> Faults { get; } = [];

    public static string WithoutCurrency(string text) => Currency().Replace(text, "") is { Length: > 0 } bare ? bare : text;

    /// <param name="linesById">The ids of the rows before, which gets this one.</param>
    /// <param name="check">Gives the id that a text stands for.</param>
    public string? ReadId(Dictionary<string, int> linesById, Func<string, string> check) =>
        Required(Id, text =>
            check(text) is var id && linesById.TryAdd(id, row.Line)
                ? id
                : throw new UnreadableException($"'{Names.Excerpt(text)}' is given twice, first on line {linesById[id]}")
        );

    /// <summary>Whether the row has any column for a reliability.</summary>
    public bool HasReliability => ReliabilityColumns.Any(column => row.Cells.ContainsKey(column.Name));

    /// <summary>The reliability that the row states, or else the one that its times give.</summary>
    public double ReadReliability()
    {
        if (row[Reliability] is null && (row[Mtbf] ?? row[Mttr]) is not null)
        {
            return FromTimes();
        }

        var inPercent = row.Cells.GetValueOrDefault(Reliability)?.Header.Contains('%', StringComparison.Ordinal) == true;
        var value = Number(Reliability, (number, _) =>
            Values.Reliability(
                inPercent && Math.Min(number.WithPoint ?? 2, number.WithComma ?? 2) > 1
                    ? number with
                    {
                        IsPercent = true,
                    }
                    : number
            )
        );

        // A sheet may hold the times and a figure rounded from them.
        if (
            row[Mtbf] is not null
            && row[Mttr] is not null
            && FromTimes() is var computed
            && Faults.Count == 0
            && Math.Abs(computed - value) > (1 - Math.Min(computed, value)) / 2
        )
        {
            Faults.Add(
                FormattableString.Invariant(
                    $"reliability is {value}, but mtbfHours and mttrHours give {computed:G9}; keep one of them."
                )
            );
        }

        return value;
    }

    public double Price(string column) => Required(column, text =>
        {
            var number = WrittenNumber.Read(WithoutCurrency(text));
            return Values.ToDouble(Values.InRange(number, MarkFor(column, number), 0, (decimal)Limits.MaxUnitCost));
        });

    public T? Number<T>(string column, Func<WrittenNumber, char?, T> read) => Required(column, text =>
        {
            var number = WrittenNumber.Read(text);
            return read(number, MarkFor(column, number));
        });

    /// <returns>The cell's value, or the type's default where it is blank or bad.</returns>
    public T? Required<T>(string column, Func<string, T> read) =>
        Check(column, () => read(row[column] ?? throw new UnreadableException("is missing")));

    /// <returns>What is read, or the type's default where that is a fault of the column.</returns>
    public T? Check<T>(string column, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (UnreadableException error)
        {
            Faults.Add($"{Names.Excerpt(column, 80)} {error.Message}.");
            return default;
        }
    }

    [GeneratedRegex(@"^\p{Sc}\s?|\s?\p{Sc}\z")]
    private static partial Regex Currency();

    public char? MarkFor(string column, WrittenNumber number) =>
        marks is null ? Values.UsualMark(number) : marks.For(column, number);

    private double FromTimes()
    {
        var up = Number(Mtbf, (number, mark) => Values.InRange(number, mark, 0.001m, Quantity.MaxValue));
        var down = Number(Mttr, (number, mark) => Values.InRange(number, mark, 0, Quantity.MaxValue));
        return up == 0 ? 0 : Values.ToDouble(up / (up + down));
    }
}
