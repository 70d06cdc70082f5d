using System.Globalization;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using System.Text.RegularExpressions;

namespace Rsbd.Service.Messages;

/// <summary>The one JSON style of results, stored rows and the tool's output.</summary>
internal static partial class Json
{
    private static readonly JsonSerializerOptions Options = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,

        // This JSON is never pasted into a page, and escaping all that is not ASCII would double a result's size.
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
        Converters =
        {
            new JsonStringEnumConverter(JsonNamingPolicy.CamelCase),
            new QuantityConverter(),
            new ResourcesConverter(),
            new SelectorConverter(),
            new NearConverter(),
            new VnfConverter(),
            new ChainConverter(),
        },
    };

    private static readonly JsonSerializerOptions Strict = new(Options)
    {
        RespectNullableAnnotations = true,
        UnmappedMemberHandling = JsonUnmappedMemberHandling.Disallow,
    };

    /// <summary>Even the relaxed encoder spends 12 bytes on a character that UTF-8 holds in 4, so those are put back.</summary>
    public static string Write<T>(T value) =>
        EscapedPair()
            .Replace(
                JsonSerializer.Serialize(value, Options),
                match => match.Length == 2 ? match.Value : string.Concat(Unit(match.Groups[1]), Unit(match.Groups[2]))
            );

    /// <summary>One object with the fields of several.</summary>
    public static JsonObject Joined(params object[] parts) =>
        new(
            parts
                .SelectMany(part => JsonSerializer.SerializeToNode(part, Options)!.AsObject())
                .Select(field => KeyValuePair.Create(field.Key, field.Value?.DeepClone()))
        );

    public static string ToBase64(string json) => Convert.ToBase64String(Encoding.UTF8.GetBytes(json));

    public static T Read<T>(string text) =>
        JsonSerializer.Deserialize<T>(text, Options) ?? throw new JsonException("The value is null.");

    /// <summary>For stored rows, where a null or an unknown name is damage, and would otherwise be read as a default.</summary>
    public static T ReadStrictly<T>(string text) =>
        JsonSerializer.Deserialize<T>(text, Strict) ?? throw new JsonException("The value is null.");

    private static char Unit(Group hex) => (char)int.Parse(hex.ValueSpan, NumberStyles.HexNumber, CultureInfo.InvariantCulture);

    [GeneratedRegex(@"\\\\|\\u(D[89AB][0-9A-F]{2})\\u(D[C-F][0-9A-F]{2})")]
    private static partial Regex EscapedPair();
}
