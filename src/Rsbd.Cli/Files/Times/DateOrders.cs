using Rsbd.Service.Messages;

namespace Rsbd.Cli.Files;

/// <summary>Settles a date such as 03/04/2026 by what the rest of its file shows, and never by a guess.</summary>
internal static class DateOrders
{
    /// <param name="times">All of a file's, each with its line.</param>
    /// <param name="named">What the user has said.</param>
    /// <exception cref="BadInputException">The file allows several orders that differ, or none.</exception>
    public static DateOrder Of(string fileName, IReadOnlyList<(int Line, WrittenTime Time)> times, DateOrder? named)
    {
        // A short year comes first between hyphens. Between slashes that is too rare to cast doubt on every date.
        var hasSlashes = times.Any(one => one.Time.DependsOnOrder && one.Time.Text.Contains('/', StringComparison.Ordinal));
        List<DateOrder> orders = named is { } only
            ? [only]
            : [.. Enum.GetValues<DateOrder>().Where(order => order != DateOrder.Ymd || !hasSlashes)];
        var settledBy = named is null ? "a date with slashes, unless you give --date-order," : "--date-order";
        foreach (var (line, time) in times)
        {
            var before = Describe(orders);
            if (orders.RemoveAll(order => !time.Days.ContainsKey(order)) == 0)
            {
                continue;
            }

            settledBy =
                orders.Count > 0
                    ? $"line {line}"
                    : throw new BadInputException(
                        $"{fileName}, line {line}: '{Names.Excerpt(time.Text)}' has {Describe(time.Days.Keys)}, but {settledBy} has {before}. "
                            + "Write all dates one way, best as 2026-03-01."
                    );
        }

        foreach (var (line, time) in times)
        {
            if (orders.Select(order => time.Days[order]).Distinct().ToArray() is { Length: > 1 } days)
            {
                throw new BadInputException(
                    $"{fileName}, line {line}: '{Names.Excerpt(time.Text)}' is ambiguous. It may be {string.Join(" or ", days.Select(day => $"{day:d MMMM yyyy}"))}, "
                        + $"and no other date in the file tells. Give --date-order {string.Join(" or ", orders).ToLowerInvariant()}."
                );
            }
        }

        return orders[0];
    }

    private static string Describe(IEnumerable<DateOrder> orders) =>
        $"the {string.Join(" or ", orders.Select(order => order switch { DateOrder.Dmy => "day", DateOrder.Mdy => "month", _ => "year" }))} first";
}
