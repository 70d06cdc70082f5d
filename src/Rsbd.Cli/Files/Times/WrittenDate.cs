using System.Globalization;
using System.Text.RegularExpressions;

namespace Rsbd.Cli.Files;

/// <summary>The order of day, month and year in a date such as 03/04/24.</summary>
internal enum DateOrder
{
    Dmy,
    Mdy,
    Ymd,
}

/// <summary>The days that a written date can mean.</summary>
internal static partial class WrittenDate
{
    /// <summary>With their separators turned into spaces.</summary>
    private static readonly string[] PlainForms =
    [
        "yyyy M d",
        "yyyyMMdd",
        "d MMM yyyy",
        "d MMMM yyyy",
        "MMM d yyyy",
        "MMMM d yyyy",
        "yyyy MMM d",
        "yyyy MMMM d",
        "d MMM yy",
        "MMM d yy",
    ];

    /// <returns>By each order in which it is a date. One whose order is plain has the same day under all; one that is no date has none.</returns>
    public static Dictionary<DateOrder, DateOnly> Readings(string text)
    {
        var bare = string.Join(' ', Noise().Replace(text, " ").Split(' ', StringSplitOptions.RemoveEmptyEntries));

        // Nobody writes the month first between points.
        var plain = Parse(bare, PlainForms) ?? (text.Contains('.', StringComparison.Ordinal) ? DayFirst(bare) : null);
        (DateOrder Order, DateOnly? Day)[] readings =
        [
            (DateOrder.Dmy, plain ?? DayFirst(bare)),
            (DateOrder.Mdy, plain ?? Parse(bare, "M d yyyy", "M d yy")),
            (DateOrder.Ymd, plain ?? Parse(bare, "yy M d")),
        ];
        return readings
            .Where(reading => reading.Day is not null)
            .ToDictionary(reading => reading.Order, reading => reading.Day!.Value);
    }

    private static DateOnly? DayFirst(string bare) => Parse(bare, "d M yyyy", "d M yy");

    private static DateOnly? Parse(string bare, params string[] forms) =>
        DateOnly.TryParseExact(bare, forms, CultureInfo.InvariantCulture, DateTimeStyles.None, out var day) ? day : null;

    /// <summary>Separators, days of the week, the ends of 2nd and Sept, and the words that join a date to its time.</summary>
    [GeneratedRegex(
        @"[\s/.,:@_年月日-]|\b(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?\b|(?<=[0-9])(st|nd|rd|th|T)\b|(?<=\bsep)t\b|\b(at|of)\b",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Noise();
}
