using Microsoft.Extensions.Logging;
using Rsbd.Service.Diagnostics;
using Rsbd.Service.Messages;
using Rsbd.Service.Settings;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Delivery;

/// <summary>Puts a result on its gateway's queue, or on <c>sfc-results</c> where it names none that exists.</summary>
internal sealed partial class ResultSender(
    StorageAccount storage,
    GatewayRegister gateways,
    ResultEncoding encoding,
    ILogger logger
)
{
    public async Task SendAsync(Result result, string? gateway, Waiter? waiter, CancellationToken cancel)
    {
        var json = Json.Write(result);
        if (!ResultSize.Fits(json, headroom: 64))
        {
            // Only a repeat that brings warnings of its own to one of the largest plans comes here.
            result = result with
            {
                Warnings = ["The warnings did not fit this message."],
            };
            json = Json.Write(result);
        }

        var text = encoding == ResultEncoding.Base64 ? Json.ToBase64(json) : json;
        if (gateway is null || !await TrySendToGatewayAsync(gateway, text, cancel))
        {
            await storage.SendAsync(StorageNames.Results, text, cancel);
        }

        if (waiter is not null)
        {
            await storage.TrySendAsync(
                StorageNames.WaiterPrefix + waiter.Key,
                Json.Write(new WaitedResult(waiter.Ticket, result)),
                cancel
            );
        }

        Telemetry.Answered(result.Status);
        if (result.Status == Status.Degraded)
        {
            LogDegraded(result.Id, result.Pool, result.Reliability);
        }
        else
        {
            LogSent(result.Id, result.Pool, result.Status, result.Revision ?? 0, result.Reason?.Code ?? "none");
        }
    }

    private async Task<bool> TrySendToGatewayAsync(string gateway, string text, CancellationToken cancel)
    {
        if (!await gateways.IsRegisteredAsync(gateway, cancel))
        {
            return false;
        }

        while (!await storage.TrySendAsync(StorageNames.ResultsOf(gateway), text, cancel))
        {
            if (!await gateways.RestoreQueueAsync(gateway, cancel))
            {
                return false;
            }

            LogRestored(gateway);
        }

        return true;
    }

    [LoggerMessage(
        LogLevel.Warning,
        "The queue of gateway {Gateway} was missing and is made again. If its signed access fails, run 'rsbd gateways add NAME' for it"
    )]
    private partial void LogRestored(string gateway);

    [LoggerMessage(
        LogLevel.Information,
        "Request {RequestId} in pool {Pool}: {Status}, revision {Revision}, reason {Code}",
        EventName = "Answered"
    )]
    private partial void LogSent(string? requestId, string? pool, Status status, int revision, string code);

    [LoggerMessage(
        LogLevel.Warning,
        "Chain degraded: {RequestId} in pool {Pool} runs at {Reliability}, below its target",
        EventName = "Degraded"
    )]
    private partial void LogDegraded(string? requestId, string? pool, double? reliability);
}
