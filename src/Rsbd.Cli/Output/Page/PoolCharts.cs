using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;
using Rsbd.Core;
using Rsbd.Evaluation.Reporting;
using Rsbd.Service.Deciding;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Output;

/// <summary>The pictures on a pool's page.</summary>
internal static class PoolCharts
{
    public const int MapWidth = 640;
    public const int MapHeight = 500;

    /// <summary>More names than this would cover each other.</summary>
    private const int MostNamed = 30;

    /// <summary>In the order that they are drawn, so that trouble lies on top. Shapes tell the states apart without colour.</summary>
    private static readonly (string Title, string Colour, MarkerType Marker)[] Kinds =
    [
        ("Empty", "#B8C2CC", MarkerType.Circle),
        ("Under half full", "#56B4E9", MarkerType.Circle),
        ("Over half full", "#0072B2", MarkerType.Circle),
        ("90% full or more", "#1C2128", MarkerType.Circle),
        ("Draining or reported down", "#E69F00", MarkerType.Triangle),
        ("Down", "#D55E00", MarkerType.Square),
    ];

    /// <summary>The sites that have positions, at one scale both ways. It has no background, so it needs no network.</summary>
    public static PlotModel Map(Pool pool)
    {
        var sites = pool.Sites.Where(site => site.Position is not null).ToArray();

        // Sites on both sides of the date line lie closer together with the western ones counted past 180°.
        var longitudes = Array.ConvertAll(sites, site => site.Position!.Longitude);
        var eastward = Array.ConvertAll(longitudes, degrees => degrees < 0 ? degrees + 360 : degrees);
        var xs = eastward.Max() - eastward.Min() < longitudes.Max() - longitudes.Min() - 1 ? eastward : longitudes;
        var ys = Array.ConvertAll(sites, site => site.Position!.Latitude);
        var squeeze = Math.Max(0.1, double.CosPi((ys.Min() + ys.Max()) / 360));
        var margins = new OxyThickness(62, 8, 12, 124);
        var aspect = (MapWidth - margins.Left - margins.Right) / (MapHeight - margins.Top - margins.Bottom);
        var height = 1.25 * Math.Max(0.01, Math.Max(ys.Max() - ys.Min(), (xs.Max() - xs.Min()) * squeeze / aspect));

        var map = new PlotModel
        {
            DefaultFont = Html.ChartFont,
            DefaultFontSize = 13,
            Padding = new(0),
            PlotMargins = new(margins.Left, margins.Top, margins.Right, 20),
            PlotAreaBorderColor = OxyColor.Parse(Kinds[0].Colour),
            Axes = { Degrees(AxisPosition.Bottom, xs, height * aspect / squeeze), Degrees(AxisPosition.Left, ys, height) },
            Legends =
            {
                new Legend
                {
                    LegendPlacement = LegendPlacement.Outside,
                    LegendPosition = LegendPosition.BottomCenter,
                    LegendOrientation = LegendOrientation.Horizontal,
                    LegendItemSpacing = 36,
                    LegendPadding = 26,
                    LegendLineSpacing = 4,
                    LegendMargin = 0,
                },
            },
        };
        foreach (var kind in sites.Index().GroupBy(site => KindOf(pool, site.Item)).OrderBy(kind => kind.Key))
        {
            var (title, colour, marker) = Kinds[kind.Key];
            var dots = new ScatterSeries
            {
                // The exporter measures a narrower font than browsers draw, and would clip the legend's last entry.
                Title = $"{title} ({kind.Count():N0}){new string('\u00A0', title.Length / 3)}",
                MarkerType = marker,
                MarkerFill = OxyColor.Parse(colour),
                MarkerSize = (sites.Length > 300 ? 2 : 6) + (kind.Key >= 4 ? 1.5 : 0),
            };
            dots.Points.AddRange(kind.Select(site => new ScatterPoint(xs[site.Index], ys[site.Index])));
            map.Series.Add(dots);
        }

        foreach (var (e, site) in sites.Length <= MostNamed ? sites.Index() : [])
        {
            map.Annotations.Add(
                new TextAnnotation
                {
                    Text = string.Concat(Names.Excerpt(site.Id, 20).Where(c => c < 0xFFFE)),
                    TextPosition = new(xs[e], ys[e]),
                    Offset = new(0, -8),
                    StrokeThickness = 0,
                    Padding = new(0),
                }
            );
        }

        return map;
    }

    public static PlotModel LoadByPrice(SiteList sites)
    {
        var dots = new ScatterSeries
        {
            MarkerType = MarkerType.Circle,
            MarkerSize = sites.Count > 300 ? 2 : 4,
            MarkerFill = OxyColor.FromArgb(150, 0, 114, 178),
        };
        dots.Points.AddRange(sites.Select(site => new ScatterPoint(site.UnitCost, Math.Min(2, PoolOutlook.Load(site)))));
        return new PlotModel
        {
            DefaultFont = Html.ChartFont,
            Series = { dots },
            Axes =
            {
                new LinearAxis
                {
                    Position = AxisPosition.Bottom,
                    Title = "Unit cost (cost units)",
                    MinimumPadding = 0.03,
                    MaximumPadding = 0.03,
                    AxisTitleDistance = 10,
                },
                new LinearAxis
                {
                    Title = "Load (% of the fullest resource)",
                    StringFormat = "0%",
                    MajorStep = 0.25,
                    AxisTitleDistance = 22,
                    Minimum = -0.05,
                    Maximum = dots.Points.Select(dot => dot.Y).Append(1).Max() + 0.05,
                },
            },
        };
    }

    private static int KindOf(Pool pool, Site site) =>
        site.State == SiteState.Down ? 5
        : site.State == SiteState.Draining || pool.StandingOf(site).IsSuspect ? 4
        : PoolOutlook.Load(site) switch
        {
            0 => 0,
            < 0.5 => 1,
            < 0.9 => 2,
            _ => 3,
        };

    private static LinearAxis Degrees(AxisPosition side, double[] values, double span) =>
        new()
        {
            Position = side,
            Minimum = ((values.Min() + values.Max()) / 2) - (span / 2),
            Maximum = ((values.Min() + values.Max()) / 2) + (span / 2),
            LabelFormatter = degrees => FormattableString.Invariant($"{(degrees > 180 ? degrees - 360 : degrees):0.###}°"),
            IntervalLength = 90,
            MinorTickSize = 0,
            MajorGridlineStyle = LineStyle.Solid,
            MajorGridlineColor = OxyColor.FromRgb(230, 233, 237),
        };
}
