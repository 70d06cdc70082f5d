using System.Text.RegularExpressions;

namespace Rsbd.Service.Messages;

/// <summary>The suffixes of amounts, as Kubernetes and people write them: <c>512Mi</c>, <c>2G</c>, <c>16 GB</c>, <c>500m</c>.</summary>
internal static partial class Units
{
    public const string Milli = "m";

    private const string Prefixes = "KMGTP";

    /// <returns>The number, and the letters after it, which may be none.</returns>
    public static (string Number, string Unit) Split(string text) =>
        Suffix().Match(text) is { Success: true } match ? (text[..match.Index], match.Groups[1].Value) : (text, "");

    /// <returns>What a unit multiplies by, or null where it is none that we know.</returns>
    public static decimal? SizeOf(string unit)
    {
        if (unit == Milli)
        {
            return 0.001m;
        }

        var upper = unit.ToUpperInvariant();
        if (upper is "B" or "BYTE" or "BYTES")
        {
            return 1;
        }

        var power = upper.Length == 0 ? 0 : 1 + Prefixes.IndexOf(upper[0], StringComparison.Ordinal);
        return power == 0
            ? null
            : upper[1..] switch
            {
                "" or "B" => (decimal)Math.Pow(1000, power),
                "I" or "IB" => 1L << (10 * power),
                _ => null,
            };
    }

    [GeneratedRegex(@"(?<=\d)\s?([A-Za-z]{1,9})\s*\z")]
    private static partial Regex Suffix();
}
