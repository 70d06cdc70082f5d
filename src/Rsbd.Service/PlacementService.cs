using Azure.Storage.Queues.Models;
using Microsoft.Extensions.Logging;
using Rsbd.Service.Delivery;
using Rsbd.Service.Diagnostics;
using Rsbd.Service.Ledger;
using Rsbd.Service.Reports;
using Rsbd.Service.Requests;
using Rsbd.Service.Settings;
using Rsbd.Service.Storage;
using Rsbd.Service.Upkeep;

namespace Rsbd.Service;

/// <summary>
/// The service on one storage account, with one entry for each trigger. A process needs one: it holds the caches.
/// </summary>
public sealed partial class PlacementService
{
    /// <summary>Half of host.json's deliveries. The rest are for keeping and answering it.</summary>
    private const int TriesOfARenewal = 4;

    private readonly RequestHandler _requests;
    private readonly PoisonHandler _poison;
    private readonly ReportHandler _reports;
    private readonly PoolUpkeep _upkeep;
    private readonly OutageRetry _outageRetry;
    private readonly Sweep _sweep;
    private readonly ILogger _logger;

    internal PlacementService(StorageAccount storage, ServiceOptions options, ILogger logger)
    {
        var time = options.Time;
        var damage = new DamageLog(time, logger);
        var gateways = new GatewayRegister(storage, time, damage.Report);
        var results = new ResultSender(storage, gateways, options.ResultEncoding, logger);
        var news = new NewsSender(storage.Table, results, time);
        var wakeUps = new WakeUps(storage, time);
        var kept = new KeptRequests(storage, damage.Report);
        var allowance = new PlanningAllowance(time);
        Storage = storage;
        Ledger = new(storage, new(time, SendsResults: true, damage.Report));
        var keys = new GatewayKeys(storage.Table, time, damage.Report);
        Decider = new(Ledger, gateways, keys, new(Ledger, allowance, wakeUps, time), allowance, time);
        var expiry = new Expiry(storage, Ledger, keys, news, time);
        _logger = logger;
        _outageRetry = new(time, logger);
        _requests = new(
            Decider,
            new LateRenewals(storage, Decider, expiry, wakeUps),
            allowance,
            results,
            new FollowUp(news, wakeUps, _outageRetry, time),
            kept,
            _outageRetry,
            time,
            logger
        );
        _poison = new(storage, Ledger, kept, Decider, _requests, _outageRetry, time, logger);

        var book = new ReportBook(storage, damage.Report);
        var watcher = new SiteWatcher(storage, Ledger, book, time, logger);
        _reports = new(Ledger, book, watcher, wakeUps, _outageRetry, time, logger);
        _upkeep = new(
            storage,
            Ledger,
            news,
            wakeUps,
            expiry,
            watcher,
            new(storage, Ledger, news, wakeUps, time, logger),
            _outageRetry,
            time
        );
        _sweep = new(Ledger.Pools, _upkeep, _outageRetry, logger);
    }

    internal StorageAccount Storage { get; }

    internal TableLedger Ledger { get; }

    internal RequestDecider Decider { get; }

    /// <summary>Decides, commits and answers a message from <c>sfc-requests</c>.</summary>
    public Task HandleRequestAsync(QueueMessage message, CancellationToken cancel) =>
        Invocation.RunAsync(() => _requests.HandleAsync(message, cancel));

    /// <summary>Keeps a message from <c>sfc-requests-poison</c>, and answers it with its true state.</summary>
    public Task HandlePoisonAsync(QueueMessage message, CancellationToken cancel) =>
        Invocation.RunAsync(() => _poison.HandleAsync(message, cancel));

    /// <summary>Takes in a report from <c>sfc-sites</c>, or logs and drops a bad one.</summary>
    public Task HandleReportAsync(QueueMessage message, CancellationToken cancel) =>
        Invocation.RunAsync(() => _reports.HandleAsync(message, cancel));

    /// <summary>Does the job that a message from <c>sfc-upkeep</c> points to.</summary>
    public Task HandleUpkeepAsync(QueueMessage message, CancellationToken cancel) =>
        Invocation.RunAsync(() => DoJobAsync(message, cancel));

    /// <summary>Expires leases, forgets ended ids after their retention, and finishes interrupted work, in every pool.</summary>
    public Task SweepAsync(CancellationToken cancel) => Invocation.RunAsync(() => _sweep.RunOnScheduleAsync(cancel));

    /// <summary>Creates missing queues and the table, and sweeps once: what version 1.0 stored has no wake-ups yet.</summary>
    internal async Task SetUpAsync(CancellationToken cancel)
    {
        await _outageRetry.RunAsync(() => Storage.CreateMissingAsync(cancel), cancel);
        await _sweep.RunAsync(cancel);
    }

    [LoggerMessage(LogLevel.Warning, "The message {MessageId} on " + StorageNames.Upkeep + " names no job, and is dropped")]
    private static partial void LogNoJob(ILogger logger, string messageId);

    private Task DoJobAsync(QueueMessage message, CancellationToken cancel)
    {
        switch (UpkeepJob.Parse(message.Body.ToString()))
        {
            case { Resend: { } messageId }:
                return _poison.ResendAsync(messageId, cancel);
            case { Renewal: { Request: not null } late } when message.DequeueCount > TriesOfARenewal:
                return _poison.HandleAsync(late, cancel);
            case { Renewal: { Request: not null } late }:
                return _requests.HandleAsync(late, cancel);
            case { Pool: { } pool } wakeUp:
                return _upkeep.TendAsync(pool, wakeUp.At, cancel);
            default:
                LogNoJob(_logger, message.MessageId);
                return Task.CompletedTask;
        }
    }
}
