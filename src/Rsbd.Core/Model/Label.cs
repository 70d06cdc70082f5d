using System.Text.RegularExpressions;

namespace Rsbd.Core;

/// <summary>What labels may look like. The forms are those of Kubernetes.</summary>
public static partial class Label
{
    /// <summary>The rule for a key, in words.</summary>
    public const string KeyRule =
        "a label's key is up to 63 letters, digits and inner '-', '_' or '.', after an optional prefix such as example.com/";

    /// <summary>The rule for a value, in words.</summary>
    public const string ValueRule = "a label's value is up to 63 letters, digits and inner '-', '_' or '.'";

    /// <summary>Whether a text can be a label's key.</summary>
    public static bool IsKey(string text) => KeyForm().IsMatch(text);

    /// <summary>Whether a text can be a label's value. It may be empty.</summary>
    public static bool IsValue(string text) => ValueForm().IsMatch(text);

    /// <summary>Whether one site can have all of these, by <see cref="Limits.MaxLabels"/> and <see cref="Limits.MaxLabelText"/>.</summary>
    public static bool FitOneSite(IReadOnlyDictionary<string, string> labels) =>
        labels.Count <= Limits.MaxLabels && labels.Sum(label => label.Key.Length + label.Value.Length) <= Limits.MaxLabelText;

    [GeneratedRegex(@"^([A-Za-z0-9]([A-Za-z0-9.-]{0,251}[A-Za-z0-9])?/)?[A-Za-z0-9]([A-Za-z0-9._-]{0,61}[A-Za-z0-9])?\z")]
    private static partial Regex KeyForm();

    [GeneratedRegex(@"^([A-Za-z0-9]([A-Za-z0-9._-]{0,61}[A-Za-z0-9])?)?\z")]
    private static partial Regex ValueForm();
}
