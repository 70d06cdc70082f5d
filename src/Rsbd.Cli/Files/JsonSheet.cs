using System.Text.Json;
using System.Text.RegularExpressions;
using Rsbd.Service.Decoding;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Files;

/// <summary>Reads a file of JSON objects as a <see cref="Sheet"/>: each object is a row, and its fields are the cells.</summary>
internal sealed partial class JsonSheet(SheetSchema schema)
{
    private readonly Sheet _sheet = new();

    /// <summary>Entries mostly have the same fields, so each list of names is matched once.</summary>
    private readonly Dictionary<string, string?[]> _assigned = [];

    /// <summary>Whether it is an object or an array of them, after any comments.</summary>
    public static bool IsJson(string text) => JsonStart().IsMatch(text);

    public static Sheet Read(FileText file, SheetSchema schema)
    {
        var reader = new JsonSheet(schema);
        var entries = JsonEntries.Split(file, schema.MaxRows, $"{schema.Thing}s", isEntryField: name =>
            schema.NameOf(name) is { } column && column != schema.Usual[0] && !schema.MayMeanOther(column)
        );
        reader._sheet.Unused.UnionWith(entries.WrapperFields);
        if (JsonEntries.CommentedOut(file) is { } note)
        {
            reader._sheet.Notes.Add(note);
        }

        reader._sheet.Rows.AddRange(entries.Items.Select(reader.ReadRow));
        return reader._sheet;
    }

    private (string Name, JsonElement Value)[] FieldsOf(string entry)
    {
        if (entry.Length > MessageLimits.MessageBytes)
        {
            throw new UnreadableException($"is larger than the limit of {MessageLimits.MessageBytes / 1024} KiB");
        }

        return LenientJson.Parse(entry) is { ValueKind: JsonValueKind.Object } value
            ? [.. value.EnumerateObject().SelectMany(Flatten)]
            : throw new UnreadableException("is not an object");
    }

    /// <summary>A family's object becomes a field for each member. A null for the whole family becomes one with no member's name.</summary>
    private IEnumerable<(string, JsonElement)> Flatten(JsonProperty field) =>
        (schema.FamilyOf(JsonFields.Name(field)), field.Value.ValueKind) switch
        {
            ({ } family, JsonValueKind.Object) => field
                .Value.EnumerateObject()
                .Select(member => ($"{family}.{JsonFields.Name(member)}", member.Value)),
            ({ } family, JsonValueKind.Null) => [($"{family}.", field.Value)],
            _ => [(JsonFields.Name(field), field.Value)],
        };

    [GeneratedRegex("""^(?>\s+|(?://|#)[^\n]*|/\*.*?\*/){0,99}(?:\{|\[(?>\s*)(?:[{\]/]|\z))""", RegexOptions.Singleline)]
    private static partial Regex JsonStart();

    private Row ReadRow((int Line, string Text) entry)
    {
        var cells = new Dictionary<string, Cell>();
        var faults = new List<string>();
        try
        {
            var fields = FieldsOf(entry.Text);
            foreach (var ((name, value), column) in fields.Zip(Assign([.. fields.Select(field => field.Name)])))
            {
                _sheet.Headers.TryAdd(name, column);
                if (column is not null && TextOf(column, value, faults) is { } text)
                {
                    cells[column] = new(text, name) { IsEmptyText = text.Length == 0 && value.ValueKind == JsonValueKind.String };
                }
                else
                {
                    _sheet.Unused.Add(name);
                }
            }
        }
        catch (UnreadableException error)
        {
            faults.Add($"the entry {error.Message}.");
        }

        return new(entry.Line, cells, faults);
    }

    /// <returns>Null where it is no single value.</returns>
    private string? TextOf(string column, JsonElement value, List<string> faults)
    {
        try
        {
            return value.ValueKind switch
            {
                JsonValueKind.Null => "",
                not JsonValueKind.String when schema.IsTextOnly(column) => null,
                _ => column.Contains('.', StringComparison.Ordinal) ? JsonFields.Scalar(value) : JsonFields.Text(value),
            };
        }
        catch (UnreadableException error)
        {
            if (!schema.MayMeanOther(column))
            {
                faults.Add($"{column} {error.Message}.");
            }

            return null;
        }
    }

    private string?[] Assign(string[] names)
    {
        var key = Json.Write(names);
        return _assigned.TryGetValue(key, out var columns) ? columns : _assigned[key] = schema.Assign(names);
    }
}
