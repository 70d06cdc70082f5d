using System.Diagnostics;
using Rsbd.Evaluation.Contenders;
using Rsbd.Evaluation.Scenarios;
using Rsbd.Evaluation.Verdicts;

namespace Rsbd.Evaluation;

/// <summary>
/// Replays the evaluation of Zeng et al. (2025) in memory. It knows nothing of storage, so it cannot touch a live pool.
/// </summary>
internal static class Suite
{
    private static readonly bool[] Booleans = [false, true];
    private static readonly string[] Planners = [Contender.Pg, Contender.Sbd, Contender.Exact, Contender.Joint];

    /// <param name="options">What to run.</param>
    /// <param name="progress">Gets the share done, from any thread.</param>
    public static SuiteResult Run(SuiteOptions options, Action<double>? progress = null, CancellationToken cancel = default)
    {
        var start = Stopwatch.GetTimestamp();
        var done = 0;
        var contenders = options.Contenders.ToDictionary(contender => contender.Name);
        var chosen = Series.All.Where(series => options.Figures.Contains(series.Figure)).ToArray();
        var points = (
            from series in chosen
            from point in series.Points
            from algorithm in series.Algorithms
            select (Key: (series.Name, point.X, algorithm), point.Scenario)
        ).ToArray();
        var replays = Array.ConvertAll(points, _ => new Replay[options.Runs]);
        var jobs = points.Length * options.Runs;
        var parallel = new ParallelOptions { MaxDegreeOfParallelism = Environment.ProcessorCount, CancellationToken = cancel };
        Parallel.For(0, jobs, parallel, job =>
        {
            // Last to first, so that the runtime has optimised the planners before Fig. 3 times them.
            var (point, run) = Math.DivRem(jobs - 1 - job, options.Runs);
            var (sites, requests) = points[point].Scenario.Draw(options.Seed, run);
            var contender = contenders[points[point].Key.algorithm];
            replays[point][run] =
                sites.Domains.Count == 0 ? Replay.Run(contender, sites, requests) : DomainReplay.Run(contender, sites, requests);
            progress?.Invoke((double)Interlocked.Increment(ref done) / jobs);
        });

        var samples = new Samples(new(points.Zip(replays, (point, runs) => KeyValuePair.Create(point.Key, runs))));
        Reading[] readings = [.. samples.Readings()];
        return new(
            options,
            readings,
            options.HasBaseline ? [.. Baseline.Moves(readings, name => chosen.Any(series => series.Name == name))] : [],
            [.. samples.Violations()],
            [
                .. from withDomains in Booleans
                from name in Planners
                from target in FailureTrials.Targets
                select FailureTrials.Run(contenders[name], target, withDomains, options.Seed),
            ],
            [.. chosen.Select(series => series.Figure).Distinct().SelectMany(new Claims(samples).For)],
            Stopwatch.GetElapsedTime(start)
        );
    }
}
