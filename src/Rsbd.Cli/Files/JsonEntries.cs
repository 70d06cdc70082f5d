using System.Text;
using System.Text.Json;
using Rsbd.Service.Decoding;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Files;

/// <summary>
/// Cuts a file that is one JSON value, an array or JSON Lines into its entries, each with the line that it starts on.
/// </summary>
internal static class JsonEntries
{
    /// <summary>Mending copies the text several times, so a larger file is taken as it is.</summary>
    private const int MaxMendedLength = 1 << 20;

    /// <returns>
    /// Up to one entry more than <paramref name="most"/>. A small file that cannot be cut is one entry, whose reader says
    /// why.
    /// </returns>
    public static List<(int Line, string Text)> Split(FileText file, int most)
    {
        var text = file.Text;
        var entries = AsJson(text, most, out var error);
        if (text.Length <= MaxMendedLength)
        {
            entries ??= AsJson(LenientJson.FromPython(text), most, out _);

            // Objects with commas between them are an array that lost its brackets.
            entries ??= text.StartsWith('{') ? AsJson($"[{text}\n]", most, out _) : null;
        }

        entries ??= AsLines(text, most);
        return entries is null && error is not null && text.Length > MessageLimits.MessageBytes
            ? throw new BadInputException($"{file.Name} {LenientJson.Describe(error)}.")
            : entries ?? [(1, text)];
    }

    /// <summary>Cut by lines, a bad line does not hide the others.</summary>
    /// <returns>Null where the lines do not look like an entry each.</returns>
    private static List<(int Line, string Text)>? AsLines(string text, int most)
    {
        var lines = new List<(int Line, string Text)>();
        using var reader = new StringReader(text);
        for (var number = 1; lines.Count <= most && reader.ReadLine() is { } line; number++)
        {
            if (line.Trim(' ', '\t', '\uFEFF') is not ("" or ['/', '/', ' ', ..] or ['#', ..]) and var entry)
            {
                lines.Add((number, entry));
            }
        }

        if (lines.Count < 2)
        {
            return null;
        }

        // Base64 of an object starts with "ey".
        static bool IsObject(string line) => line is ['{', .., '}'];
        var whole = lines.Count(line => IsObject(line.Text) || line.Text is ['b' or '"', .., '\'' or '"'] or ['e', 'y', ..]);
        return IsObject(lines[0].Text) || whole == lines.Count || (2 * whole >= lines.Count && IsObject(lines[^1].Text))
            ? lines
            : null;
    }

    private static List<(int Line, string Text)>? AsJson(string text, int most, out JsonException? error)
    {
        var bytes = Encoding.UTF8.GetBytes(text);
        var reader = new Utf8JsonReader(
            bytes,
            new JsonReaderOptions
            {
                AllowMultipleValues = true,
                AllowTrailingCommas = true,
                CommentHandling = JsonCommentHandling.Skip,
                MaxDepth = MessageLimits.JsonDepth + 1,
            }
        );
        var entries = new List<(int, string)>();
        var line = 1;
        var counted = 0;
        error = null;
        try
        {
            while (entries.Count <= most && reader.Read())
            {
                if (reader is not { CurrentDepth: 0, TokenType: JsonTokenType.StartArray or JsonTokenType.EndArray })
                {
                    var start = (int)reader.TokenStartIndex;
                    reader.Skip();
                    line += bytes.AsSpan(counted..start).Count((byte)'\n');
                    counted = start;
                    entries.Add((line, Encoding.UTF8.GetString(bytes.AsSpan(start..(int)reader.BytesConsumed))));
                }
            }
        }
        catch (JsonException invalid)
        {
            error = invalid;
            return null;
        }

        // Base64 of UTF-16 starts with two slashes, and so passes for a comment.
        return entries.Count == 0 && text.TrimStart().StartsWith("//", StringComparison.Ordinal) ? null : entries;
    }
}
