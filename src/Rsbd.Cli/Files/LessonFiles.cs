using System.Globalization;
using CsvHelper.Configuration;
using Rsbd.Operations;

namespace Rsbd.Cli.Files;

/// <summary>The two files that adopt what was learned. They hold only what it changes, so an import leaves all else as it is.</summary>
internal sealed record LessonFiles(string Sites, string Domains)
{
    /// <summary>A spreadsheet takes a text that starts with one of these for a formula.</summary>
    private const string FormulaStarts = "=+-@";

    /// <param name="onKept">Hears of each file that was in the way, and is kept under another name.</param>
    public static LessonFiles Write(string folder, Scenario imports, Action<string> onKept)
    {
        var sites = imports.Sites.Select(site =>
            new[] { Text(site.Id), Number(site.Reliability), Text(site.FaultDomain?.Value) }
        );
        var domains = imports.Domains.Select(domain => new[] { Text(domain.Id), Number(domain.Figure?.Value?.Reliability) });
        return new(
            Replace(Path.Combine(folder, "sites.csv"), Csv(sites.Prepend(["id", "reliability", "faultDomain"])), onKept),
            Replace(Path.Combine(folder, "domains.csv"), Csv(domains.Prepend(["id", "reliability"])), onKept)
        );
    }

    /// <summary>An operator's own files often have these names.</summary>
    private static string Replace(string path, string text, Action<string> onKept)
    {
        if (File.Exists(path) && UserPaths.Use("read", path, () => File.ReadAllText(path)) != text.TrimStart('\uFEFF'))
        {
            var kept = Enumerable
                .Range(1, int.MaxValue)
                .Select(number => $"{path}.old-{number}")
                .First(name => !Path.Exists(name));
            UserPaths.Use("write", kept, () => new FileInfo(path).CopyTo(kept));
            onKept($"There was another {path}, which is kept as {kept}.");
        }

        return UserPaths.Write(path, text);
    }

    /// <summary>A space keeps it text, and unlike an apostrophe is dropped by the import.</summary>
    private static string Text(string? text) =>
        text is [var first, ..] && FormulaStarts.Contains(first, StringComparison.Ordinal) ? $" {text}" : text ?? "";

    private static string Number(double? value) => value?.ToString("0.#################", CultureInfo.InvariantCulture) ?? "";

    private static string Csv(IEnumerable<string[]> rows) =>
        CsvText.Of(
            rows,
            new(CultureInfo.InvariantCulture)
            {
                NewLine = "\n",
                ShouldQuote = cell => cell.Field is ['#', ..] || ConfigurationFunctions.ShouldQuote(cell),
            }
        );
}
