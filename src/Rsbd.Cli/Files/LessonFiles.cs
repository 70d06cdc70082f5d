using System.Globalization;
using CsvHelper.Configuration;
using Rsbd.Operations;

namespace Rsbd.Cli.Files;

/// <summary>The two files that adopt what was learned. They hold only what it changes, so an import leaves all else as it is.</summary>
internal sealed record LessonFiles(string Sites, string Domains)
{
    /// <summary>A spreadsheet takes a text that starts with one of these for a formula.</summary>
    private const string FormulaStarts = "=+-@";

    public static LessonFiles Write(string folder, Scenario imports)
    {
        var sites = imports.Sites.Select(site =>
            new[] { Text(site.Id), Number(site.Reliability), Text(site.FaultDomain?.Value) }
        );
        var domains = imports.Domains.Select(domain => new[] { Text(domain.Id), Number(domain.Figure?.Value?.Reliability) });
        return new(
            UserPaths.Write(
                Path.Combine(folder, "sites.csv"),
                Csv([
                    ["id", "reliability", "faultDomain"],
                    .. sites,
                ])
            ),
            UserPaths.Write(
                Path.Combine(folder, "domains.csv"),
                Csv([
                    ["id", "reliability"],
                    .. domains,
                ])
            )
        );
    }

    /// <summary>A space keeps it text, and unlike an apostrophe is dropped by the import.</summary>
    private static string Text(string? text) =>
        text is [var first, ..] && FormulaStarts.Contains(first, StringComparison.Ordinal) ? $" {text}" : text ?? "";

    private static string Number(double? value) => value?.ToString("0.#################", CultureInfo.InvariantCulture) ?? "";

    private static string Csv(string[][] rows) =>
        CsvText.Of(
            rows,
            new(CultureInfo.InvariantCulture)
            {
                NewLine = "\n",
                ShouldQuote = cell => cell.Field is ['#', ..] || ConfigurationFunctions.ShouldQuote(cell),
            }
        );
}
