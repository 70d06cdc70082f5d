using System.Globalization;
using System.Net;
using System.Runtime.CompilerServices;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using OxyPlot;

namespace Rsbd.Evaluation.Reporting;

/// <summary>Markup. Whatever is interpolated into it is escaped unless it is markup already, so users' text stays text.</summary>
[InterpolatedStringHandler]
internal sealed class Html(int literalLength, int formattedCount)
{
    public const string ChartFont = "Arial, Helvetica, sans-serif";

    private readonly StringBuilder _markup = new(literalLength + (16 * formattedCount));

    public static Html Of(Html markup) => markup;

    public static Html Join(IEnumerable<Html> parts) => Raw(string.Join('\n', parts));

    public static Html Table(string[] headers, IEnumerable<Html[]> rows) =>
        $"<div class=\"wide\"><table><thead><tr>{Join(headers.Select(header => Of($"<th>{header}</th>")))}</tr></thead><tbody>{Join(rows.Select(Row))}</tbody></table></div>";

    public static Html Verdict(bool isGood, string text) => $"<span class=\"{(isGood ? "good" : "bad")}\">{text}</span>";

    /// <summary>A chart as SVG. <paramref name="id"/> keeps its clip paths apart from those of the page's other charts.</summary>
    public static Html Chart(PlotModel chart, string id, int width, int height) =>
        Raw(
            SvgExporter
                .ExportToString(chart, width, height, isDocument: false)
                .Replace("id=\"clipPath", $"id=\"{id}-clip", StringComparison.Ordinal)
                .Replace("#clipPath", $"#{id}-clip", StringComparison.Ordinal)
                .Replace("<svg ", $"<svg viewBox=\"0 0 {width} {height}\" role=\"img\" ", StringComparison.Ordinal)
                .TrimStart('\uFEFF')
        );

    /// <summary>Data for a page's script. The default encoder leaves nothing in it that could end the element.</summary>
    public static Html Data(string id, object value) =>
        $"<script type=\"application/json\" id=\"{id}\">{Raw(JsonSerializer.Serialize(value, JsonSerializerOptions.Web))}</script>";

    /// <summary>A whole page that loads nothing from anywhere, and can run no script but its own.</summary>
    /// <param name="style">Added to the common one.</param>
    public static string Page(string title, Html body, string style = "", string script = "")
    {
        using var common = new StreamReader(typeof(Html).Assembly.GetManifestResourceStream("page.css")!);

        // A browser hashes a script after it has made its line ends alike.
        script = script.ReplaceLineEndings("\n");
        var hash = Convert.ToBase64String(SHA256.HashData(Encoding.UTF8.GetBytes(script)));
        return Of(
                $"""
                <!DOCTYPE html>
                <html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
                <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{hash}'">
                <title>{title}</title><style>{Raw(common.ReadToEnd() + style)}</style></head>
                <body><main><h1>{title}</h1>
                {body}
                </main>{Raw(script.Length > 0 ? $"<script type=\"module\">{script}</script>" : "")}</body></html>
                """
            )
            .ToString();
    }

    public void AppendLiteral(string markup) => _markup.Append(markup);

    public void AppendFormatted(Html markup) => _markup.Append(markup._markup);

    public void AppendFormatted<T>(T value, string? format = null) =>
        _markup.Append(
            WebUtility.HtmlEncode(
                value is IFormattable number ? number.ToString(format, CultureInfo.InvariantCulture) : value?.ToString()
            )
        );

    public override string ToString() => _markup.ToString();

    private static Html Row(Html[] cells) => Raw($"<tr><td>{string.Join<Html>("</td><td>", cells)}</td></tr>");

    private static Html Raw(string markup)
    {
        var html = new Html(markup.Length, 0);
        html.AppendLiteral(markup);
        return html;
    }
}
