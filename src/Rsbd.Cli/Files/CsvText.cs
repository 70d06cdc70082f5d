using System.Text;
using CsvHelper;
using CsvHelper.Configuration;

namespace Rsbd.Cli.Files;

/// <summary>CSV for a spreadsheet.</summary>
internal static class CsvText
{
    private const char ByteOrderMark = '\uFEFF';

    public static string Of(IEnumerable<IEnumerable<string>> rows, CsvConfiguration style)
    {
        using var written = new StringWriter();
        using (var csv = new CsvWriter(written, style, leaveOpen: true))
        {
            foreach (var row in rows)
            {
                row.ToList().ForEach(csv.WriteField);
                csv.NextRecord();
            }
        }

        // Excel reads a file with no mark in the machine's own code page.
        var text = written.ToString();
        return Ascii.IsValid(text) ? text : ByteOrderMark + text;
    }
}
