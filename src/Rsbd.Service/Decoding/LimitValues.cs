using System.Text.Json;
using Rsbd.Core;
using Rsbd.Service.Messages;

namespace Rsbd.Service.Decoding;

/// <summary>The rules for selectors, labels and positions, shared by messages, site files and the command line.</summary>
internal static class LimitValues
{
    /// <returns>Null where it selects every site.</returns>
    public static Selector? Selector(string text)
    {
        try
        {
            return string.IsNullOrWhiteSpace(text) ? null : Core.Selector.Parse(text);
        }
        catch (FormatException error)
        {
            throw new UnreadableException($"cannot be read. {Names.Printable(error.Message)}");
        }
    }

    /// <summary>A selector's text, or an object of equalities.</summary>
    public static Selector? Selector(JsonElement value)
    {
        static string Equality(JsonProperty field) =>
            field.Value.ValueKind is JsonValueKind.Object or JsonValueKind.Array or JsonValueKind.Null
                ? throw new UnreadableException(
                    $"has no single value for '{Names.Excerpt(JsonFields.Name(field))}'; write {{\"arch\": \"amd64\"}}, or a text such as \"arch in (amd64,arm64)\""
                )
                : $"{LabelKey(JsonFields.Name(field))}={LabelValue(JsonFields.Scalar(field.Value))}";

        return Selector(
            value.ValueKind == JsonValueKind.Object
                ? string.Join(',', value.EnumerateObject().Select(Equality))
                : JsonFields.Text(value)
        );
    }

    /// <summary>A type's selector and a request's are joined, so each may take half of the limits. It does if it can be joined to itself.</summary>
    public static Selector? HalfSelector(Selector? selector)
    {
        try
        {
            return selector is null ? null : Core.Selector.Parse($"{selector},{selector}");
        }
        catch (FormatException)
        {
            throw new UnreadableException(
                $"is past the limit of {Limits.MaxRequirements / 2} requirements or {(Limits.MaxSelectorText / 2) - 1} characters for a VNF with a type"
            );
        }
    }

    public static string LabelKey(string text) =>
        Label.IsKey(text) ? text : throw new UnreadableException($"has the key '{Names.Excerpt(text)}', but {Label.KeyRule}");

    public static string LabelValue(string text) =>
        Label.IsValue(text)
            ? text
            : throw new UnreadableException($"has the value '{Names.Excerpt(text)}', but {Label.ValueRule}");

    public static double Latitude(string text) => Degrees(text, 90);

    public static double Longitude(string text) => Degrees(text, 180);

    public static string DomainPath(string text) =>
        FaultDomain.PathOf(text) ?? throw new UnreadableException($"is '{Names.Excerpt(text)}', but {FaultDomain.PathRule}");

    /// <summary>No angle has a thousands separator, so of two readings the smaller is meant.</summary>
    private static double Degrees(string text, int most)
    {
        var number = WrittenNumber.Read(text.TrimEnd().TrimEnd('°'));
        var degrees = new[] { number.WithPoint, number.WithComma }.OfType<decimal>().MinBy(Math.Abs);
        return Math.Abs(degrees) <= most && !number.IsPercent
            ? Values.ToDouble(degrees)
            : throw new UnreadableException($"is {Names.Excerpt(text)}; give degrees from -{most} to {most}");
    }
}
