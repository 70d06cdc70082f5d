using Polly;

namespace Rsbd.Service.Storage;

/// <summary>
/// Waits out a storage outage inside one delivery of a message, so that it does not use up the message's deliveries.
/// </summary>
/// <param name="limit">How long to keep trying one step. Zero tries once.</param>
/// <param name="time">The clock.</param>
internal sealed class OutageRetry(TimeSpan limit, TimeProvider time)
{
    private readonly ResiliencePipeline _pipeline =
        limit == TimeSpan.Zero
            ? ResiliencePipeline.Empty
            : new ResiliencePipelineBuilder { TimeProvider = time }
                .AddTimeout(limit)
                .AddRetry(
                    new()
                    {
                        ShouldHandle = attempt =>
                            ValueTask.FromResult(
                                attempt.Outcome.Exception is { } error
                                    && StorageErrors.MayPass(error)
                                    && !attempt.Context.CancellationToken.IsCancellationRequested
                            ),
                        MaxRetryAttempts = int.MaxValue,
                        BackoffType = DelayBackoffType.Exponential,
                        Delay = TimeSpan.FromMilliseconds(100),
                        MaxDelay = TimeSpan.FromSeconds(4),
                        UseJitter = true,
                    }
                )
                .Build();

    public async Task<T> RunAsync<T>(Func<CancellationToken, Task<T>> step, CancellationToken cancel) =>
        await _pipeline.ExecuteAsync(async within => await step(within), cancel);

    public async Task RunAsync(Func<CancellationToken, Task> step, CancellationToken cancel) =>
        await _pipeline.ExecuteAsync(async within => await step(within), cancel);
}
