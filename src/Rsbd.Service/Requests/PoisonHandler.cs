using Azure.Storage.Queues.Models;
using Microsoft.Extensions.Logging;
using Rsbd.Service.Deciding;
using Rsbd.Service.Decoding;
using Rsbd.Service.Format;
using Rsbd.Service.Ledger;
using Rsbd.Service.Messages;
using Rsbd.Service.Settings;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Requests;

/// <summary>
/// Keeps a request that failed on every delivery, and answers it with what is stored. It plans nothing, since planning may
/// be what fails.
/// </summary>
internal sealed partial class PoisonHandler(
    StorageAccount storage,
    TableLedger ledger,
    KeptRequests kept,
    RequestHandler requests,
    ServiceOptions options,
    ILogger logger
)
{
    private const string IsKept = "The request is kept, and an operator can send it again with 'rsbd poison resend'.";

    /// <summary>How Azure spells a time to live with no end.</summary>
    private static readonly TimeSpan Forever = TimeSpan.FromSeconds(-1);

    private readonly OutageRetry _outageRetry = new(options.OutageLimit, options.Time);

    public async Task HandleAsync(QueueMessage message, CancellationToken cancel)
    {
        var (request, refusal) = RequestDecoder.Decode(message.Body.ToString());
        LogPoison(message.MessageId, request?.Id, request?.Pool);
        try
        {
            var entry = new KeptRequest(message.MessageId, message.InsertedOn?.UtcDateTime ?? options.Now(), request);
            await _outageRetry.RunAsync(within => kept.KeepAsync(entry, within), cancel);
        }
        catch (Exception) when (!cancel.IsCancellationRequested)
        {
            // The host gives up on a poison message too, after a few deliveries. A copy that never expires starts afresh.
            await storage.Queue(StorageNames.Poison).SendMessageAsync(message.Body, TimeSpan.FromMinutes(1), Forever, cancel);
            return;
        }

        var answer = refusal?.ToResult() ?? await _outageRetry.RunAsync(within => TrueStateAsync(request!, within), cancel);
        await requests.AnswerAsync(answer, message.MessageId, request?.ReplyTo ?? refusal?.ReplyTo, request?.Waiter, cancel);
    }

    public async Task ResendAsync(string messageId, CancellationToken cancel)
    {
        if (await _outageRetry.RunAsync(within => kept.FindAsync(messageId, within), cancel) is { Request: { } request } again)
        {
            await requests.HandleAsync(request, messageId, again.KeptAt, cancel);
            await _outageRetry.RunAsync(within => kept.DropAsync(messageId, within), cancel);
        }
    }

    private static Result Failed(Request request, string cause) =>
        Result.Refusing(request, ReasonCodes.InternalError, $"{cause} {IsKept}", Status.Failed);

    private async Task<Result> TrueStateAsync(Request request, CancellationToken cancel)
    {
        const string Unchanged = $"The request failed on every try, so this is the placement's unchanged state. {IsKept}";
        try
        {
            var (snapshot, stored) = await ledger.ReadAsync(request.Pool, request.Id, cancel);
            return Decisions.Settled(snapshot?.Pool, stored, request)
                ?? stored?.ToResult(request.Pool).Warned([Unchanged])
                ?? Failed(request, "The request failed on every try, and nothing is reserved.");
        }
        catch (NewerFormatException error)
        {
            return Failed(request, error.Message);
        }
    }

    [LoggerMessage(
        LogLevel.Error,
        "Poison message: {MessageId}, request {RequestId} in pool {Pool}, failed on every delivery and is kept",
        EventName = "Poison"
    )]
    private partial void LogPoison(string messageId, string? requestId, string? pool);
}
