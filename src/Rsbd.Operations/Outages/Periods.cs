using Rsbd.Service.Deciding;

namespace Rsbd.Operations;

/// <summary>Sets of stretches of time. Each result is in order, with no two that touch and none that is empty.</summary>
internal static class Periods
{
    public static TimeSpan Length(this Period period) => period.To - period.From;

    public static TimeSpan Length(this IEnumerable<Period> periods) => new(periods.Sum(period => period.Length().Ticks));

    public static List<Period> Merged(this IEnumerable<Period> periods)
    {
        var merged = new List<Period>();
        foreach (var period in periods.Where(period => period.From < period.To).OrderBy(period => period.From))
        {
            if (merged is not [.., var last] || last.To < period.From)
            {
                merged.Add(period);
            }
            else if (last.To < period.To)
            {
                merged[^1] = last with { To = period.To };
            }
        }

        return merged;
    }

    public static List<Period> Within(this IEnumerable<Period> periods, Period bounds) =>
        periods
            .Select(period => new Period(new[] { period.From, bounds.From }.Max(), new[] { period.To, bounds.To }.Min()))
            .Merged();

    public static List<Period> Without(this IEnumerable<Period> periods, IEnumerable<Period> gaps)
    {
        var all = gaps.Merged();
        var between = all.Select(gap => gap.To)
            .Prepend(DateTime.MinValue)
            .Zip(all.Select(gap => gap.From).Append(DateTime.MaxValue), (from, to) => new Period(from, to))
            .ToList();
        return periods.SelectMany(between.Within).Merged();
    }
}
