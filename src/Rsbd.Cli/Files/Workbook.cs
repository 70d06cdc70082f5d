using System.Globalization;
using System.IO.Compression;
using System.Text;
using ExcelDataReader;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Files;

/// <summary>Turns an Excel workbook into the CSV that saving it would give, with every digit that a cell's format hides.</summary>
internal static class Workbook
{
    /// <summary>A sheet's XML is about this many times as long as its CSV.</summary>
    private const int MostExpansion = 16;

    public static bool IsOne(ReadOnlySpan<byte> bytes) =>
        bytes is [(byte)'P', (byte)'K', 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..];

    /// <summary>Of several sheets it takes the first that is named for the schema's things, or else the one with most of its columns.</summary>
    public static FileText Read(string name, MemoryStream bytes, SheetSchema schema, int maxMebibytes)
    {
        var sheets = Sheets(name, bytes, (long)maxMebibytes << 20);
        var (title, text) = sheets
            .DefaultIfEmpty((Title: "", Text: ""))
            .MaxBy(sheet =>
                (sheet.Title.Contains(schema.Thing, StringComparison.OrdinalIgnoreCase), ColumnsIn(sheet.Text, schema))
            );
        var others = Names.Quoted(sheets.Select(sheet => sheet.Title).Except([title]));
        string?[] notes =
        [
            sheets.Count > 1
                ? $"Read the sheet '{title}' of {name}, and not {others}. A sheet named '{schema.Thing}s' comes first."
                : null,
            Parts(bytes, HasErrorCell).Contains(true)
                ? $"{name} has cells with errors such as #N/A, which are read as empty."
                : null,
        ];
        return new(name, text) { Notes = [.. notes.OfType<string>()] };
    }

    private static int ColumnsIn(string text, SheetSchema schema)
    {
        try
        {
            return CsvHeader.Find(new("", text), schema).Cells.Select(schema.NameOf).Intersect(schema.Usual).Count();
        }
        catch (BadInputException)
        {
            return 0;
        }
    }

    /// <summary>Those that are visible, and hold something.</summary>
    private static List<(string Title, string Text)> Sheets(string name, MemoryStream bytes, long maxBytes)
    {
        BadInputException TooLarge() => new($"{name} holds more than the limit of {maxBytes >> 20} MiB.");

        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        try
        {
            if (Parts(bytes, part => part.Length).Sum() > MostExpansion * maxBytes)
            {
                throw TooLarge();
            }

            bytes.Position = 0;
            using var reader = ExcelReaderFactory.CreateReader(bytes, new() { LeaveOpen = true });
            var sheets = new List<(string Title, string Text)>();
            do
            {
                var text = new StringBuilder();
                while (reader.VisibleState == "visible" && reader.Read())
                {
                    text.Append(text.Length <= maxBytes ? LineOf(reader) : throw TooLarge()).Append('\n');
                }

                sheets.Add((reader.Name, text.ToString()));
            } while (reader.NextResult());

            return sheets.FindAll(sheet => !string.IsNullOrWhiteSpace(sheet.Text));
        }
        catch (Exception error) when (error is not (BadInputException or OutOfMemoryException))
        {
            // The reader has no one kind of error for a file that is cut, encrypted or of another program.
            throw new BadInputException(
                $"{name} is compressed, but is no Excel workbook that can be read ({Names.Excerpt(error.Message, 100)}); save it as .xlsx with no password, or as CSV."
            );
        }
    }

    /// <summary>Something of each file in an .xlsx. The older .xls is not made of any.</summary>
    private static List<T> Parts<T>(MemoryStream bytes, Func<ZipArchiveEntry, T> read)
    {
        using var archive = bytes.GetBuffer()[0] == 'P' ? new ZipArchive(bytes, ZipArchiveMode.Read, leaveOpen: true) : null;
        return [.. archive?.Entries.Select(read) ?? []];
    }

    /// <summary>The reader does not tell such a cell from an empty one.</summary>
    private static bool HasErrorCell(ZipArchiveEntry part)
    {
        using var xml = new StreamReader(
            part.FullName.StartsWith("xl/worksheets/", StringComparison.Ordinal) ? part.Open() : Stream.Null
        );
        return xml.ReadToEnd().Contains(" t=\"e\"", StringComparison.Ordinal);
    }

    /// <summary>A row is one line, so that a message's line is the sheet's row. A text that starts with # is a value, and no comment.</summary>
    private static string LineOf(IExcelDataReader row)
    {
        static string Quoted(string cell) =>
            cell.AsSpan().ContainsAny(",\";|\t") || cell is ['#', not ' ', ..]
                ? $"\"{cell.Replace("\"", "\"\"", StringComparison.Ordinal)}\""
                : cell;

        return string.Join(',', Enumerable.Range(0, row.FieldCount).Select(i => Quoted(TextOf(row, i).ReplaceLineEndings(" "))))
            .TrimEnd(',');
    }

    private static string TextOf(IExcelDataReader row, int column)
    {
        var format = row.GetNumberFormatString(column) ?? "";
        return row.GetValue(column) switch
        {
            double number when format.EndsWith("0%", StringComparison.Ordinal) => FormattableString.Invariant(
                $"{number * 100:G15}%"
            ),

            // An id such as 007.
            double number when format.Length > 1 && format.All(c => c == '0') && double.IsInteger(number) => number.ToString(
                format,
                CultureInfo.InvariantCulture
            ),
            double number => number.ToString("G15", CultureInfo.InvariantCulture),
            DateTime time => time.ToString(
                time.TimeOfDay == default && !format.Contains(':', StringComparison.Ordinal)
                    ? "yyyy-MM-dd"
                    : "yyyy-MM-dd HH:mm:ss.FFF",
                CultureInfo.InvariantCulture
            ),
            bool flag => flag ? "TRUE" : "FALSE",
            var other => Convert.ToString(other, CultureInfo.InvariantCulture) ?? "",
        };
    }
}
