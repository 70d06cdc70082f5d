using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace Rsbd.Service.Messages;

/// <summary>The rules for users' ids and names, and how to show any text of theirs safely.</summary>
internal static partial class Names
{
    /// <summary>A queue name has 63 characters, and <c>sfc-results-</c> takes 12.</summary>
    public const string AccessRule = "1 to 51 letters a-z, digits and single inner hyphens, and does not end in 'poison'";

    public const string GatewayRule = $"a gateway's name is {AccessRule}";

    /// <summary>What is wrong with an id or a name, or null.</summary>
    public static string? Fault(string text, int maxLength) =>
        text.Length == 0 ? "is empty"
        : text.Length > maxLength && text.EnumerateRunes().Count() > maxLength
            ? $"is longer than the limit of {maxLength} characters"
        : text.Any(char.IsControl) ? "holds a control character, such as a tab or a line break"
        : null;

    /// <summary>A gateway's name as its queue spells it, or null. Azure Functions reserves the ending <c>-poison</c>.</summary>
    public static string? Gateway(string text) =>
        Ascii.IsValid(text) && text.ToLowerInvariant() is var name && GatewayForm().IsMatch(name) ? name : null;

    /// <summary>Whether a stored <c>replyTo</c> is unset, or a gateway's name as its queue spells it.</summary>
    public static bool IsReplyTo(string? text) => text is null || Gateway(text) == text;

    /// <summary>Text with every character that could steer a terminal or reorder a line spelt out.</summary>
    public static string Printable(string text) =>
        Steering().Replace(text, match => string.Create(CultureInfo.InvariantCulture, $"\\u{(int)match.Value[0]:X4}"));

    /// <summary>The start of a text, printable and never cut inside a character.</summary>
    public static string Excerpt(string text, int length = 40) =>
        string.Concat(Printable(text[..Math.Min(text.Length, 2 * length)]).EnumerateRunes().Take(length));

    /// <summary>The first few of some texts in quotes, and how many more there are.</summary>
    public static string Quoted(IEnumerable<string> texts, int most = 3)
    {
        var all = texts.ToArray();
        var shown = string.Join(", ", all.Take(most).Select(text => $"'{Excerpt(text, MessageLimits.NameLength)}'"));
        return all.Length > most ? $"{shown} and {all.Length - most} more" : shown;
    }

    [GeneratedRegex(@"^(?=.{1,51}\z)[a-z0-9]+(-[a-z0-9]+)*(?<!(^|-)poison)\z")]
    private static partial Regex GatewayForm();

    [GeneratedRegex(@"[\p{Cc}\u2028\u2029\u202A-\u202E\u2066-\u2069]")]
    private static partial Regex Steering();
}
