using System.Text.Json;
using Rsbd.Service.Messages;

namespace Rsbd.Service.Decoding;

/// <summary>
/// The fields of one JSON object, found in any spelling. A bad field is noted by its path, and reading goes on.
/// </summary>
internal sealed class JsonFields
{
    private readonly Dictionary<string, JsonElement> _known = [];
    private readonly string _prefix;
    private readonly List<string> _faults;
    private readonly List<string> _unknown;

    /// <param name="value">The object.</param>
    /// <param name="prefix">Its path, with a closing dot, or nothing for the root.</param>
    /// <param name="names">The fields that mean something, as the contract spells them.</param>
    /// <param name="faults">Gets a sentence for each bad field.</param>
    /// <param name="unknown">Gets the path of each other field.</param>
    public JsonFields(JsonElement value, string prefix, IReadOnlyList<string> names, List<string> faults, List<string> unknown)
    {
        _prefix = prefix;
        _faults = faults;
        _unknown = unknown;
        var seen = new HashSet<string>();
        foreach (var field in value.EnumerateObject())
        {
            var written = Name(field);
            var key = Key(written);
            var name = names.FirstOrDefault(name => name.Equals(key, StringComparison.OrdinalIgnoreCase));
            if (!seen.Add(name ?? written))
            {
                Fault(name ?? Names.Excerpt(written), "is given twice; keep one");
                _known[name ?? ""] = default;
            }
            else if (name is null)
            {
                unknown.Add(Names.Excerpt(prefix + written, MessageLimits.NameLength));
            }
            else if (
                field.Value.ValueKind != JsonValueKind.Null
                && !(field.Value.ValueKind == JsonValueKind.String && field.Value.GetRawText() == "\"\"")
            )
            {
                // Null and the empty string are what serialisers write for a field that was never set.
                _known[name] = field.Value;
            }
        }
    }

    /// <summary>A field's name without case, spaces, hyphens and underscores.</summary>
    public static string Key(string name) =>
        string.Concat(name.Where(c => c is not ('_' or '-') && !char.IsWhiteSpace(c))).ToLowerInvariant();

    public static string Name(JsonProperty field) => Readable(() => field.Name);

    /// <summary>A string, or a number as it was written.</summary>
    public static string Text(JsonElement value) =>
        value.ValueKind switch
        {
            JsonValueKind.String => Readable(() => value.GetString()!),
            JsonValueKind.Number => value.GetRawText(),
            JsonValueKind.Object => throw new UnreadableException("is an object; give a single value"),
            JsonValueKind.Array => throw new UnreadableException("is a list; give a single value"),
            _ => throw new UnreadableException($"is {value.GetRawText()}; give text or a number"),
        };

    /// <summary>As <see cref="Text"/>, and also true or false.</summary>
    public static string Scalar(JsonElement value) =>
        value.ValueKind is JsonValueKind.True or JsonValueKind.False ? value.GetRawText() : Text(value);

    public bool Has(string name) => _known.ContainsKey(name);

    /// <returns>The field's value, or the type's default where it is unset or bad.</returns>
    public T? Optional<T>(string name, Func<JsonElement, T> read)
    {
        try
        {
            return _known.TryGetValue(name, out var value) && value.ValueKind != JsonValueKind.Undefined ? read(value) : default;
        }
        catch (UnreadableException error)
        {
            Fault(name, error.Message);
            return default;
        }
    }

    /// <returns>The field's value, or the type's default where it is unset or bad.</returns>
    public T? Required<T>(string name, string wanted, Func<JsonElement, T> read)
    {
        if (!Has(name))
        {
            Fault(name, $"is missing; give {wanted}");
        }

        return Optional(name, read);
    }

    /// <summary>
    /// For a name that senders were once free to use: a value of any other type than these stays an unknown field.
    /// </summary>
    public T? IfOfType<T>(string name, JsonValueKind[] kinds, Func<JsonElement, T> read)
    {
        if (
            _known.TryGetValue(name, out var value)
            && value.ValueKind != JsonValueKind.Undefined
            && !kinds.Contains(value.ValueKind)
        )
        {
            _unknown.Add(_prefix + name);
            return default;
        }

        return Optional(name, read);
    }

    /// <summary>The fields of an object inside this one.</summary>
    public JsonFields Inside(string name, JsonElement value, IReadOnlyList<string> names) =>
        new(value, $"{_prefix}{name}.", names, _faults, _unknown);

    public bool HasFaults => _faults.Count > 0;

    public void Fault(string name, string message) => _faults.Add($"{_prefix}{name} {message}.");

    private static string Readable(Func<string> read)
    {
        try
        {
            return read();
        }
        catch (InvalidOperationException)
        {
            throw new UnreadableException("holds half of a surrogate pair, which is not valid Unicode");
        }
    }
}
