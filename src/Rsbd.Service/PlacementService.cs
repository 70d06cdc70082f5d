using Azure.Storage.Queues.Models;
using Microsoft.Extensions.Logging;
using Rsbd.Service.Delivery;
using Rsbd.Service.Ledger;
using Rsbd.Service.Messages;
using Rsbd.Service.Requests;
using Rsbd.Service.Settings;
using Rsbd.Service.Storage;
using Rsbd.Service.Upkeep;

namespace Rsbd.Service;

/// <summary>
/// The service on one storage account, with one entry for each trigger. A process needs one: it holds the caches.
/// </summary>
public sealed class PlacementService
{
    private readonly PoisonHandler _poison;

    internal PlacementService(StorageAccount storage, ServiceOptions options, ILogger logger)
    {
        var gateways = new GatewayRegister(storage, options.Time);
        var sender = new ResultSender(storage, gateways, options.ResultEncoding, logger);
        Storage = storage;
        Ledger = new(storage.Table, options.Time);
        Requests = new(storage, Ledger, gateways, sender, options, logger);
        Upkeep = new(storage, Ledger, new RepairRunner(Ledger), sender, options, logger);
        _poison = new(storage, Ledger, new KeptRequests(storage.Table), Requests, options, logger);
    }

    internal StorageAccount Storage { get; }

    internal TableLedger Ledger { get; }

    internal RequestHandler Requests { get; }

    internal PoolUpkeep Upkeep { get; }

    /// <summary>Decides, commits and answers a message from <c>sfc-requests</c>.</summary>
    public Task HandleRequestAsync(QueueMessage message, CancellationToken cancel) => Requests.HandleAsync(message, cancel);

    /// <summary>Keeps a message from <c>sfc-requests-poison</c>, and answers it with its true state.</summary>
    public Task HandlePoisonAsync(QueueMessage message, CancellationToken cancel) => _poison.HandleAsync(message, cancel);

    /// <summary>Does the job that a message from <c>sfc-upkeep</c> points to.</summary>
    public Task HandleUpkeepAsync(QueueMessage message, CancellationToken cancel) =>
        Json.Read<UpkeepJob>(message.Body.ToString()) switch
        {
            { Resend: { } messageId } => _poison.ResendAsync(messageId, cancel),
            { Pool: { } pool } => Upkeep.TendAsync(pool, cancel),
            _ => Task.CompletedTask,
        };

    /// <summary>Expires leases, forgets ended ids after their retention, and finishes interrupted work, in every pool.</summary>
    public Task SweepAsync(CancellationToken cancel) => Upkeep.SweepAsync(cancel);
}
