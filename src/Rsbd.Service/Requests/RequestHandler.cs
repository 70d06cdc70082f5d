using Azure.Storage.Queues.Models;
using Microsoft.Extensions.Logging;
using Rsbd.Service.Deciding;
using Rsbd.Service.Decoding;
using Rsbd.Service.Delivery;
using Rsbd.Service.Diagnostics;
using Rsbd.Service.Format;
using Rsbd.Service.Ledger;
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
    StorageAccount storage,
    TableLedger ledger,
    GatewayRegister gateways,
    ResultSender sender,
    ServiceOptions options,
    ILogger logger
)
{
    private static readonly Func<ILogger, string, string, IDisposable?> Scope = LoggerMessage.DefineScope<string, string>(
        "Request {RequestId} in pool {Pool}"
    );

    private readonly OutageRetry _outageRetry = new(options.OutageLimit, options.Time);

    public Task HandleAsync(QueueMessage message, CancellationToken cancel)
    {
        var sentAt = message.InsertedOn?.UtcDateTime ?? options.Now();
        Telemetry.Dequeued(options.Now() - sentAt);
        var (request, refusal) = RequestDecoder.Decode(message.Body.ToString());
        return request is null
            ? AnswerAsync(refusal!.ToResult(), message.MessageId, refusal.ReplyTo, null, cancel)
            : HandleAsync(request, message.MessageId, sentAt, cancel);
    }

    public async Task HandleAsync(Request request, string messageId, DateTime sentAt, CancellationToken cancel)
    {
        using var scope = Scope(logger, request.Id, request.Pool);
        using var activity = Telemetry.StartRequest(request);
        var (answer, wantsUpkeep) = await _outageRetry.RunAsync(within => DecideAsync(request, sentAt, within), cancel);
        activity?.SetTag("rsbd.status", answer.Status.ToString());
        await AnswerAsync(answer, messageId, request.ReplyTo, request.Waiter, cancel);
        if (wantsUpkeep)
        {
            await _outageRetry.RunAsync(within => new UpkeepJob(request.Pool).SendAsync(storage, within), cancel);
        }
    }

    /// <summary>Decides and commits a request, without answering it.</summary>
    public Task<Committed<Result>> CommitAsync(Request request, DateTime sentAt, CancellationToken cancel)
    {
        var guess = request is { Action: RequestAction.Place, DryRun: false } ? RowGuess.Absent : null;
        return ledger.RunAsync(request.Pool, new Operation<Result>(Decide) { Id = request.Id, Guess = guess }, cancel);

        (Result, Change?) Decide(Snapshot? snapshot, Placement? stored)
        {
            var (answer, next) = Decisions.Decide(snapshot?.Pool, stored, request, sentAt, options.Now());

            // Where another sender changed it, the answer goes to that sender, and its own gateway is owed the news.
            return (answer, next is null ? null : new Change.Put(next, OwesResult: next.ReplyTo != request.ReplyTo));
        }
    }

    public Task AnswerAsync(Result answer, string messageId, string? gateway, Waiter? waiter, CancellationToken cancel)
    {
        var result = answer.Status is Status.Invalid or Status.Failed ? answer with { MessageId = messageId } : answer;
        return _outageRetry.RunAsync(within => sender.SendAsync(result, gateway, waiter, within), cancel);
    }

    private async Task<Committed<Result>> DecideAsync(Request request, DateTime sentAt, CancellationToken cancel)
    {
        if (request.ReplyTo is not { } gateway || await gateways.IsRegisteredAsync(gateway, cancel))
        {
            return await CommitAsync(request, sentAt, cancel);
        }

        // A request that was decided before its gateway was removed still gets that decision.
        var (pool, stored) = await ledger.ReadAsync(request.Pool, request.Id, cancel);
        var earlier = stored?.ReplyTo == gateway ? Decisions.Settled(pool?.Pool, stored, request) : null;
        var unknown =
            $"replyTo names the gateway '{gateway}', which does not exist. An operator adds one with 'rsbd gateways add'.";
        return new(earlier ?? Result.Refusing(request, ReasonCodes.BadRequest, unknown), WantsUpkeep: false);
    }
}
