using System.Globalization;
using System.Text.RegularExpressions;
using Rsbd.Service.Decoding;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Files;

/// <summary>Positions as maps and spreadsheets write them: 52.52N, 52°31'12"N, (37.8) for −37.8, or both angles in one cell.</summary>
internal static partial class WrittenPosition
{
    public static double Latitude(string text) => Angle(text, "NS", LimitValues.Latitude);

    public static double Longitude(string text) => Angle(text, "EW", LimitValues.Longitude);

    /// <summary>The latitude comes first, unless letters say otherwise, or it is a GIS <c>POINT</c>.</summary>
    /// <returns>Null where the text can be cut into two angles in no way, or in several.</returns>
    public static (double Latitude, double Longitude)? Pair(string text)
    {
        var isPoint = text.StartsWith("POINT", StringComparison.OrdinalIgnoreCase);
        var bare = text[(isPoint ? "POINT".Length : 0)..].Trim();
        bare = bare is ['(' or '[', .., ')' or ']'] && bare.Count(c => c is ')' or ']') == 1 ? bare[1..^1] : bare;

        // A comma before a space parts the two. Any other may be a decimal mark.
        var cuts = Separator().Matches(bare).ToLookup(cut => cut.Value.Trim().Length > 0 && cut.Value != ",");
        var pairs = (cuts[true].Any() ? cuts[true] : cuts[false])
            .Select(cut => (First: bare[..cut.Index], Second: bare[(cut.Index + cut.Length)..]))
            .Select(parts =>
                isPoint
                    ? TryPair(parts.Second, parts.First)
                    : TryPair(parts.First, parts.Second) ?? TryNamed(parts.Second, parts.First)
            );
        return bare.Length <= 100 && pairs.OfType<(double, double)>().Distinct().ToList() is [var only] ? only : null;
    }

    private static (double, double)? TryNamed(string latitude, string longitude) =>
        latitude.AsSpan().ContainsAny("NSns") ? TryPair(latitude, longitude) : null;

    private static (double, double)? TryPair(string latitude, string longitude)
    {
        try
        {
            return (Latitude(latitude), Longitude(longitude));
        }
        catch (UnreadableException)
        {
            return null;
        }
    }

    /// <param name="sides">The letters of its positive side and its negative one.</param>
    /// <param name="check">Reads plain degrees, within their range.</param>
    private static double Angle(string text, string sides, Func<string, double> check)
    {
        if (text.Length > 50 || Written().Match(text.Trim()) is not { Success: true } written)
        {
            return check(text);
        }

        decimal Part(string name) =>
            decimal.Parse($"0{written.Groups[name].Value.Replace(',', '.')}", CultureInfo.InvariantCulture);
        var side = written.Groups["side"].Value.ToUpperInvariant();
        var isMinus = written.Groups["minus"].Success;
        if (
            !sides.Contains(side, StringComparison.Ordinal)
            || written.Groups["side"].Captures.Count > 1
            || (isMinus && side == sides[..1])
        )
        {
            throw new UnreadableException($"is {Names.Excerpt(text)}; give a sign, or one of {sides[0]} and {sides[1]}");
        }

        var degrees = Math.Round(Part("degrees") + (Part("minutes") / 60) + (Part("seconds") / 3600), 16);
        degrees = written.Groups["minutes"].Success ? Math.Round(degrees, 9) : degrees;
        return check(
            (isMinus || side == sides[1..] ? -degrees : degrees).ToString("0.0000############", CultureInfo.InvariantCulture)
        );
    }

    [GeneratedRegex(@"\s*[,;/]\s*|\s+")]
    private static partial Regex Separator();

    [GeneratedRegex(
        """
            ^ ((?<side>[NSEW]) \s*)? (\+ | (?<minus>[-\u2212] | \((?=.*\))))?
            (   (?<degrees>[0-9]{1,3} ([.,][0-9]{1,20})?) \s* [°º˚]?
              | (?<degrees>[0-9]{1,3}) (\s* ([°º˚d:]|deg) \s* | \s+)
                (   (?<minutes>[0-5]?[0-9] ([.,][0-9]{1,20})?) \s* ['′’]?
                  | (?<minutes>[0-5]?[0-9]) (\s* ['′’:] \s* | \s+) (?<seconds>[0-5]?[0-9] ([.,][0-9]{1,20})?) \s* (["″”]|''|′′)? ) )
            ((?<=\(.*) \))? (\s* (?<side>[NSEW]))? \z
            """,
        RegexOptions.IgnoreCase | RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture
    )]
    private static partial Regex Written();
}
