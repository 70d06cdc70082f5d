using System.Text.RegularExpressions;

namespace Rsbd.Core;

/// <summary>
/// A Kubernetes label selector: requirements with commas between them, all of which a site's labels must meet. As there,
/// <c>a!=b</c> and <c>a notin (b)</c> hold for a site with no label <c>a</c>. Keys match in any case, and values exactly.
/// </summary>
public sealed partial class Selector : IEquatable<Selector>
{
    private const string Forms = "write a=b, a!=b, a in (b,c), a notin (b,c), a or !a, with commas between them";

    private readonly Requirement[] _requirements;
    private readonly string _text;

    private Selector(IEnumerable<Requirement> requirements)
    {
        _requirements =
        [
            .. requirements.DistinctBy(one => one.ToString()).OrderBy(one => one.ToString(), StringComparer.Ordinal),
        ];
        _text = string.Join(',', _requirements.AsEnumerable());
    }

    internal IReadOnlyList<Requirement> Requirements => _requirements;

    /// <summary>Reads a selector, such as <c>arch in (amd64,arm64),!spot</c>. An empty one selects every site.</summary>
    /// <exception cref="FormatException">It is not valid. The message gives the place, and what would be right.</exception>
    public static Selector Parse(string text)
    {
        if (text.Length > Limits.MaxSelectorText)
        {
            throw new FormatException($"It is longer than the limit of {Limits.MaxSelectorText} characters");
        }

        var requirements = new List<Requirement>();
        for (var at = 0; at <= text.Length && !string.IsNullOrWhiteSpace(text);)
        {
            var part = Part().Match(text, at);
            requirements.Add(Read(part.Value, at + 1 + part.Value.TakeWhile(char.IsWhiteSpace).Count()));
            at += part.Length + 1;
        }

        return requirements.Count <= Limits.MaxRequirements
            ? new(requirements)
            : throw new FormatException($"It has {requirements.Count} requirements, past the limit of {Limits.MaxRequirements}");
    }

    /// <summary>Whether these labels meet every requirement.</summary>
    public bool Matches(IReadOnlyDictionary<string, string> labels)
    {
        var lookup = NamedValues<string>.Of(labels);
        foreach (var requirement in _requirements)
        {
            if (!requirement.IsMetBy(lookup.GetValueOrDefault(requirement.Key)))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Two selectors are equal when they have the same requirements, in any order and spacing.</summary>
    public bool Equals(Selector? other) => _text == other?._text;

    /// <inheritdoc />
    public override bool Equals(object? obj) => Equals(obj as Selector);

    /// <inheritdoc />
    public override int GetHashCode() => _text.GetHashCode(StringComparison.Ordinal);

    /// <summary>The selector in its shortest form, which <see cref="Parse"/> reads.</summary>
    public override string ToString() => _text;

    private static Requirement Read(string text, int place)
    {
        FormatException Fault(string what, string right) =>
            new($"At character {place}, '{(what.Length > 70 ? what[..70] + "..." : what)}' is not valid: {right}");

        var match = RequirementForm().Match(text.Trim());
        if (!match.Success)
        {
            throw Fault(text.Trim(), Forms);
        }

        var key = match.Groups["key"].Value;
        var values = match.Groups["values"] is { Success: true } list
            ? list.Value.Split(',', StringSplitOptions.TrimEntries)
            : null;
        return !Label.IsKey(key) ? throw Fault(key, Label.KeyRule)
            : values?.FirstOrDefault(value => !Label.IsValue(value)) is { } bad ? throw Fault(bad, Label.ValueRule)
            : new(key, values?.ToHashSet(), match.Groups["not"].Success);
    }

    /// <summary>The text up to the next comma that is not in brackets.</summary>
    [GeneratedRegex(@"\G(?>\([^()]*\)|[^,])*")]
    private static partial Regex Part();

    [GeneratedRegex(
        """
            ^(?: (?<not>!)? \s* (?<key>(?>[^\s!=(),]+))
               | (?<key>(?>[^\s!=(),]+)) \s* (?:(?<not>!=)|==?) (?<values>[^!=(),]*)
               | (?<key>(?>[^\s!=(),]+)) \s+ (?<not>not)?in \s* \( (?<values>(?>\s*)[^()]+) \)
            )\z
            """,
        RegexOptions.IgnorePatternWhitespace
    )]
    private static partial Regex RequirementForm();
}
