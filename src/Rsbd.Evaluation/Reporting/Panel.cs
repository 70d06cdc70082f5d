using System.Globalization;
using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;
using Rsbd.Evaluation.Scenarios;
using Rsbd.Evaluation.Verdicts;
using static Rsbd.Evaluation.Contenders.Contender;
using Series = Rsbd.Evaluation.Scenarios.Series;

namespace Rsbd.Evaluation.Reporting;

/// <summary>One of the paper's 13 panels, or of our two. With two measures, they are stacked over one horizontal axis.</summary>
internal sealed record Panel(string Name, string SeriesName, string Title, params Measure[] Measures)
{
    /// <summary>Okabe and Ito's colours, which colour-blind readers can tell apart, with a grey for their yellow.</summary>
    private static readonly Dictionary<string, (string Colour, MarkerType Marker, LineStyle Line)> Styles = new()
    {
        [Sbd] = ("#0072B2", MarkerType.Circle, LineStyle.Solid),
        [SbdOff] = ("#56B4E9", MarkerType.Circle, LineStyle.Dash),
        [Pg] = ("#D55E00", MarkerType.Square, LineStyle.Solid),
        [PgOff] = ("#E69F00", MarkerType.Square, LineStyle.Dash),
        [Ei] = ("#009E73", MarkerType.Triangle, LineStyle.Solid),
        [Raba] = ("#CC79A7", MarkerType.Diamond, LineStyle.Solid),
        [OneByOne] = ("#8C8C8C", MarkerType.Cross, LineStyle.Solid),
        [Exact] = ("#000000", MarkerType.Plus, LineStyle.Dot),
        [Joint] = ("#009E73", MarkerType.Diamond, LineStyle.Solid),
        [PgBlind] = ("#E69F00", MarkerType.Square, LineStyle.Dash),
        [ExactBlind] = ("#8C8C8C", MarkerType.Triangle, LineStyle.Dash),
    };

    public static IReadOnlyList<Panel> All { get; } =
    [
        new("3a", "3", "Cost against the optimum", Measure.Cost, Measure.RatioToOptimum),
        new("3b", "3", "Planning time", Measure.Time),
        .. Comparison("4", "sites"),
        .. Comparison("5", "requests"),
        .. Comparison("6", "target"),
        new("7a", "7a", "SBD's greatest load, by requests", Measure.LoadRatio),
        new("7b", "7b", "SBD's greatest load, by sites", Measure.LoadRatio),
        new("8a", "8", "Promises kept where sites fail together", Measure.PromisesKept),
        new("8b", "8", "Cost against joint's", Measure.RatioToJoint),
    ];

    public PlotModel Draw(IEnumerable<Reading> readings)
    {
        var series = Series.All.Single(series => series.Name == SeriesName);
        var first = series.Points[0].X;
        var step = series.Points[1].X - series.Points[0].X;
        var chart = new PlotModel
        {
            DefaultFont = Html.ChartFont,
            DefaultFontSize = 12,
            Background = OxyColors.White,
            Culture = CultureInfo.InvariantCulture,
        };
        chart.Legends.Add(
            new Legend
            {
                LegendPlacement = LegendPlacement.Outside,
                LegendPosition = LegendPosition.BottomCenter,
                LegendOrientation = LegendOrientation.Horizontal,
                LegendSymbolLength = 26,
                LegendItemSpacing = 24,
                LegendPadding = 14,
                LegendMargin = 0,
                LegendLineSpacing = 6,
            }
        );
        chart.Axes.Add(
            new LinearAxis
            {
                Position = AxisPosition.Bottom,
                Title = series.Axis,
                AxisTitleDistance = 10,
                MajorStep = step,
                MinorStep = step,
                Minimum = first - (step / 4.0),
                Maximum = series.Points[^1].X + (step / 4.0),
            }
        );
        foreach (var (i, measure) in Measures.Index())
        {
            var axis = AxisFor(measure);
            axis.Key = $"{measure}";
            axis.MajorGridlineStyle = LineStyle.Solid;
            axis.MajorGridlineColor = OxyColor.FromRgb(230, 233, 237);
            axis.MinorTickSize = 0;
            axis.MinimumPadding = 0.08;
            axis.MaximumPadding = 0.08;
            axis.IntervalLength = 32;
            axis.AxisTitleDistance = 22;
            axis.StartPosition = Measures.Length > 1 && i == 0 ? 0.52 : 0;
            axis.EndPosition = i == 0 ? 1 : 0.46;
            chart.Axes.Add(axis);
            foreach (
                var points in readings
                    .Where(reading => reading.Figure == SeriesName && reading.Measure == measure)
                    .GroupBy(reading => reading.Algorithm)
            )
            {
                var style = Styles[points.Key];
                var colour = OxyColor.Parse(Styles[points.Key].Colour);
                var line = new LineSeries
                {
                    Title = i == 0 ? points.Key : null,
                    YAxisKey = axis.Key,
                    Color = colour,
                    LineStyle = style.Line,
                    MarkerType = style.Marker,
                    MarkerSize = 4,
                };
                line.MarkerStroke = colour;
                line.MarkerStrokeThickness = 1.5;
                line.MarkerFill = style.Line == LineStyle.Dash ? OxyColors.White : colour;
                line.Points.AddRange(points.Select(reading => new DataPoint(reading.X, reading.Mean)));
                chart.Series.Add(line);
            }
        }

        return chart;
    }

    private static Panel[] Comparison(string figure, string by) =>
        [
            new($"{figure}a", figure, $"Cost, by {by}", Measure.Cost),
            new($"{figure}b", figure, $"Backups, by {by}", Measure.Backups),
            new($"{figure}c", figure, $"Acceptance, by {by}", Measure.Acceptance),
        ];

    private static Axis AxisFor(Measure measure) =>
        measure switch
        {
            Measure.Cost => new LinearAxis { Title = "Cost (cost units)", StringFormat = "N0" },
            Measure.RatioToOptimum => new LinearAxis { Title = "Ratio (× optimum)" },
            Measure.Time => new LogarithmicAxis { Title = "Time a request (ms, log scale)", StringFormat = "0.####" },
            Measure.RatioToJoint => new LinearAxis { Title = "Cost (× joint's)" },
            Measure.Acceptance or Measure.PromisesKept => new LinearAxis
            {
                Title = measure == Measure.Acceptance ? "Requests accepted (%)" : "Plans that meet their target (%)",
                StringFormat = "0%",
                Minimum = -0.04,
                Maximum = 1.04,
                MajorStep = 0.2,
            },
            Measure.Backups => new LinearAxis { Title = "Backups (instances)" },
            _ => new LinearAxis { Title = "Greatest load (× capacity)", MinimumRange = 0.03 },
        };
}
