using Microsoft.Azure.Functions.Worker;
using Rsbd.Functions.Evaluating;
using Rsbd.Service.Diagnostics;

namespace Rsbd.Functions;

/// <summary>The trigger of the regression suite.</summary>
public sealed class EvaluationFunction(EvaluationJob job)
{
    /// <summary>Replays the paper's evaluation, and fails on a regression so that an alert can fire.</summary>
    [Function(nameof(Evaluate))]
    public Task Evaluate([TimerTrigger($"%{Schedules.Evaluation}%")] TimerInfo timer, CancellationToken cancel) =>
        Invocation.RunAsync(() => job.RunAsync(cancel));
}
