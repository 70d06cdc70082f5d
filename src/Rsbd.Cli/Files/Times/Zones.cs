using System.Collections.Concurrent;
using System.Globalization;
using System.Text.RegularExpressions;
using NodaTime;
using Rsbd.Service.Decoding;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Files;

/// <summary>Time zones as people write them: an offset, a name of the tz database, or an abbreviation.</summary>
internal static partial class Zones
{
    public const string Rule = "give an offset such as +10:00, or a name such as Australia/Melbourne";

    /// <summary>Their PST and CDT are not what anyone else means by those, which RFC 5322 gives to North America.</summary>
    private static readonly string[] Namesakes = ["Asia/Manila", "America/Havana", "Cuba"];

    private static readonly ConcurrentDictionary<(string Name, int Year), Offset[]> Abbreviations = [];

    private static readonly Dictionary<string, string> Ids = DateTimeZoneProviders.Tzdb.Ids.ToDictionary(
        id => id,
        StringComparer.OrdinalIgnoreCase
    );

    /// <summary>A zone for all of a file's times, whose offset may change through the year.</summary>
    /// <returns>Null where the text is none.</returns>
    public static DateTimeZone? Find(string text) =>
        OffsetOf(text) is { } offset ? DateTimeZone.ForOffset(offset)
        : Ids.TryGetValue(text.Trim(), out var id) ? DateTimeZoneProviders.Tzdb[id]
        : null;

    /// <summary>The zone that is written with one time.</summary>
    /// <param name="usual">The file's, which settles an abbreviation that it uses.</param>
    /// <exception cref="UnreadableException">It is unknown, or stands for several offsets.</exception>
    public static DateTimeZone Of(string text, int year, DateTimeZone? usual)
    {
        var name = text.ToUpperInvariant();
        var offsets = usual is null ? [] : OffsetsNamed(name, year, [usual]);
        if (offsets.Length == 0 && name.All(char.IsLetter))
        {
            offsets = Abbreviations.GetOrAdd(
                (name, year),
                _ => OffsetsNamed(name, year, Ids.Values.Except(Namesakes).Select(id => DateTimeZoneProviders.Tzdb[id]))
            );
        }

        return offsets switch
        {
            [var only] => DateTimeZone.ForOffset(only),
            [] => Find(text) ?? throw new UnreadableException($"has the unknown zone '{Names.Excerpt(text)}'; {Rule}"),
            _ => throw new UnreadableException(
                $"is ambiguous: {name} stands for the offsets {string.Join(", ", offsets)}. Name the place with --zone, as in --zone America/Chicago"
            ),
        };
    }

    private static Offset[] OffsetsNamed(string name, int year, IEnumerable<DateTimeZone> zones) =>
        [
            .. zones
                .SelectMany(zone =>
                    zone.GetZoneIntervals(Instant.FromUtc(year, 1, 1, 0, 0), Instant.FromUtc(year + 1, 1, 1, 0, 0))
                )
                .Where(interval => interval.Name == name)
                .Select(interval => interval.WallOffset)
                .Distinct()
                .Order(),
        ];

    private static Offset? OffsetOf(string text)
    {
        if (WrittenOffset().Match(text.Trim()) is not { Success: true } written)
        {
            return null;
        }

        int Part(string name) => int.Parse($"0{written.Groups[name].Value}", CultureInfo.InvariantCulture);
        var seconds = (Part("hours") * 3600) + (Part("minutes") * 60);
        return seconds > Offset.MaxValue.Seconds
            ? null
            : Offset.FromSeconds(written.Groups["sign"].Value == "+" ? seconds : -seconds);
    }

    [GeneratedRegex(
        @"^(Z|UTC?|GMT|(UTC?|GMT)? ?(?<sign>[+\u2212-])(?<hours>[0-9]{1,2})(:?(?<minutes>[0-5][0-9]))?)\z",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex WrittenOffset();
}
