using Rsbd.Evaluation.Reporting;

namespace Rsbd.Cli.Output;

/// <summary>The pieces that a pool's page repeats.</summary>
internal static class PageParts
{
    public static Html Meter(double share) =>
        $"<span class=\"whole\"><meter value=\"{Math.Min(1, share):0.###}\" high=\"0.9\" optimum=\"0\" aria-hidden=\"true\"></meter> {Words.Share(share)}</span>";

    /// <summary>A table that shows its most pressing rows and folds the rest, so that it reads the same at any size.</summary>
    public static Html Folded(string[] headers, IEnumerable<Html[]> rows, int open)
    {
        var all = rows.ToArray();
        var rest = Html.Of(
            $"<details><summary>{all.Length - open:N0} more</summary>{Html.Table(headers, all.Skip(open))}</details>"
        );
        return $"{Html.Table(headers, all.Take(open))}{(all.Length > open ? rest : Html.Of($""))}";
    }

    /// <summary>In place of a part that was too slow.</summary>
    public static Html Late(string command, string pool) =>
        $"<p>That was not worked out in time. Run <code>rsbd {command}{Words.PoolOption(pool)}</code>, or give <code>rsbd report</code> more <code>--seconds</code>.</p>";
}
