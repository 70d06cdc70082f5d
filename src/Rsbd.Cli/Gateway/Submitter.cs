using System.Diagnostics;
using System.Globalization;
using System.Security.Cryptography;
using Azure.Storage.Queues;
using Azure.Storage.Queues.Models;
using Rsbd.Service.Messages;
using Rsbd.Service.Storage;

namespace Rsbd.Cli.Gateway;

/// <summary>
/// Sends requests as a gateway does. To wait, it asks for copies of the answers on a queue of its own, and reads no other.
/// </summary>
internal sealed class Submitter(StorageAccount storage)
{
    public const int LocalWaitSeconds = 60;

    /// <summary>An app at zero instances is reported to take up to two minutes to wake.</summary>
    public const int AzureWaitSeconds = 300;

    /// <summary>Requests sent and not yet answered. Azurite slows with a deeper queue.</summary>
    private const int Window = 128;
    private const int AtOnce = 24;
    private const string LeftOverAfter = "leftoverafter";

    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(50);

    private static readonly TimeSpan ExplainAfter = TimeSpan.FromSeconds(15);

    /// <summary>Hears why a wait is long.</summary>
    public Action<string>? Tell { get; init; }

    public bool InBase64 { get; init; }

    public TimeSpan DefaultWait => TimeSpan.FromSeconds(storage.IsOnAzure ? AzureWaitSeconds : LocalWaitSeconds);

    public string WhySilent =>
        storage.IsOnAzure
            ? "An idle app on Azure can take minutes to start. If it never answers, see 'The five-minute check' in docs/deploying.md."
            : "Is the app running ('rsbd dev')?";

    /// <summary>A few go in their order, which a person expects to see kept. Many go at once.</summary>
    public Task SendAsync(IReadOnlyList<Request> requests, CancellationToken cancel) =>
        Parallel.ForEachAsync(
            requests,
            new ParallelOptions { MaxDegreeOfParallelism = requests.Count > AtOnce ? AtOnce : 1, CancellationToken = cancel },
            async (request, within) => await storage.SendAsync(StorageNames.Requests, MessageOf(request), within)
        );

    /// <summary>
    /// The answers, in the order of the requests. A request waits for the answer to an earlier one with its id.
    /// </summary>
    /// <param name="timeout">How long to go without any answer, or null for <see cref="DefaultWait"/>.</param>
    public async Task<Result[]> AskAsync(IReadOnlyList<Request> requests, TimeSpan? timeout, CancellationToken cancel)
    {
        if (requests.Count == 0)
        {
            return [];
        }

        await DeleteLeftOversAsync(cancel);
        var key = RandomNumberGenerator.GetHexString(32, lowercase: true);
        var queue = storage.Queue(StorageNames.WaiterPrefix + key);
        await queue.CreateAsync(
            new Dictionary<string, string>
            {
                [LeftOverAfter] = DateTime.UtcNow.AddDays(2).ToString("O", CultureInfo.InvariantCulture),
            },
            cancel
        );
        try
        {
            return await ExchangeAsync(requests, key, queue, timeout ?? DefaultWait, cancel);
        }
        finally
        {
            await queue.DeleteIfExistsAsync(CancellationToken.None);
        }
    }

    private static async Task<IEnumerable<WaitedResult>> ReceiveAsync(QueueClient queue, CancellationToken cancel)
    {
        var messages = (await queue.ReceiveMessagesAsync(32, cancellationToken: cancel)).Value;
        await Task.WhenAll(messages.Select(message => queue.DeleteMessageAsync(message.MessageId, message.PopReceipt, cancel)));
        await Task.Delay(messages.Length == 0 ? Pause : TimeSpan.Zero, cancel);
        return messages.Select(message => Json.Read<WaitedResult>(message.Body.ToString()));
    }

    private string MessageOf(Request request) =>
        InBase64 ? Json.ToBase64(RequestEncoder.Encode(request)) : RequestEncoder.Encode(request);

    private async Task<Result[]> ExchangeAsync(
        IReadOnlyList<Request> requests,
        string key,
        QueueClient queue,
        TimeSpan timeout,
        CancellationToken cancel
    )
    {
        var answers = new Result[requests.Count];
        var open = new HashSet<(string Pool, string Id)>();
        var sent = 0;
        var silence = Stopwatch.StartNew();
        var hasExplained = false;
        while (sent < requests.Count || open.Count > 0)
        {
            var wave = new List<Request>();
            for (; sent < requests.Count && open.Count < Window && open.Add((requests[sent].Pool, requests[sent].Id)); sent++)
            {
                wave.Add(requests[sent] with { Waiter = new(key, sent) });
            }

            await SendAsync(wave, cancel);
            foreach (var (ticket, result) in await ReceiveAsync(queue, cancel))
            {
                if (answers[ticket] is null)
                {
                    answers[ticket] = result;
                    open.Remove((requests[ticket].Pool, requests[ticket].Id));
                    silence.Restart();
                }
            }

            if (silence.Elapsed > ExplainAfter && !hasExplained)
            {
                Tell?.Invoke($"No answer yet; waiting up to {timeout.TotalSeconds} s. {WhySilent}");
                hasExplained = true;
            }

            if (silence.Elapsed > timeout)
            {
                throw new UnreachableServiceException(
                    $"No answer came for {timeout.TotalSeconds} s. {WhySilent} Of {requests.Count} requests, "
                        + $"{sent - open.Count} were answered, {open.Count} stay queued and {requests.Count - sent} were not sent. Running this again is safe."
                );
            }
        }

        return answers;
    }

    /// <summary>A command that was killed leaves its queue behind.</summary>
    private async Task DeleteLeftOversAsync(CancellationToken cancel)
    {
        await foreach (var item in storage.Queues.GetQueuesAsync(QueueTraits.Metadata, StorageNames.WaiterPrefix, cancel))
        {
            if (
                item.Metadata.TryGetValue(LeftOverAfter, out var text)
                && DateTimeOffset.TryParse(text, CultureInfo.InvariantCulture, out var after)
                && after < DateTimeOffset.UtcNow
            )
            {
                await storage.Queue(item.Name).DeleteIfExistsAsync(cancel);
            }
        }
    }
}
