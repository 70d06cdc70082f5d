using Rsbd.Evaluation.Contenders;
using Rsbd.Evaluation.Scenarios;

namespace Rsbd.Evaluation.Verdicts;

/// <summary>Our own committed figures, for the default seed and runs.</summary>
internal static class Baseline
{
    /// <summary>Times differ from run to run, so they are no part of it.</summary>
    public static IEnumerable<Reading> Judged(IEnumerable<Reading> readings) =>
        readings.Where(reading => reading.Measure != Measure.Time);

    /// <summary>A sentence for each figure that has moved, for better or worse, or that only one side has.</summary>
    public static IEnumerable<string> Moves(IEnumerable<Reading> readings, Func<string, bool> isRun)
    {
        using var committed = new StreamReader(typeof(Baseline).Assembly.GetManifestResourceStream("baseline.csv")!);
        var before = Csv.Read<Reading>(committed)
            .Where(reading => isRun(reading.Figure))
            .ToDictionary(Label, reading => (double?)reading.Mean);
        var moves = new List<string>();
        foreach (var reading in Judged(readings))
        {
            if (
                !before.Remove(Label(reading), out var was)
                || !(Math.Abs(reading.Mean - was!.Value) <= Tolerance(reading) * Math.Abs(was.Value))
            )
            {
                moves.Add(
                    FormattableString.Invariant(
                        $"{Label(reading)} is {reading.Mean:G7}, and the baseline has {(was is null ? "none" : $"{was:G7}")}"
                    )
                );
            }
        }

        return moves.Concat(before.Keys.Select(label => $"{label} is no longer measured"));
    }

    /// <summary>
    /// SBD rounds values that rest on the platform's exp and log, so a near tie may fall the other way on another machine.
    /// </summary>
    private static double Tolerance(Reading reading) => reading.Algorithm is Contender.Sbd or Contender.SbdOff ? 2e-3 : 1e-6;

    private static string Label(Reading reading) =>
        $"Fig. {reading.Figure} at {reading.X}: {reading.Algorithm}'s {reading.Measure}";
}
