using System.Globalization;
using Rsbd.Evaluation.Scenarios;
using static Rsbd.Evaluation.Contenders.Contender;

namespace Rsbd.Evaluation.Verdicts;

/// <summary>One of the paper's claims beside our figure, whose 95% interval is in brackets.</summary>
internal sealed record Claim(int Figure, string Statement, string Paper, string Ours, bool Reproduced);

/// <summary>
/// The paper's claims. A figure is reproduced where it lies in our interval, a limit where our interval is not wholly past it,
/// and a direction where our whole interval has it. None of this touches the regression verdict.
/// </summary>
internal sealed class Claims(Samples samples)
{
    private const string Percent = "0.0%";

    public IEnumerable<Claim> For(int figure) =>
        figure switch
        {
            1 => [Cost("The hybrid plan's cost", Pg, 4), Cost("The off-site plan's cost", PgOff, 5)],
            3 => [OverOptimum(Sbd, (6077.3 / 5732.7) - 1), OverOptimum(Pg, (6200.0 / 5732.7) - 1)],
            4 =>
            [
                Saves(Sbd, Ei, 0.603),
                Saves(Sbd, Raba, 0.737),
                Saves(Sbd, OneByOne, 0.819),
                Saves(Sbd, SbdOff, 0.1786),
                Saves(Sbd, Pg, 0.139),
                Saves(Pg, PgOff, 0.1134),
                Saves(Pg, Ei, 0.539),
            ],
            5 => [CheapestThroughout()],
            6 => [AcceptsLess(Raba), AcceptsLess(OneByOne)],
            7 => [GreatestLoad("7a", "50 requests, 30 sites", 50), GreatestLoad("7b", "50 requests, 20 sites", 20)],
            _ => [],
        };

    private static Claim Figure(int figure, string statement, double paper, Interval ours, string format) =>
        new(figure, statement, Show(paper, format), Show(ours, format), ours.Low - 1e-9 <= paper && paper <= ours.High + 1e-9);

    private static string Show(double value, string format) => value.ToString(format, CultureInfo.InvariantCulture);

    private static string Show(Interval ours, string format) =>
        $"{Show(ours.Mean, format)} ({Show(ours.Low, format)} to {Show(ours.High, format)})";

    private Claim Cost(string statement, string algorithm, double paper) =>
        Figure(1, statement, paper, Interval.OfMean(samples["1", 3, algorithm, Measure.Cost]), "0.##");

    private Claim OverOptimum(string algorithm, double paper) =>
        Figure(
            3,
            $"{algorithm} costs more than the optimum, 7 sites",
            paper,
            Saving("3", 7, algorithm, Exact).Map(saving => -saving),
            Percent
        );

    private Claim Saves(string algorithm, string other, double paper) =>
        Figure(4, $"{algorithm} saves over {other}, 30 sites", paper, Saving("4", 30, algorithm, other), Percent);

    private Claim CheapestThroughout()
    {
        var series = Series.All.Single(series => series.Name == "5");
        var worst = (
            from point in series.Points
            from other in series.Algorithms.Except([Sbd, Exact])
            select (point.X, other, Saving: Saving("5", point.X, Sbd, other))
        ).MinBy(pair => pair.Saving.Low);
        return new(
            5,
            $"SBD is cheapest throughout: its least saving, over {worst.other} at {worst.X} requests",
            "above 0",
            Show(worst.Saving, Percent),
            worst.Saving.Low > 0
        );
    }

    private Claim AcceptsLess(string algorithm)
    {
        var fall = Interval.OfMean([
            .. samples["6", 2, algorithm, Measure.Acceptance]
                .Zip(samples["6", 6, algorithm, Measure.Acceptance], (low, high) => low - high),
        ]);
        return new(
            6,
            $"{algorithm}'s acceptance falls from a target of 0.99 to 0.999999",
            "above 0",
            Show(fall, Percent),
            fall.Low > 0
        );
    }

    private Claim GreatestLoad(string series, string where, int x)
    {
        const double Paper = 1.0151;
        var load = Interval.OfMean(samples[series, x, Sbd, Measure.LoadRatio]);
        return new(
            7,
            $"SBD's greatest load ratio, {where}",
            $"at most {Show(Paper, "0.0000")}",
            Show(load, "0.0000"),
            load.Low <= Paper
        );
    }

    private Interval Saving(string series, int x, string algorithm, string other) =>
        Interval
            .OfRatio(samples[series, x, algorithm, Measure.Cost], samples[series, x, other, Measure.Cost])
            .Map(ratio => 1 - ratio);
}
