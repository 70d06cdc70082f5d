using System.Text.Json.Nodes;
using Azure.Core;
using Azure.Core.Pipeline;
using Azure.Data.Tables;

namespace Rsbd.Load;

/// <summary>
/// Storage calls as Azure would bill them: one for each HTTP request. A wake-up counts once it has been handled.
/// </summary>
internal sealed record Calls(
    long Table = 0,
    long Transactions = 0,
    long Failed = 0,
    long RowsRead = 0,
    long Queue = 0,
    long WakeUps = 0
)
{
    public static Calls operator +(Calls a, Calls b) =>
        new(
            a.Table + b.Table,
            a.Transactions + b.Transactions,
            a.Failed + b.Failed,
            a.RowsRead + b.RowsRead,
            a.Queue + b.Queue,
            a.WakeUps + b.WakeUps
        );

    public static Calls operator -(Calls a, Calls b) =>
        new(
            a.Table - b.Table,
            a.Transactions - b.Transactions,
            a.Failed - b.Failed,
            a.RowsRead - b.RowsRead,
            a.Queue - b.Queue,
            a.WakeUps - b.WakeUps
        );
}

/// <summary>Counts the calls of every client that it is attached to, in the SDK's pipeline.</summary>
internal sealed class CallCounter
{
    private readonly Lock _lock = new();

    public Calls Total { get; private set; } = new();

    public void Attach(ClientOptions options) =>
        options.AddPolicy(new Policy(this, options is TableClientOptions), HttpPipelinePosition.PerRetry);

    public async Task<Calls> OfAsync(Func<Task> work)
    {
        var before = Total;
        await work();
        return Total - before;
    }

    private sealed class Policy(CallCounter counter, bool isTable) : HttpPipelineSynchronousPolicy
    {
        public override void OnReceivedResponse(HttpMessage message)
        {
            var response = message.Response;
            var path = message.Request.Uri.Path;
            var call =
                !isTable
                    ? new Calls(
                        Queue: 1,
                        WakeUps: message.Request.Method == RequestMethod.Delete
                        && path.Contains("/sfc-upkeep/", StringComparison.Ordinal)
                            ? 1
                            : 0
                    )
                : path.EndsWith("$batch", StringComparison.Ordinal)
                    ? new(
                        Table: 1,
                        Transactions: 1,
                        Failed: response.Content.ToMemory().Span.IndexOf("odata.error"u8) >= 0 ? 1 : 0
                    )
                : message.Request.Method != RequestMethod.Get || response.IsError || response.Status != 200 ? new(Table: 1)
                : new(
                    Table: 1,
                    RowsRead: path.EndsWith("()", StringComparison.Ordinal)
                        ? JsonNode.Parse(response.Content)!["value"]!.AsArray().Count
                        : 1
                );
            lock (counter._lock)
            {
                counter.Total += call;
            }
        }
    }
}
