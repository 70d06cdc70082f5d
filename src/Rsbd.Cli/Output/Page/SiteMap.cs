using Rsbd.Core;
using Rsbd.Evaluation.Reporting;
using Rsbd.Operations;
using Rsbd.Service.Deciding;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Output;

/// <summary>
/// A dot for every site, on no background, so that it needs no network. Those with positions are drawn at one scale both ways. The others
/// stand in rows below them, domain by domain.
/// </summary>
internal static class SiteMap
{
    private const double Width = 1000;
    private const double Margin = 50;
    private const double MostHeight = 640;

    /// <summary>In the order in which they are drawn, so that trouble lies on top. Rings tell the states apart without colour.</summary>
    private static readonly (string Class, string Title)[] Kinds =
    [
        ("empty", "Empty"),
        ("low", "Under half full"),
        ("high", "Over half full"),
        ("full", "90% full"),
        ("closing", "Draining, or reported down"),
        ("down", "Down"),
    ];

    public static Html Of(Pool pool)
    {
        var hasPosition = pool.Sites.ToLookup(site => site.Position is not null);
        var points = Projected([.. hasPosition[true]]);
        foreach (
            var (site, point) in InRows(
                [.. hasPosition[false]],
                top: points.Values.Select(point => point.Y + Margin).DefaultIfEmpty().Max()
            )
        )
        {
            points[site] = point;
        }

        var height = points.Values.Select(point => point.Y).DefaultIfEmpty().Max() + Margin;
        var kinds = pool.Sites.Index().GroupBy(site => KindOf(pool, site.Item)).OrderBy(kind => kind.Key).ToList();
        var dots = kinds.SelectMany(
            kind => kind,
            (kind, site) =>
                Html.Of(
                    $"<circle class=\"{Kinds[kind.Key].Class}\" data-site=\"{site.Index}\" cx=\"{points[site.Item.Id].X:0.##}\" cy=\"{points[site.Item.Id].Y:0.##}\" r=\"6\"><title>{Names.Printable(site.Item.Id)}</title></circle>"
                )
        );
        var legend = kinds.Select(kind =>
            Html.Of($"<li><i class=\"{Kinds[kind.Key].Class}\"></i>{Kinds[kind.Key].Title} ({kind.Count():N0})</li>")
        );
        var note = (hasPosition[true].Any(), hasPosition[false].Count()) switch
        {
            (_, 0) => "North is up.",
            (false, _) =>
                "No site has a position, so they stand in rows, by fault domain. A site file gives positions as latitude and longitude.",
            (_, var count) => $"In rows at the bottom: {Words.Count(count, "site")} with no position.",
        };
        return $"""
            <div class="map"><svg id="map" viewBox="0 0 {Width} {height:0}" tabindex="0" role="application" aria-label="Map of the sites" aria-describedby="map-keys">
            {Html.Join(dots)}<g id="names" aria-hidden="true"></g></svg><div id="tip" role="status"></div></div>
            <ul class="legend">{Html.Join(legend)}</ul>
            <p><small>{note} <span id="map-keys">Point at a site to name it. On the map, arrow keys go from site to site, Enter chooses one, + and − zoom, and Escape goes back.</span></small></p>
            """;
    }

    private static Dictionary<string, (double X, double Y)> Projected(Site[] sites)
    {
        if (sites.Length == 0)
        {
            return [];
        }

        // Sites on both sides of the date line lie closer together with the western ones counted past 180°.
        var longitudes = Array.ConvertAll(sites, site => site.Position!.Longitude);
        var eastward = Array.ConvertAll(longitudes, degrees => degrees < 0 ? degrees + 360 : degrees);
        var ys = Array.ConvertAll(sites, site => -site.Position!.Latitude);
        var squeeze = Math.Max(0.1, double.CosPi((ys.Min() + ys.Max()) / 360));
        var xs = Array.ConvertAll(Span(eastward) < Span(longitudes) - 1 ? eastward : longitudes, degrees => degrees * squeeze);
        var scale = 1 / Math.Max(1e-9, Math.Max(Span(xs) / (Width - (2 * Margin)), Span(ys) / MostHeight));
        var (middle, top) = ((xs.Min() + xs.Max()) / 2, ys.Min());
        return sites
            .Index()
            .ToDictionary(
                site => site.Item.Id,
                site => ((Width / 2) + ((xs[site.Index] - middle) * scale), Margin + ((ys[site.Index] - top) * scale))
            );
    }

    private static IEnumerable<(string Site, (double X, double Y) Point)> InRows(Site[] sites, double top)
    {
        var columns = Math.Max(6, (int)Math.Ceiling(Math.Sqrt(1.5 * sites.Length)));
        var step = (Width - (2 * Margin)) / columns;
        return sites
            .OrderBy(site => site.FaultDomain, StringComparer.Ordinal)
            .Select(
                (site, i) =>
                    (site.Id, (Margin + (((i % columns) + 0.5) * step), top + Margin + (i / columns * Math.Min(step, 70))))
            );
    }

    private static double Span(double[] values) => values.Max() - values.Min();

    private static int KindOf(Pool pool, Site site) =>
        (site.State, pool.IsOpen(site.Id), ResourceUse.LoadOf(site)) switch
        {
            (SiteState.Down, _, _) => 5,
            (_, false, _) => 4,
            (_, _, >= ResourceUse.Full) => 3,
            (_, _, >= 0.5) => 2,
            (_, _, > 0) => 1,
            _ => 0,
        };
}
