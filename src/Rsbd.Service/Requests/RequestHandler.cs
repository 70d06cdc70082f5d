using Azure.Storage.Queues.Models;
using Microsoft.Extensions.Logging;
using Rsbd.Service.Decoding;
using Rsbd.Service.Delivery;
using Rsbd.Service.Diagnostics;
using Rsbd.Service.Messages;
using Rsbd.Service.Settings;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Requests;

/// <summary>
/// Takes a message through decode, decide, commit and answer. The caller deletes the message only afterwards, so a crash
/// anywhere delivers it again, and it then finds its own commit and sends that.
/// </summary>
internal sealed class RequestHandler(
    RequestDecider decider,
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
                    : TryHandleAsync(request, message.MessageId, sentAt, cancel)
            );
        }
        finally
        {
            allowance.OnRequestEnded();
        }
    }

    /// <returns>
    /// False where it needs a damaged row. No later delivery would do better, so it has been answered and kept.
    /// </returns>
    public async Task<bool> TryHandleAsync(Request request, string messageId, DateTime sentAt, CancellationToken cancel)
    {
        using var scope = Scope(logger, request.Id, request.Pool);
        using var activity = Telemetry.StartRequest(request);
        try
        {
            var committed = await outageRetry.RunAsync(() => decider.DecideAsync(request, sentAt, cancel), cancel);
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
