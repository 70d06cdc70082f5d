using Azure.Storage.Queues.Models;
using Microsoft.Azure.WebJobs;
using Rsbd.Functions;
using Rsbd.Service.Storage;

namespace Rsbd.Cli.Hosting;

/// <summary>The worker's functions under the WebJobs SDK's attributes. A test holds this list against the worker's own.</summary>
public sealed class Triggers(PlacementFunctions placement, EvaluationFunction evaluation)
{
    /// <inheritdoc cref="PlacementFunctions.Requests" />
    [FunctionName(nameof(Requests))]
    public Task Requests([QueueTrigger(StorageNames.Requests)] QueueMessage message, CancellationToken cancel) =>
        placement.Requests(message, cancel);

    /// <inheritdoc cref="PlacementFunctions.Poison" />
    [FunctionName(nameof(Poison))]
    public Task Poison([QueueTrigger(StorageNames.Poison)] QueueMessage message, CancellationToken cancel) =>
        placement.Poison(message, cancel);

    /// <inheritdoc cref="PlacementFunctions.Sites" />
    [FunctionName(nameof(Sites))]
    public Task Sites([QueueTrigger(StorageNames.Sites)] QueueMessage message, CancellationToken cancel) =>
        placement.Sites(message, cancel);

    /// <inheritdoc cref="PlacementFunctions.Upkeep" />
    [FunctionName(nameof(Upkeep))]
    public Task Upkeep([QueueTrigger(StorageNames.Upkeep)] QueueMessage message, CancellationToken cancel) =>
        placement.Upkeep(message, cancel);

    /// <inheritdoc cref="PlacementFunctions.Sweep" />
    [FunctionName(nameof(Sweep))]
    public Task Sweep([TimerTrigger($"%{Schedules.Sweep}%", UseMonitor = false)] TimerInfo timer, CancellationToken cancel) =>
        placement.Sweep(new(), cancel);

    /// <inheritdoc cref="EvaluationFunction.Evaluate" />
    [FunctionName(nameof(Evaluate))]
    public Task Evaluate(
        [TimerTrigger($"%{Schedules.Evaluation}%", UseMonitor = false)] TimerInfo timer,
        CancellationToken cancel
    ) => evaluation.Evaluate(new(), cancel);
}
