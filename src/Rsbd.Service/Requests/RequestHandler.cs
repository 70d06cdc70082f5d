using Azure.Storage.Queues.Models;
using Microsoft.Extensions.Logging;
using Rsbd.Service.Deciding;
using Rsbd.Service.Decoding;
using Rsbd.Service.Delivery;
using Rsbd.Service.Diagnostics;
using Rsbd.Service.Messages;
using Rsbd.Service.Settings;
using Rsbd.Service.Storage;
using Rsbd.Service.Upkeep;

namespace Rsbd.Service.Requests;

/// <summary>
/// Takes a message through decode, decide, commit and answer. The caller deletes the message only afterwards, so a crash
/// anywhere delivers it again, and it then finds its own commit and sends that.
/// </summary>
internal sealed class RequestHandler(
    RequestDecider decider,
    LateRenewals lateRenewals,
    PlanningAllowance allowance,
    ResultSender results,
    FollowUp followUp,
    KeptRequests kept,
    OutageRetry outageRetry,
    TimeProvider time,
    ILogger logger
)
{
    private static readonly Func<ILogger, string, string, IDisposable?> Scope = LoggerMessage.DefineScope<string, string>(
        "Request {RequestId} in pool {Pool}"
    );

    public async Task HandleAsync(QueueMessage message, CancellationToken cancel)
    {
        var sentAt = message.InsertedOn?.UtcDateTime ?? time.Now();
        Telemetry.Dequeued(time.Now() - sentAt);
        allowance.OnRequestStarted();
        try
        {
            var (request, refusal) = RequestDecoder.Decode(message.Body.ToString());
            await (
                request is null
                    ? AnswerAsync(refusal!.ToResult(), message.MessageId, refusal.ReplyTo, null, cancel)
                    : TryHandleAsync(request, message.MessageId, sentAt, waits: 0, cancel)
            );
        }
        finally
        {
            allowance.OnRequestEnded();
        }
    }

    /// <summary>Handles a renewal that was put off.</summary>
    public Task HandleAsync(LateRenewal late, CancellationToken cancel) =>
        TryHandleAsync(late.Request with { Waiter = late.Waiter }, late.MessageId, late.SentAt, late.Waits, cancel);

    /// <param name="waits">How often it has waited since it left the queue of requests, or 0 while it is still there.</param>
    /// <returns>
    /// False where it needs a damaged row. No later delivery would do better, so it has been answered and kept.
    /// </returns>
    public async Task<bool> TryHandleAsync(Request request, string messageId, DateTime sentAt, int waits, CancellationToken cancel)
    {
        using var scope = Scope(logger, request.Id, request.Pool);
        using var activity = Telemetry.StartRequest(request);
        try
        {
            var committed = await outageRetry.RunAsync(() => decider.DecideAsync(request, sentAt, cancel), cancel);
            if (Decisions.IsPremature(request, sentAt, committed.Answer))
            {
                var late = new LateRenewal(request, messageId, sentAt, request.Waiter, waits);
                if (await outageRetry.RunAsync(() => lateRenewals.SettleAsync(late, cancel), cancel) is not { } settled)
                {
                    return true;
                }

                committed = settled;
            }

            activity?.SetTag("rsbd.status", committed.Answer.Status.ToString());
            await AnswerAsync(committed.Answer, messageId, request.ReplyTo, request.Waiter, cancel);
            await followUp.RunAsync(request, committed, cancel);
            return true;
        }
        catch (DamagedRowException damaged)
        {
            await outageRetry.RunAsync(() => kept.KeepAsync(new(messageId, sentAt, request), cancel), cancel);
            await AnswerAsync(
                KeptRequest.Failed(request, $"{damaged.Row} Nothing was changed."),
                messageId,
                request.ReplyTo,
                request.Waiter,
                cancel
            );
            return false;
        }
    }

    public Task AnswerAsync(Result answer, string messageId, string? gateway, Waiter? waiter, CancellationToken cancel)
    {
        var result = answer.Status is Status.Invalid or Status.Failed ? answer with { MessageId = messageId } : answer;
        return outageRetry.RunAsync(() => results.SendAsync(result, gateway, waiter, cancel), cancel);
    }
}
