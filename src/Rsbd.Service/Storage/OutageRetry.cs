using Microsoft.Extensions.Logging;
using Polly;

namespace Rsbd.Service.Storage;

/// <summary>
/// Waits out a storage outage inside one delivery of a message, so that it does not use up the message's deliveries. The
/// limit is on retrying alone: a step that is slow, but not failing, is never cut short.
/// </summary>
internal sealed partial class OutageRetry(TimeProvider time, ILogger logger)
{
    /// <summary>Short enough that a request's steps fit host.json's time-out.</summary>
    public static readonly TimeSpan Limit = TimeSpan.FromSeconds(150);

    private static readonly ResiliencePropertyKey<long> FailingSince = new(nameof(FailingSince));

    private ResiliencePipeline Pipeline =>
        field ??= new ResiliencePipelineBuilder { TimeProvider = time }
            .AddRetry(
                new()
                {
                    ShouldHandle = attempt => ValueTask.FromResult(ShouldRetry(attempt.Outcome.Exception, attempt.Context)),
                    MaxRetryAttempts = int.MaxValue,
                    BackoffType = DelayBackoffType.Exponential,
                    Delay = TimeSpan.FromMilliseconds(100),
                    MaxDelay = TimeSpan.FromSeconds(4),
                    UseJitter = true,
                }
            )
            .Build();

    public async Task<T> RunAsync<T>(Func<Task<T>> step, CancellationToken cancel) =>
        await Pipeline.ExecuteAsync(async _ => await step(), cancel);

    public async Task RunAsync(Func<Task> step, CancellationToken cancel) =>
        await Pipeline.ExecuteAsync(async _ => await step(), cancel);

    private bool ShouldRetry(Exception? error, ResilienceContext context)
    {
        if (error is null || !StorageErrors.IsWorthRetrying(error) || context.CancellationToken.IsCancellationRequested)
        {
            return false;
        }

        if (context.Properties.TryGetValue(FailingSince, out var since))
        {
            return time.GetElapsedTime(since) < Limit;
        }

        LogRetrying(error, Limit.TotalSeconds);
        context.Properties.Set(FailingSince, time.GetTimestamp());
        return true;
    }

    [LoggerMessage(LogLevel.Warning, "Storage failed, and is tried again for up to {Seconds} s", EventName = "StorageFailed")]
    private partial void LogRetrying(Exception error, double seconds);
}
