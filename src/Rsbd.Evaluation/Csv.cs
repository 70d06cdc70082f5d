using System.Globalization;
using CsvHelper;
using CsvHelper.Configuration;

namespace Rsbd.Evaluation;

/// <summary>The suite's CSV, which holds no user's text.</summary>
internal static class Csv
{
    private static readonly CsvConfiguration Style = new(CultureInfo.InvariantCulture) { NewLine = "\n" };

    public static string Write<T>(IEnumerable<T> rows)
    {
        using var text = new StringWriter();
        using (var csv = new CsvWriter(text, Style))
        {
            csv.WriteRecords(rows);
        }

        return text.ToString();
    }

    public static List<T> Read<T>(TextReader text)
    {
        using var csv = new CsvReader(text, CultureInfo.InvariantCulture);
        return [.. csv.GetRecords<T>()];
    }
}
