using System.Globalization;
using CsvHelper;
using CsvHelper.Configuration;
using Rsbd.Service.Decoding;

namespace Rsbd.Cli.Files;

/// <summary>One record of a CSV file, which may span lines.</summary>
/// <param name="Line">The line that it starts on.</param>
/// <param name="Raw">Its text.</param>
/// <param name="Cells">Its values, trimmed.</param>
/// <param name="StartsWithHash">Its line starts with an unquoted <c>#</c>.</param>
internal sealed record CsvRecord(int Line, string Raw, string[] Cells, bool StartsWithHash);

/// <summary>Cuts CSV text into records, from a given line on.</summary>
internal sealed class CsvRecords(string text, int offset, int line, char delimiter) : IDisposable
{
    public const int MaxLength = 32_768;

    private CsvParser? _parser;

    /// <summary>The line that the next record starts on.</summary>
    public int Line => line;

    /// <returns>Null at the end.</returns>
    /// <exception cref="UnreadableException">The record is too long.</exception>
    public CsvRecord? Next()
    {
        var rest = text.AsSpan(offset);
        var startsWithHash = rest.TrimStart(" \uFEFF").StartsWith('#');

        // A comment ends with its line, whatever quotes it opens.
        if (startsWithHash)
        {
            Dispose();
            _parser = Parser(rest.IndexOf('\n') is var end and >= 0 ? offset + end + 1 : text.Length);
        }

        _parser ??= Parser(text.Length);
        if (!_parser.Read())
        {
            return null;
        }

        var cells = Array.ConvertAll(_parser.Record!, cell => cell.Trim().Trim('\uFEFF', '\u200B'));
        var record = new CsvRecord(line, _parser.RawRecord, cells, startsWithHash);
        offset += record.Raw.Length;
        line += record.Raw.AsSpan().Count('\n');
        if (startsWithHash)
        {
            Dispose();
        }

        return record;
    }

    public void Dispose()
    {
        _parser?.Dispose();
        _parser = null;
    }

    private CsvParser Parser(int end) =>
        new(
            new BoundedReader(text.AsMemory(offset..end)),
            new CsvConfiguration(CultureInfo.InvariantCulture)
            {
                Delimiter = delimiter.ToString(),
                IgnoreBlankLines = false,
                BadDataFound = null,
                TrimOptions = TrimOptions.Trim,
                WhiteSpaceChars = [' '],
                BufferSize = 512,
                ProcessFieldBufferSize = 64,
            }
        );

    /// <summary>
    /// The parser's buffer grows only to hold one record, so its size shows one past the limit before that takes the memory.
    /// </summary>
    private sealed class BoundedReader(ReadOnlyMemory<char> rest) : TextReader
    {
        public override int Read(char[] buffer, int index, int count)
        {
            if (buffer.Length > 2 * MaxLength)
            {
                throw new UnreadableException(
                    $"is longer than the limit of {MaxLength} characters, or has a quote that does not close"
                );
            }

            var length = Math.Min(count, rest.Length);
            rest.Span[..length].CopyTo(buffer.AsSpan(index));
            rest = rest[length..];
            return length;
        }
    }
}
