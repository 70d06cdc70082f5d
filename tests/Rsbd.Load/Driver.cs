using System.Diagnostics;
using System.Text.Json.Nodes;
using Rsbd.Cli.Gateway;
using Rsbd.Service.Messages;
using Rsbd.Service.Storage;

namespace Rsbd.Load;

/// <param name="PerSecond">Requests answered a second.</param>
/// <param name="Latencies">Seconds from send to answer, in order.</param>
/// <param name="Lost">Requests that got no answer.</param>
internal sealed record Drive(double PerSecond, double[] Latencies, int Lost)
{
    public double Latency(double share) => Latencies[(int)((Latencies.Length - 1) * share)];
}

/// <summary>The gateways' side: sends requests with a bounded backlog, and keeps every result that comes back.</summary>
internal sealed class Driver(StorageAccount storage)
{
    /// <summary>Azurite's queues slow with depth.</summary>
    private const int Backlog = 256;
    private const int Senders = 64;

    private static readonly TimeSpan GiveUpAfter = TimeSpan.FromSeconds(90);

    private readonly Lock _lock = new();
    private readonly Dictionary<string, List<(Request Request, long SentAt)>> _open = [];

    public List<string> Results { get; } = [];

    public Dictionary<string, Request> Places { get; } = [];

    /// <param name="count">How many requests to send.</param>
    /// <param name="next">Gives each one.</param>
    /// <param name="onProgress">Gets the number answered so far, between receives.</param>
    public async Task<Drive> RunAsync(int count, Func<Request> next, Action<int>? onProgress = null)
    {
        using var room = new SemaphoreSlim(Backlog);
        using var stop = new CancellationTokenSource();
        var clock = Stopwatch.StartNew();
        var silence = Stopwatch.StartNew();
        var latencies = new List<double>();
        var sending = Parallel.ForAsync(
            0,
            count,
            new ParallelOptions { MaxDegreeOfParallelism = Senders, CancellationToken = stop.Token },
            async (_, cancel) =>
            {
                await room.WaitAsync(cancel);
                await storage.SendAsync(StorageNames.Requests, RequestEncoder.Encode(Open(next)), cancel);
            }
        );
        await Task.WhenAll(
            Enumerable
                .Range(0, 2)
                .Select(async _ =>
                {
                    while (latencies.Count < count && silence.Elapsed < GiveUpAfter)
                    {
                        foreach (var latency in await ReceiveAsync())
                        {
                            lock (_lock)
                            {
                                latencies.Add(latency);
                                silence.Restart();
                                onProgress?.Invoke(latencies.Count);
                            }

                            room.Release();
                        }
                    }
                })
        );
        var seconds = clock.Elapsed.TotalSeconds;
        await stop.CancelAsync();
        await sending.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return new(latencies.Count / seconds, [.. latencies.Order()], count - latencies.Count);
    }

    /// <summary>Takes results until no message is left on either queue, hidden ones included.</summary>
    public async Task DrainAsync()
    {
        async Task<int> Depth(string queue) => (await storage.Queue(queue).GetPropertiesAsync()).Value.ApproximateMessagesCount;
        var clock = Stopwatch.StartNew();
        while (await Depth(StorageNames.Requests) + await Depth(StorageNames.Results) > 0 && clock.Elapsed < GiveUpAfter)
        {
            await ReceiveAsync();
        }
    }

    /// <summary>
    /// Whether a result can be the answer to a request, so that a repeated answer to a place cannot hide a lost release.
    /// </summary>
    private static bool Answers(JsonNode result, Request request) =>
        (request.Action, (string?)result["status"]) switch
        {
            (RequestAction.Release, var status) => status is "released" or "rejected",
            (RequestAction.Renew, var status) => status != "accepted" || (int)result["revision"]! > 1,
            (_, var status) => (string?)result["reason"]?["code"] != ReasonCodes.UnknownId && status != "failed",
        };

    private Request Open(Func<Request> next)
    {
        lock (_lock)
        {
            var request = next();
            _open.TryAdd(request.Id, []);
            _open[request.Id].Add((request, Stopwatch.GetTimestamp()));
            if (request.Chain is not null)
            {
                Places[request.Id] = request;
            }

            return request;
        }
    }

    private async Task<List<double>> ReceiveAsync()
    {
        var queue = storage.Queue(StorageNames.Results);
        var latencies = new List<double>();
        var messages = (await queue.ReceiveMessagesAsync(32, TimeSpan.FromMinutes(5))).Value;
        lock (_lock)
        {
            foreach (var text in messages.Select(message => message.Body.ToString()))
            {
                Results.Add(text);
                var result = JsonNode.Parse(text)!;
                var open = _open[(string)result["id"]!];

                // The most demanding request that it can answer takes it.
                if (
                    open.Where(one => Answers(result, one.Request))
                        .OrderBy(one =>
                            one.Request.Action switch
                            {
                                RequestAction.Release => 0,
                                RequestAction.Renew => 1,
                                _ => 2,
                            }
                        )
                        .FirstOrDefault() is
                    { Request: not null } answered
                )
                {
                    open.Remove(answered);
                    latencies.Add(Stopwatch.GetElapsedTime(answered.SentAt).TotalSeconds);
                }
            }
        }

        await (
            messages.Length == 0
                ? Task.Delay(50)
                : Task.WhenAll(messages.Select(message => queue.DeleteMessageAsync(message.MessageId, message.PopReceipt)))
        );
        return latencies;
    }
}
