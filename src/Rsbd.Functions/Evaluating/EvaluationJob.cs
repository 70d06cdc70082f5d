using System.Globalization;
using Microsoft.Extensions.Logging;
using Rsbd.Evaluation;
using Rsbd.Evaluation.Reporting;
using Rsbd.Service.Storage;

namespace Rsbd.Functions.Evaluating;

/// <summary>Runs the suite, stores the run, and fails on a regression.</summary>
public sealed partial class EvaluationJob
{
    private const int LoggedRegressions = 50;

    private readonly StoredRuns _runs;
    private readonly SuiteOptions _options;
    private readonly TimeProvider _time;
    private readonly ILogger _logger;

    internal EvaluationJob(StoredRuns runs, SuiteOptions options, TimeProvider time, ILogger logger)
    {
        _runs = runs;
        _options = options;
        _time = time;
        _logger = logger;
    }

    internal async Task RunAsync(CancellationToken cancel)
    {
        var startedAt = _time.GetUtcNow().UtcDateTime;
        var result = await Task.Run(() => Suite.Run(_options, cancel: cancel), cancel);

        // Logged before it is stored, so that a storage failure cannot hide what moved.
        foreach (var regression in result.Regressions.Take(LoggedRegressions))
        {
            LogRegression(regression);
        }

        var folder = startedAt.ToString("yyyy-MM-dd'T'HHmmss.fff'Z'", CultureInfo.InvariantCulture);
        var run = new StoredRun(
            startedAt,
            result.Passed,
            result.Regressions.Count(),
            result.Claims.Count(claim => claim.Reproduced),
            result.Claims.Count,
            Math.Round(result.Duration.TotalSeconds, 1),
            $"{StoredRuns.Container}/{folder}/{Report.PageName}"
        );
        await _runs.StoreAsync(run, Report.Files(result).Select(file => ($"{folder}/{file.Key}", file.Value)), cancel);
        LogFinished(run.Passed ? "passed" : "failed", run.Report);
        if (!run.Passed)
        {
            throw new InvalidOperationException(
                $"The evaluation found {run.Regressions} regressions. The report is the blob {run.Report}."
            );
        }
    }

    [LoggerMessage(LogLevel.Error, "Regression: {What}", EventName = "Regression")]
    private partial void LogRegression(string what);

    [LoggerMessage(LogLevel.Information, "Evaluation finished: {Verdict}, report {Report}", EventName = "Evaluated")]
    private partial void LogFinished(string verdict, string report);
}
