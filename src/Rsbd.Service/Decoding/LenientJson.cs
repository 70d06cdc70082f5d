using System.Globalization;
using System.Text.Json;
using System.Text.RegularExpressions;
using Rsbd.Service.Messages;

namespace Rsbd.Service.Decoding;

/// <summary>Parses JSON with comments and trailing commas, and what Python prints in its place.</summary>
internal static partial class LenientJson
{
    private static readonly JsonDocumentOptions Options = new()
    {
        AllowTrailingCommas = true,
        CommentHandling = JsonCommentHandling.Skip,
        MaxDepth = MessageLimits.JsonDepth,
    };

    public static JsonElement Parse(string text)
    {
        try
        {
            return JsonElement.Parse(text, Options);
        }
        catch (JsonException error)
        {
            try
            {
                return JsonElement.Parse(FromPython(text), Options);
            }
            catch (Exception again) when (again is JsonException or ArgumentException)
            {
                throw new UnreadableException(Describe(error));
            }
        }
        catch (ArgumentException)
        {
            throw new UnreadableException("is not valid Unicode");
        }
    }

    /// <summary>
    /// Rewrites single-quoted strings, True, False and None as JSON. NaN and Infinity become strings, so that the field
    /// that holds one can be named.
    /// </summary>
    public static string FromPython(string text) =>
        PythonToken()
            .Replace(text, token => token.Value switch
                {
                    ['"' or '/', ..] => token.Value,
                    ['\'', .. var inner, _] => JsonSerializer.Serialize(Unescape(inner)),
                    "True" or "False" => token.Value.ToLowerInvariant(),
                    "None" => "null",
                    _ => $"\"{token.Value}\"",
                });

    /// <summary>Undoes the escapes in a Python string or bytes literal.</summary>
    public static string Unescape(string literal) =>
        PythonEscape()
            .Replace(literal, escape => escape.Value[1] switch
                {
                    'n' => "\n",
                    'r' => "\r",
                    't' => "\t",
                    '\\' or '\'' or '"' => escape.Value[1..],
                    _ => int.Parse(escape.ValueSpan[2..], NumberStyles.HexNumber, CultureInfo.InvariantCulture) is var code
                    && code > 0xFFFF
                        ? char.ConvertFromUtf32(code)
                        : ((char)code).ToString(),
                });

    /// <summary>
    /// The parser's own message can quote the rest of the text, token and all, so only its position is passed on.
    /// </summary>
    public static string Describe(JsonException error) =>
        error.Message.Contains("maximum configured depth", StringComparison.Ordinal)
            ? $"is nested deeper than the limit of {MessageLimits.JsonDepth} levels"
            : $"is not valid JSON at line {error.LineNumber + 1}, column {error.BytePositionInLine + 1}"
                + (
                    error.Message.Contains("end of data", StringComparison.Ordinal)
                    || error.Message.Contains("depth to be zero", StringComparison.Ordinal)
                        ? ", where it ends early; it may be cut short"
                        : "; check the quotes, commas and brackets there"
                );

    [GeneratedRegex(
        """
            "(?:[^"\\]|\\.)*"|//[^\r\n]*|/\*.*?\*/|'(?:[^'\\]|\\.)*'|-?\b(?:True|False|None|NaN|nan|Infinity|inf)\b
            """,
        RegexOptions.NonBacktracking | RegexOptions.Singleline
    )]
    private static partial Regex PythonToken();

    [GeneratedRegex("""\\(?:[nrt\\'"]|x[0-9a-fA-F]{2}|u[0-9a-fA-F]{4}|U000[0-9a-fA-F]{5})""")]
    private static partial Regex PythonEscape();
}
