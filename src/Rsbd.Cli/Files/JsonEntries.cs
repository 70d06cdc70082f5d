using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;
using Rsbd.Service.Decoding;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Files;

/// <summary>The entries of a file that is one JSON value, an array, JSON Lines, or an object that wraps one list.</summary>
/// <param name="Items">Each entry, with the line that it starts on.</param>
/// <param name="WrapperFields">The other fields of an object that wraps the list. They are not read.</param>
internal sealed partial record JsonEntries(List<(int Line, string Text)> Items, string[] WrapperFields)
{
    /// <summary>Mending copies the text several times, so a larger file is taken as it is.</summary>
    private const int MaxMendedLength = 1 << 20;

    private static readonly JsonReaderOptions Lenient = new()
    {
        AllowMultipleValues = true,
        AllowTrailingCommas = true,
        CommentHandling = JsonCommentHandling.Skip,
        MaxDepth = MessageLimits.JsonDepth + 2,
    };

    /// <param name="file">The file. A small one that cannot be cut is one entry, whose reader says why.</param>
    /// <param name="most">Up to one entry more than this is read.</param>
    /// <param name="listName">The list that is meant, where an object wraps several.</param>
    /// <param name="isEntryField">Whether an object with a field of this name is itself an entry, and so no wrapper.</param>
    public static JsonEntries Split(FileText file, int most, string listName, Func<string, bool> isEntryField)
    {
        var text = HashComment().Replace(file.Text, "");
        var entries = AsJson(text, most, out var error);
        if (text.Length <= MaxMendedLength)
        {
            entries ??= AsJson(LenientJson.FromPython(text), most, out _);

            // Objects with commas between them are an array that lost its brackets.
            entries ??= text.AsSpan().TrimStart().StartsWith('{') ? AsJson($"[{text}\n]", most, out _) : null;
        }

        if (entries is [var only] && Unwrap(file, only, most, listName, isEntryField) is { } wrapped)
        {
            return wrapped;
        }

        entries ??= AsLines(text, most);
        return entries is null && error is not null && text.Length > MessageLimits.MessageBytes
            ? throw new BadInputException($"{file.Name} {LenientJson.Describe(error)}.")
            : new(entries ?? [(1, text)], []);
    }

    /// <returns>A note on the comments that look like entries, or null where there are none.</returns>
    public static string? CommentedOut(FileText file) =>
        CommentedEntry().Matches(file.Text) is [var first, ..] all
            ? $"Left out as comments: {all.Count} of the entries, from line {1 + file.Text.AsSpan(0, first.Index).Count('\n')}."
            : null;

    /// <summary>No line of JSON starts with '#', since a text cannot span lines.</summary>
    [GeneratedRegex(@"^[ \t]*#.*", RegexOptions.Multiline)]
    private static partial Regex HashComment();

    [GeneratedRegex(@"^[ \t]*(#|//)[ \t]*\{", RegexOptions.Multiline)]
    private static partial Regex CommentedEntry();

    /// <returns>Null unless it is an object with just one list of objects, as in <c>{"sites": [...]}</c>.</returns>
    private static JsonEntries? Unwrap(
        FileText file,
        (int Line, string Text) entry,
        int most,
        string listName,
        Func<string, bool> isEntryField
    )
    {
        var bytes = Encoding.UTF8.GetBytes(entry.Text);
        var reader = new Utf8JsonReader(bytes, Lenient);
        var lists = new List<(string Name, Range Bytes)>();
        var names = new List<string>();
        reader.Read();
        while (reader.Read() && reader.TokenType == JsonTokenType.PropertyName)
        {
            var name = Encoding.UTF8.GetString(reader.ValueSpan);
            reader.Read();
            var start = (int)reader.TokenStartIndex;
            var ahead = reader;
            var isList =
                reader.TokenType == JsonTokenType.StartArray
                && ahead.Read()
                && (
                    ahead.TokenType == JsonTokenType.StartObject
                    || (ahead.TokenType == JsonTokenType.EndArray && JsonFields.Key(name) == listName)
                );
            reader.Skip();
            if (isList)
            {
                lists.Add((name, start..(int)reader.BytesConsumed));
            }

            names.Add(name);
        }

        if (names.Find(name => isEntryField(name)) is { } field)
        {
            var isEntry =
                names.Exists(name => JsonFields.Key(name) == RowReader.Id)
                || !lists.Exists(one => JsonFields.Key(one.Name) == listName);
            return isEntry
                ? null
                : throw new BadInputException(
                    $"{file.Name} has '{Names.Excerpt(field)}' beside its list of {listName}. Put it in each of them."
                );
        }

        if ((lists.Count == 1 ? lists : lists.FindAll(one => JsonFields.Key(one.Name) == listName)) is not [var (chosen, list)])
        {
            return null;
        }

        var linesBefore = entry.Line - 1 + bytes.AsSpan(..list.Start).Count((byte)'\n');
        var items = AsJson(Encoding.UTF8.GetString(bytes.AsSpan(list)), most, out _)!;
        return new(items.ConvertAll(item => (linesBefore + item.Line, item.Text)), [.. names.Where(name => name != chosen)]);
    }

    /// <summary>Cut by lines, a bad line does not hide the others.</summary>
    /// <returns>Null where the lines do not look like an entry each.</returns>
    private static List<(int Line, string Text)>? AsLines(string text, int most)
    {
        var lines = new List<(int Line, string Text)>();
        using var reader = new StringReader(text);
        for (var number = 1; lines.Count <= most && reader.ReadLine() is { } line; number++)
        {
            if (line.Trim(' ', '\t', '\uFEFF') is not ("" or ['/', '/', ' ', ..]) and var entry)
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
        var reader = new Utf8JsonReader(bytes, Lenient);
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
