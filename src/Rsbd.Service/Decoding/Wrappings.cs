using System.Buffers.Text;
using System.Net;
using System.Text;
using System.Text.Json;

namespace Rsbd.Service.Decoding;

/// <summary>Peels off whatever a client or a relay put around a request, in any order, until its JSON object is left.</summary>
internal static class Wrappings
{
    /// <summary>IoT Hub telemetry through Event Grid, serialised twice by its device, has 7.</summary>
    private const int MaxLayers = 12;

    private static readonly char[] Padding = [' ', '\t', '\r', '\n', '\0', '\uFEFF'];

    public static JsonElement Unwrap(string message) => Unwrap(message, Inside);

    /// <summary>Peels off encodings alone, and leaves any list or envelope.</summary>
    public static JsonElement Peel(string message) =>
        Unwrap(message, value => value.ValueKind == JsonValueKind.String ? JsonFields.Text(value) : null);

    private static JsonElement Unwrap(string message, Func<JsonElement, object?> inside)
    {
        object layer = message;
        for (var depth = 0; depth < MaxLayers; depth++)
        {
            var inner = layer is string text ? Inside(text) : inside((JsonElement)layer);
            if (inner is null)
            {
                return (JsonElement)layer;
            }

            layer = inner;
        }

        throw new UnreadableException($"is wrapped in more than {MaxLayers} layers of encoding");
    }

    /// <returns>The next text or JSON value.</returns>
    private static object Inside(string wrapped)
    {
        var text = wrapped.Trim(Padding);
        return text switch
        {
            "" => throw new UnreadableException("is empty"),
            "[object Object]" => throw new UnreadableException("is the text '[object Object]'; send JSON.stringify(request)"),

            // A byte-order mark that was read as Latin-1.
            ['ï', '»', '¿', .. var rest] => rest,
            ['b', '\'' or '"', .. var literal, '\'' or '"'] when Ascii.IsValid(literal) => FromBytes(
                Encoding.Latin1.GetBytes(LenientJson.Unescape(literal))
            ),
            ['\'', .. var quoted, '\''] => quoted,
            ['%', '7', 'B' or 'b', ..] => text.Contains("%20", StringComparison.Ordinal)
                ? Uri.UnescapeDataString(text)
                : WebUtility.UrlDecode(text),
            ['{', ..] when text.AsSpan(1).TrimStart().StartsWith("&quot;") => WebUtility.HtmlDecode(text),
            _ when FromBase64(text) is { } bytes => FromBytes(bytes),
            ['{' or '[' or '"' or '/', ..] => LenientJson.Parse(text),
            _ => throw new UnreadableException("is neither a JSON object nor Base64 of one"),
        };
    }

    /// <returns>The next text or JSON value, or null where this is the request.</returns>
    private static object? Inside(JsonElement value)
    {
        switch (value.ValueKind)
        {
            case JsonValueKind.String:
                return JsonFields.Text(value);
            case JsonValueKind.Array:
                return value.GetArrayLength() == 1
                    ? value[0]
                    : throw new UnreadableException($"is a list of {value.GetArrayLength()}; send one request a message");
            case not JsonValueKind.Object:
                throw new UnreadableException("is not a JSON object");
        }

        if (Field(value, "vnfs") is not null || Field(value, "action") is not null)
        {
            return null;
        }

        // Event Grid and CloudEvents.
        if (Field(value, "specversion") is not null || Field(value, "eventtype") is not null)
        {
            return Field(value, "data")
                ?? Field(value, "database64")
                ?? throw new UnreadableException("is an event with no data");
        }

        // Node.js's JSON for a Buffer.
        if (
            Field(value, "type") is { ValueKind: JsonValueKind.String } type
            && JsonFields.Text(type) == "Buffer"
            && Field(value, "data") is { ValueKind: JsonValueKind.Array } data
        )
        {
            return FromBytes([
                .. data.EnumerateArray()
                    .Select(item => item.ValueKind == JsonValueKind.Number && item.TryGetByte(out var one) ? one : (byte)0xFF),
            ]);
        }

        // IoT Hub telemetry.
        return Field(value, "body");
    }

    private static JsonElement? Field(JsonElement value, string key) =>
        value
            .EnumerateObject()
            .Where(field => JsonFields.Key(JsonFields.Name(field)) == key && field.Value.ValueKind != JsonValueKind.Null)
            .ToArray() switch
        {
            [] => null,
            [var field] => field.Value,
            [var field, ..] => key is "vnfs" or "action"
                ? field.Value
                : throw new UnreadableException($"has the key '{key}' twice"),
        };

    /// <summary>Either alphabet, with or without padding and line breaks.</summary>
    private static byte[]? FromBase64(string text)
    {
        if (text[0] is '{' or '"')
        {
            return null;
        }

        var url = text.Replace('+', '-').Replace('/', '_');
        return Base64Url.IsValid(url) ? Base64Url.DecodeFromChars(url) : null;
    }

    private static string FromBytes(byte[] bytes) =>
        Unicode.Decode(bytes)
        ?? throw new UnreadableException(
            "is neither JSON nor encoded UTF-8 or UTF-16 text; send the request's JSON as UTF-8, plain or in Base64"
        );
}
