using Rsbd.Evaluation.Scenarios;

namespace Rsbd.Evaluation.Verdicts;

/// <summary>One measure of one algorithm at one point: its mean over the runs, and the 95% interval. A row of the CSV.</summary>
internal sealed record Reading(string Figure, int X, string Algorithm, Measure Measure, double Mean, double Low, double High);

/// <summary>Every run of every algorithm at every point.</summary>
internal sealed class Samples(OrderedDictionary<(string Series, int X, string Algorithm), Replay[]> replays)
{
    public double[] this[string series, int x, string algorithm, Measure measure] =>
        Array.ConvertAll(replays[(series, x, algorithm)], run => run.Measures[measure]);

    public IEnumerable<Reading> Readings() =>
        from key in replays.Keys
        from measure in replays[key][0].Measures.Keys.Order()
        let interval = Interval.OfMean(this[key.Series, key.X, key.Algorithm, measure]).Map(value => Math.Round(value, 8))
        select new Reading(key.Series, key.X, key.Algorithm, measure, interval.Mean, interval.Low, interval.High);

    public IEnumerable<string> Violations() =>
        from point in replays
        from run in point.Value.Index()
        from violation in run.Item.Violations
        select $"Fig. {point.Key.Series} at {point.Key.X}, {point.Key.Algorithm}, run {run.Index + 1}, {violation}";
}
