using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using Rsbd.Service.Messages;

namespace Rsbd.Service.Decoding;

/// <summary>
/// A number as a person or a spreadsheet wrote it, read both ways: with the point as its decimal mark and with the comma.
/// <c>1,000</c> has two readings, <c>0,5</c> and <c>1,000.5</c> one, and <c>12</c> the same one twice.
/// </summary>
internal readonly partial record struct WrittenNumber(string Text, decimal? WithPoint, decimal? WithComma, bool IsPercent)
{
    /// <summary>The decimal mark that this number shows to be in use, if it shows one.</summary>
    public char? Shows =>
        WithComma is null ? '.'
        : WithPoint is null ? ','
        : null;

    public bool IsAmbiguous => Shows is null && WithPoint != WithComma;

    public static WrittenNumber Read(string text) =>
        TryRead(text)
        ?? throw new UnreadableException(
            double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var value) && !double.IsNaN(value)
                ? $"is {Names.Excerpt(text)}, which is too large; give a smaller number"
                : $"is '{Names.Excerpt(text)}', which is not a number"
        );

    public static WrittenNumber? TryRead(string text)
    {
        var bare =
            text.Length > 100 ? ""
            : Ascii.IsValid(text) ? text.Trim()
            : string.Concat(text.Select(Plain)).Trim();
        var isPercent = bare.EndsWith('%');
        bare = isPercent ? bare[..^1].TrimEnd() : bare;
        var number = new WrittenNumber(text.Trim(), With(bare, '.', ','), With(bare, ',', '.'), isPercent);
        return number is { WithPoint: null, WithComma: null } ? null : number;
    }

    /// <summary>The number in another unit. One too large for any limit becomes the largest there is.</summary>
    /// <param name="size">The size of the unit that it was written in.</param>
    /// <param name="text">All that was written, with the unit.</param>
    public WrittenNumber Times(decimal size, string text)
    {
        decimal? Scaled(decimal? value) =>
            size > 1 && Math.Abs(value ?? 0) > decimal.MaxValue / size / 2 ? decimal.MaxValue : value * size;

        return new(text.Trim(), Scaled(WithPoint), Scaled(WithComma), IsPercent);
    }

    /// <summary>The value, where <paramref name="mark"/> settles any doubt.</summary>
    public decimal Value(char? mark) =>
        !IsAmbiguous
            ? (WithPoint ?? WithComma)!.Value
            : mark switch
            {
                '.' => WithPoint!.Value,
                ',' => WithComma!.Value,
                _ => throw new UnreadableException(
                    string.Create(
                        CultureInfo.InvariantCulture,
                        $"is '{Names.Excerpt(Text)}', which could mean {Math.Min(WithPoint!.Value, WithComma!.Value):0.###} or "
                            + $"{Math.Max(WithPoint.Value, WithComma.Value):0}; write it without a thousands separator or without three decimals"
                    )
                ),
            };

    private static char Plain(char c) =>
        c switch
        {
            '\u2212' => '-',
            '\u2019' => '\'',
            >= '\uFF01' and <= '\uFF5E' => (char)(c - 0xFEE0),
            _ => char.IsWhiteSpace(c) ? ' ' : c,
        };

    private static decimal? With(string text, char mark, char group)
    {
        var at = text.IndexOf(mark, StringComparison.Ordinal);
        var whole = at < 0 ? text : text[..at];
        var rest = at < 0 ? "" : $".{text[(at + 1)..]}";
        if (
            Grouped().Match(whole) is { Success: true } match
            && match.Groups[1].Value is var separator
            && (separator[0] == group || separator is " " or "'")
        )
        {
            whole = whole.Replace(separator, "", StringComparison.Ordinal);
        }

        const NumberStyles Style = NumberStyles.AllowLeadingSign | NumberStyles.AllowDecimalPoint | NumberStyles.AllowExponent;
        return
            !whole.Contains('.', StringComparison.Ordinal)
            && !text.Contains('\0', StringComparison.Ordinal)
            && decimal.TryParse(whole + rest, Style, CultureInfo.InvariantCulture, out var value)
            ? value
            : null;
    }

    // Groups of three, or India's groups of two before the last.
    [GeneratedRegex(@"^[+-]?[1-9][0-9]{0,2}(?=([., ']))(?:(?:\1[0-9]{3})+|(?:,[0-9]{2})+,[0-9]{3})\z")]
    private static partial Regex Grouped();
}
