using System.Text;
using System.Text.RegularExpressions;
using Rsbd.Service.Decoding;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Files;

/// <summary>The text of an operator's file.</summary>
/// <param name="Name">What to call the file in messages.</param>
/// <param name="Text">Its text, with every line ending in a line feed.</param>
/// <param name="Guess">The code page that it was read in, where its bytes are not Unicode and none was named.</param>
internal sealed partial record FileText(string Name, string Text, Encoding? Guess = null)
{
    private const int Western = 1252;

    /// <summary>What of a workbook was left out.</summary>
    public IReadOnlyList<string> Notes { get; init; } = [];

    /// <summary>
    /// Reads at most <paramref name="maxMebibytes"/>, in the encoding that the bytes show, or else the one named.
    /// </summary>
    /// <param name="schema">For a file of rows, which may then be a workbook.</param>
    public static FileText Read(
        string name,
        Stream stream,
        int maxMebibytes,
        string? encodingName = null,
        SheetSchema? schema = null
    )
    {
        using var buffer = new MemoryStream();
        var block = new byte[81_920];
        while (stream.Read(block) is var count and > 0)
        {
            buffer.Write(block, 0, count);
            if (buffer.Length > maxMebibytes << 20)
            {
                throw new BadInputException($"{name} is larger than the limit of {maxMebibytes} MiB.");
            }
        }

        var bytes = buffer.GetBuffer().AsSpan(0, (int)buffer.Length);
        if (schema is not null && Workbook.IsOne(bytes))
        {
            return Workbook.Read(name, buffer, schema, maxMebibytes);
        }

        try
        {
            var named = encodingName is null ? null : Named(encodingName);
            var unicode = Unicode.Decode(bytes);

            // Windows saves in its system's code page. Elsewhere there is none, and the commonest is taken.
            var guess =
                unicode is null && named is null
                    ? Named($"{CodePagesEncodingProvider.Instance.GetEncoding(0)?.CodePage ?? Western}")
                    : null;
            var text = unicode ?? (named ?? guess!).GetString(bytes);

            // DOS tools end a file with Ctrl-Z.
            var lines = LineEnd().Replace(text, "\n").TrimEnd('\x1A', '\0');
            return new(name, MarkdownFence().Replace(lines, ""), guess);
        }
        catch (UnreadableException error)
        {
            throw new BadInputException($"{name} {error.Message}.");
        }
        catch (DecoderFallbackException)
        {
            throw new BadInputException($"{name} is not valid {encodingName ?? "text"}; name its encoding with --encoding.");
        }
    }

    /// <summary>
    /// Holds a guessed code page against the ids and names read with it, and gives a note that shows them. In Windows-1252
    /// other scripts come out as symbols or long runs of accents, and are refused.
    /// </summary>
    public string? CheckGuess(IEnumerable<string?> names)
    {
        var accented = Guess is not null ? names.OfType<string>().Where(name => !Ascii.IsValid(name)).Distinct().ToArray() : [];
        if (Guess?.CodePage == Western && Array.Find(accented, NotWestern().IsMatch) is { } garbled)
        {
            throw new BadInputException(
                $"{Name} is not UTF-8, and as Windows-1252 it gives '{Names.Excerpt(garbled)}'. "
                    + "Name its code page, as in --encoding windows-1251, or save it as UTF-8."
            );
        }

        return accented.Length == 0
            ? null
            : $"{Name} is not UTF-8, so it was read as Windows-{Guess!.CodePage}, giving '{string.Join("', '", accented.Take(3))}'. If that is wrong, use --encoding.";
    }

    private static Encoding Named(string name)
    {
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        try
        {
            return int.TryParse(name.StartsWith("cp", StringComparison.OrdinalIgnoreCase) ? name[2..] : name, out var page)
                ? Encoding.GetEncoding(page, EncoderFallback.ExceptionFallback, DecoderFallback.ExceptionFallback)
                : Encoding.GetEncoding(name, EncoderFallback.ExceptionFallback, DecoderFallback.ExceptionFallback);
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            throw new BadInputException(
                $"'{Names.Excerpt(name)}' is not a known encoding. Give a name such as windows-1250 or shift_jis."
            );
        }
    }

    // The lines around a file that was pasted from a chat or a page. They are left blank, so lines keep their numbers.
    [GeneratedRegex(@"^[ \t]*(?:```+|~~~+)[ \t]*[\w+-]*[ \t]*$", RegexOptions.Multiline | RegexOptions.NonBacktracking)]
    private static partial Regex MarkdownFence();

    // Text that went through text mode twice has two returns.
    [GeneratedRegex(@"\r\r?\n|\r")]
    private static partial Regex LineEnd();

    [GeneratedRegex(@"[^\x00-\x7FÀ-ÖØ-öø-ÿŒœŠšŽž’–ºª°\xA0]|[^\x00-\x7F]{3}|^[^\x00-\x7F]{2}(?![a-zA-Z])")]
    private static partial Regex NotWestern();
}
