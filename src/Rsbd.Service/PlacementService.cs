using Azure.Storage.Queues.Models;
using Microsoft.Extensions.Logging;
using Rsbd.Service.Books;
using Rsbd.Service.Delivery;
using Rsbd.Service.Messages;
using Rsbd.Service.Operations;
using Rsbd.Service.Storage;

namespace Rsbd.Service;

/// <summary>
/// The service on one storage account, with one entry for each trigger. A process needs one: it holds the caches.
/// </summary>
public sealed class PlacementService
{
    private readonly PoisonDesk _poison;

    internal PlacementService(StorageAccount storage, ServiceOptions options, ILogger logger)
    {
        Storage = storage;
        Ledger = new(storage.Table);
        Gateways = new(storage, options.Time);
        Kept = new(storage.Table);
        var sender = new ResultSender(storage, Gateways, options.ResultEncoding, logger);
        var repairs = new Repairs(Ledger);
        Desk = new(storage, Ledger, Gateways, sender, options, logger);
        _poison = new(storage, Ledger, Kept, Desk, options, logger);
        Upkeep = new(storage, Ledger, repairs, sender, options, logger);
        Inventory = new(storage, Ledger, repairs);
        Placements = new(storage, Ledger, options);
        Audit = new(Ledger, Inventory);
    }

    internal StorageAccount Storage { get; }

    internal Ledger Ledger { get; }

    internal Gateways Gateways { get; }

    internal KeptRequests Kept { get; }

    internal RequestDesk Desk { get; }

    internal Upkeep Upkeep { get; }

    internal Inventory Inventory { get; }

    internal Placements Placements { get; }

    internal Audit Audit { get; }

    /// <summary>Decides, commits and answers a message from <c>sfc-requests</c>.</summary>
    public Task HandleRequestAsync(QueueMessage message, CancellationToken cancel) => Desk.HandleAsync(message, cancel);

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
