using System.Globalization;
using System.Text.Json;
using Rsbd.Core;
using Rsbd.Service.Messages;

namespace Rsbd.Service.Decoding;

/// <summary>The rules for each kind of value, shared by messages, site files and the command line.</summary>
internal static class Values
{
    public static WrittenNumber Number(JsonElement value) => WrittenNumber.Read(JsonFields.Text(value));

    /// <summary>
    /// In JSON and on the command line a point is always a decimal mark, and a comma is one only where it must be.
    /// </summary>
    public static char? UsualMark(WrittenNumber number) => number.Text.Contains('.', StringComparison.Ordinal) ? '.' : null;

    public static string Name(string text, int maxLength) =>
        Names.Fault(text, maxLength) is { } fault ? throw new UnreadableException(fault) : text;

    public static T? TryChoose<T>(string text)
        where T : struct, Enum =>
        Enum.GetValues<T>()
            .Cast<T?>()
            .FirstOrDefault(value => $"{value}".Equals(text.Trim(), StringComparison.OrdinalIgnoreCase));

    public static T Choice<T>(string text)
        where T : struct, Enum =>
        TryChoose<T>(text)
        ?? throw new UnreadableException(
            $"is '{Names.Excerpt(text)}'; give one of {string.Join(", ", Enum.GetNames<T>()).ToLowerInvariant()}"
        );

    public static double Reliability(WrittenNumber number, bool isTarget = false)
    {
        // No reliability has a thousands separator, so of two readings the smaller is meant.
        var written = Math.Min(number.WithPoint ?? decimal.MaxValue, number.WithComma ?? decimal.MaxValue);
        var value = ToDouble(number.IsPercent ? written / 100 : written);
        var shown = Names.Excerpt(number.Text);
        return value switch
        {
            > 1 and <= 100 when !number.IsPercent => throw new UnreadableException(
                string.Create(
                    CultureInfo.InvariantCulture,
                    $"is {shown}, which is above 1; write {written / 100:0.############} or \"{shown}%\""
                )
            ),
            1 when isTarget => throw new UnreadableException(
                $"is {shown}, which no plan can promise; give a target below 1, such as 0.99999"
            ),
            > 0 and <= 1 => value,
            _ => throw new UnreadableException($"is {shown}; give a fraction above 0 and at most 1, such as 0.999 or \"99.9%\""),
        };
    }

    /// <summary>An amount of the main resource. For Kubernetes it is CPU cores, so <c>500m</c> is 0.5.</summary>
    /// <param name="text">The amount as written.</param>
    /// <param name="markFor">Settles a number that has two readings.</param>
    /// <param name="mayBeZero">Whether 0 is valid.</param>
    public static Quantity MainAmount(string text, Func<WrittenNumber, char?> markFor, bool mayBeZero)
    {
        var (digits, unit) = Units.Split(text);
        var number = WrittenNumber.Read(unit == Units.Milli ? digits : text);
        return Amount(unit == Units.Milli ? number.Times(0.001m, text) : number, markFor(number), mayBeZero);
    }

    public static Quantity Amount(WrittenNumber number, char? mark, bool mayBeZero)
    {
        var value = InRange(number, mark, mayBeZero ? 0 : 0.001m, Quantity.MaxValue);
        var rounded = decimal.Round(value, 3);

        // 0.1 + 0.2 in doubles is noise, and not a finer amount.
        return Math.Abs(value - rounded) <= value * 1e-14m ? rounded
            : BehindFloat(value) is { Scale: <= 3 } meant ? meant
            : throw new UnreadableException(
                $"is {Names.Excerpt(number.Text)}, which is finer than the limit of 0.001; round it or use a smaller unit"
            );
    }

    public static decimal InRange(WrittenNumber number, char? mark, decimal least, decimal most) =>
        !number.IsPercent && number.Value(mark) is var value && value >= least && value <= most
            ? value
            : throw new UnreadableException(
                string.Create(
                    CultureInfo.InvariantCulture,
                    $"is {Names.Excerpt(number.Text)}; give a number from {least} to {most}"
                )
            );

    /// <summary>The nearest double, which a cast does not always give.</summary>
    public static double ToDouble(decimal value) =>
        double.Parse(value.ToString(CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);

    /// <summary>The number that a device meant, where it printed a 32-bit float: 12.3 for 12.30000019.</summary>
    /// <returns>Null where these are not the digits of any such float.</returns>
    private static decimal? BehindFloat(decimal printed)
    {
        var value = ToDouble(printed);
        var nearest = (float)value;
        var lastDigit = Math.Max(Math.Pow(10, -printed.Scale), value * 1e-15);

        // Printers round or cut the last digit, so they are less than one such digit off.
        return Math.Abs(value - nearest) < 0.999 * lastDigit
            ? decimal.Parse(nearest.ToString("R", CultureInfo.InvariantCulture), NumberStyles.Float, CultureInfo.InvariantCulture)
            : null;
    }
}
