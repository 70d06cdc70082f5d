using Azure.Storage.Queues.Models;
using Microsoft.Azure.Functions.Worker;
using Rsbd.Service;
using Rsbd.Service.Storage;

namespace Rsbd.Functions;

/// <summary>
/// The triggers of the placement service. Results are sent by the service, not by an output binding, since their queue
/// varies.
/// </summary>
public sealed class PlacementFunctions(PlacementService service)
{
    /// <summary>Answers a gateway's request.</summary>
    [Function(nameof(Requests))]
    public Task Requests(
        [QueueTrigger(StorageNames.Requests, Connection = StorageNames.Connection)] QueueMessage message,
        CancellationToken cancel
    ) => service.HandleRequestAsync(message, cancel);

    /// <summary>Keeps and answers a request that failed on every delivery.</summary>
    [Function(nameof(Poison))]
    public Task Poison(
        [QueueTrigger(StorageNames.Poison, Connection = StorageNames.Connection)] QueueMessage message,
        CancellationToken cancel
    ) => service.HandlePoisonAsync(message, cancel);

    /// <summary>Takes in a report of a site's state.</summary>
    [Function(nameof(Sites))]
    public Task Sites(
        [QueueTrigger(StorageNames.Sites, Connection = StorageNames.Connection)] QueueMessage message,
        CancellationToken cancel
    ) => service.HandleReportAsync(message, cancel);

    /// <summary>Answers a wake-up: sends owed results, ends leases and takes a turn at repairs.</summary>
    [Function(nameof(Upkeep))]
    public Task Upkeep(
        [QueueTrigger(StorageNames.Upkeep, Connection = StorageNames.Connection)] QueueMessage message,
        CancellationToken cancel
    ) => service.HandleUpkeepAsync(message, cancel);

    /// <summary>Forgets ended ids and makes up for lost wake-ups. A missed sweep needs no catching up.</summary>
    [Function(nameof(Sweep))]
    public Task Sweep([TimerTrigger($"%{Schedules.Sweep}%", UseMonitor = false)] TimerInfo timer, CancellationToken cancel) =>
        service.SweepAsync(cancel);
}
