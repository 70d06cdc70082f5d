using System.Globalization;
using System.Text.RegularExpressions;
using NodaTime;
using Rsbd.Service.Decoding;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Files;

/// <summary>A time as a spreadsheet or a monitor wrote it. The rest of its file may be needed to tell what it means.</summary>
/// <param name="Days">See <see cref="WrittenDate.Readings"/>.</param>
/// <param name="TimeOfDay">Null where it is only a date.</param>
/// <param name="Zone">Null where it names none.</param>
internal sealed partial record WrittenTime(string Text, Dictionary<DateOrder, DateOnly> Days, TimeSpan? TimeOfDay, string? Zone)
{
    private const int LongestText = 100;

    public bool DependsOnOrder => Days.Count < Enum.GetValues<DateOrder>().Length || Days.Values.Distinct().Count() > 1;

    /// <exception cref="UnreadableException">It is no time.</exception>
    public static WrittenTime Read(string text)
    {
        // Recent systems put a narrow space before AM and PM, and a spreadsheet keeps a text with an apostrophe.
        var plain = string.Concat(text.Trim('\'').Select(c => char.IsWhiteSpace(c) ? ' ' : c));
        var read = text.Length > LongestText ? null : FromNumber(plain) ?? FromText(plain);
        var days = read?.Days.Where(day => day.Value.Year is >= 1971 and < 2200).ToDictionary();
        return days?.Count > 0
            ? read! with
            {
                Days = days,
            }
            : throw new UnreadableException(
                $"is '{Names.Excerpt(text)}', which is no time from 1971 to 2199; write it as 2026-03-01T09:30:00Z, or leave an end empty"
            );
    }

    /// <param name="usual">The zone of a time that names none.</param>
    /// <exception cref="UnreadableException">Its zone is in doubt, or the clocks were changed just then.</exception>
    public DateTime ToUtc(DateOrder order, DateTimeZone? usual)
    {
        var local = LocalDateTime.FromDateTime(Days[order].ToDateTime(default) + (TimeOfDay ?? TimeSpan.Zero));
        var zone = Zone is null ? usual ?? DateTimeZone.Utc : Zones.Of(Zone, local.Year, usual);
        var found = zone.MapLocal(local);
        return found.Count switch
        {
            1 => DateTimeOffset.FromUnixTimeMilliseconds(found.Single().ToInstant().ToUnixTimeMilliseconds()).UtcDateTime,
            0 => throw new UnreadableException($"is '{Names.Excerpt(Text)}', which the clocks skipped in {zone.Id}"),
            _ => throw new UnreadableException(
                $"is ambiguous: '{Names.Excerpt(Text)}' came twice in {zone.Id}, when the clocks went back. Add its offset: {found.First().Offset} or {found.Last().Offset}"
            ),
        };
    }

    /// <summary>Its count of digits tells a spreadsheet's days from Unix time in seconds, milliseconds and so on.</summary>
    private static WrittenTime? FromNumber(string text)
    {
        if (Rounded().IsMatch(text))
        {
            throw new UnreadableException($"is {text}, which a spreadsheet has rounded; show all of its digits, and save again");
        }

        if (Number().Match(text) is not { Success: true } written)
        {
            return null;
        }

        var number = decimal.Parse(text.Replace(',', '.'), CultureInfo.InvariantCulture);
        WrittenTime At(DateTime time, string? zone) =>
            new(
                text,
                WrittenDate.Readings($"{time:yyyy-MM-dd}"),
                zone is null && decimal.IsInteger(number) ? null : time.TimeOfDay,
                zone
            );
        WrittenTime Unix(decimal perSecond) => At(DateTime.UnixEpoch.AddMilliseconds((long)(number * 1000 / perSecond)), "Z");

        return written.Groups["whole"].Length switch
        {
            5 => At(DateTime.FromOADate((double)(Math.Round(number * 86_400) / 86_400)), zone: null),
            9 or 10 => Unix(1),
            12 or 14 => FromText(text.Insert(8, "T")),
            13 => Unix(1e3m),
            16 => Unix(1e6m),
            19 => Unix(1e9m),
            _ => null,
        };
    }

    /// <summary>Takes out the time of day and the zone that follows it. What is left is the date.</summary>
    private static WrittenTime? FromText(string text)
    {
        if (Clock().Match(text) is not { Success: true } clock)
        {
            return new(text, WrittenDate.Readings(text), TimeOfDay: null, Zone: null);
        }

        string Part(string name) => clock.Groups[name].Value;
        var half = Part("half") is { Length: > 0 } letter ? $" {letter}M" : "";
        var written = $"{Part("hour")}:{Part("minute").PadLeft(2, '0')}:{Part("second").PadLeft(2, '0').Replace(',', '.')}{half}";
        TimeSpan? timeOfDay =
            written == "24:00:00" ? TimeSpan.FromDays(1)
            : TimeOnly.TryParse(written, CultureInfo.InvariantCulture, out var time) ? time.ToTimeSpan()
            : null;

        // An offset says more than a name beside it.
        var zone = Array.Find([Part("offset"), Part("name"), Part("bracketed")], part => part.Length > 0);
        var days = WrittenDate.Readings(text.Remove(clock.Index, clock.Length).Insert(clock.Index, " "));
        return timeOfDay is null ? null : new(text, days, timeOfDay, zone);
    }

    [GeneratedRegex(@"^(?<whole>[0-9]{1,19})([.,][0-9]{1,16})?\z")]
    private static partial Regex Number();

    [GeneratedRegex(@"^[0-9][.,][0-9]+E\+?[0-9]+\z", RegexOptions.IgnoreCase)]
    private static partial Regex Rounded();

    [GeneratedRegex(
        """
            (   (?<![0-9]) (?<hour>[0-9]{1,2}) [:h] (?<minute>[0-9]{2}) (: (?<second>[0-9]{2} ([.,][0-9]{1,7})?) [0-9]* )?
              | (?<=[0-9]{4}.*[ T]) (?<hour>[0-9]{1,2}) \. (?<minute>[0-9]{2}) (\. (?<second>[0-9]{2}))?
              | (?<=[0-9]T) (?<hour>[0-9]{2}) (?<minute>[0-9]{2}) (?<second>[0-9]{2} (\.[0-9]{1,7})?)?
              | (?<![0-9]) (?<hour>[0-9]{1,2}) (?=\ ?[ap]\.?m\b)
            )
            (?![0-9])
            (\ * (?<half>[ap]) \.?m\b\.?)?
            (\ * (?<offset>((UTC?|GMT)\ ?)? [+\u2212-] [0-9]{1,2} (:?[0-9]{2})?) (?![0-9]))?
            (\ * (?<name>[a-z]+ (/[a-z0-9_+-]+)*) \b (?=\ *([(\[]|[0-9]{4}\z|\z)))?
            (\ * [(\[] (?<bracketed>[^)\]]+) [)\]])?
            """,
        RegexOptions.IgnoreCase | RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture
    )]
    private static partial Regex Clock();
}
