using Rsbd.Core;
using Rsbd.Service.Decoding;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Files;

/// <summary>Reads one row's cells as a site, noting every bad one.</summary>
internal sealed class SiteEntryReader(SiteEntry row, DecimalMarks? marks, bool inPercent)
{
    public List<string> Faults { get; } = [];

    public Site? Read(Dictionary<string, int> linesById)
    {
        var id = Cell(SiteEntry.Id, text =>
            linesById.TryAdd(Values.Name(text, MessageLimits.NameLength), row.Line)
                ? text
                : throw new UnreadableException($"'{Names.Excerpt(text)}' is given twice, first on line {linesById[text]}")
        );
        var capacity = Number(SiteEntry.Capacity, (number, mark) => Values.Amount(number, mark, mayBeZero: true));
        var reliability = Reliability();
        var unitCost = Number(SiteEntry.UnitCost, (number, mark) =>
            Values.ToDouble(Values.InRange(number, mark, 0, (decimal)Limits.MaxUnitCost))
        );
        return Faults.Count == 0 ? new Site(id!, capacity, reliability, unitCost) : null;
    }

    private double Reliability()
    {
        var stated = row.Cells.ContainsKey(SiteEntry.Reliability);
        var timed = row.Cells.ContainsKey(SiteEntry.Mtbf) && row.Cells.ContainsKey(SiteEntry.Mttr);
        if (stated || !(row.Cells.ContainsKey(SiteEntry.Mtbf) || row.Cells.ContainsKey(SiteEntry.Mttr)))
        {
            var value = Number(SiteEntry.Reliability, (number, _) =>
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
                timed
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

        return FromTimes();
    }

    private double FromTimes()
    {
        var up = Number(SiteEntry.Mtbf, (number, mark) => Values.InRange(number, mark, 0.001m, Quantity.MaxValue));
        var down = Number(SiteEntry.Mttr, (number, mark) => Values.InRange(number, mark, 0, Quantity.MaxValue));
        return up == 0 ? 0 : Values.ToDouble(up / (up + down));
    }

    private T? Number<T>(string column, Func<WrittenNumber, char?, T> read) => Cell(column, text =>
        {
            var number = WrittenNumber.Read(column == SiteEntry.UnitCost ? SiteFile.WithoutCurrency(text) : text);
            return read(number, marks is null ? Values.UsualMark(number) : marks.For(column, number));
        });

    private T? Cell<T>(string column, Func<string, T> read)
    {
        try
        {
            return row.Cells.TryGetValue(column, out var text) ? read(text) : throw new UnreadableException("is missing");
        }
        catch (UnreadableException error)
        {
            Faults.Add($"{column} {error.Message}.");
            return default;
        }
    }
}
