using System.Collections.Concurrent;
using System.Diagnostics;
using System.Net;
using System.Reflection;
using System.Text.Json.Nodes;
using System.Threading.Channels;
using Google.Protobuf;
using Google.Protobuf.Reflection;
using Grpc.AspNetCore.Server.Model;
using Grpc.Core;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.DependencyInjection;

namespace Rsbd.Service.Tests.Support;

/// <summary>
/// Plays the Functions host to the built worker, over its gRPC protocol on loopback. Messages are handled as JSON, by the
/// worker's own descriptors, so no .proto file is needed. <c>RSBD_WORKER</c> names another build, such as a published one.
/// </summary>
internal sealed class Worker : IServiceMethodProvider<Worker>, IAsyncDisposable
{
    private static readonly MessageDescriptor Descriptor = (MessageDescriptor)
        Assembly
            .Load("Microsoft.Azure.Functions.Worker.Grpc")
            .GetTypes()
            .Single(type => type.Name == "StreamingMessage")
            .GetProperty("Descriptor")!
            .GetValue(null)!;

    private readonly Channel<JsonNode> _toWorker = Channel.CreateUnbounded<JsonNode>();
    private readonly Channel<JsonNode> _fromWorker = Channel.CreateUnbounded<JsonNode>();
    private readonly HashSet<string> _loaded = [];
    private WebApplication _server = null!;
    private Process _process = null!;

    /// <summary>The worker's functions by name, as it describes them.</summary>
    public Dictionary<string, JsonNode> Functions { get; private set; } = [];

    /// <summary>As in the real host, only the lines of invocations.</summary>
    public List<string> Logs { get; } = [];

    public ConcurrentQueue<string> Printed { get; } = [];

    /// <summary>Runs from the start of the process.</summary>
    public Stopwatch Age { get; } = new();

    public static async Task<Worker> StartAsync(Dictionary<string, string> settings)
    {
        var worker = new Worker();
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder
            .WebHost.UseKestrelCore()
            .ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0, port => port.Protocols = HttpProtocols.Http2));
        builder.Services.AddSingleton(worker).AddSingleton<IServiceMethodProvider<Worker>>(worker).AddRouting().AddGrpc();
        worker._server = builder.Build();
        worker._server.MapGrpcService<Worker>();
        await worker._server.StartAsync();

        var path = Environment.GetEnvironmentVariable("RSBD_WORKER") ?? Repository.Built("src/Rsbd.Functions", "Rsbd.Functions");
        var folder = Path.GetDirectoryName(path)!;
        settings["FUNCTIONS_APPLICATION_DIRECTORY"] = folder;
        worker.Age.Start();
        worker._process = Process.Start(
            Repository.Command(
                Repository.Dotnet,
                [
                    path,
                    "--functions-uri",
                    worker._server.Urls.Single(),
                    "--functions-worker-id",
                    "w",
                    "--functions-request-id",
                    "r",
                    "--functions-grpc-max-message-length",
                    "1000000",
                ],
                settings
            )
        )!;
        worker._process.OutputDataReceived += (_, line) => worker.Printed.Enqueue(line.Data ?? "");
        worker._process.BeginOutputReadLine();
        await worker.NextAsync("startStream");
        await worker.CallAsync("workerInit", new() { ["functionAppDirectory"] = folder });
        worker._toWorker.Writer.TryWrite(
            new JsonObject { ["functionsMetadataRequest"] = new JsonObject { ["functionAppDirectory"] = folder } }
        );
        worker.Functions = (await worker.NextAsync("functionMetadataResponse"))["functionMetadataResults"]!
            .AsArray()
            .ToDictionary(function => (string)function!["name"]!, function => function!);
        return worker;
    }

    public JsonNode Trigger(string function) => JsonNode.Parse((string)Functions[function]["rawBindings"]![0]!)!;

    public Task<JsonNode> InvokeAsync(string function, Azure.Storage.Queues.Models.QueueMessage message) =>
        InvokeAsync(
            function,
            new JsonObject
            {
                ["modelBindingData"] = new JsonObject
                {
                    ["version"] = "1.0",
                    ["source"] = "AzureStorageQueues",
                    ["contentType"] = "application/json",
                    ["content"] = Convert.ToBase64String(
                        BinaryData.FromObjectAsJson(
                            new
                            {
                                message.MessageId,
                                message.PopReceipt,
                                message.MessageText,
                                message.DequeueCount,
                                message.InsertedOn,
                            }
                        )
                    ),
                },
            }
        );

    public Task<JsonNode> FireAsync(string timer) => InvokeAsync(timer, new JsonObject { ["json"] = "{\"IsPastDue\":false}" });

    public void OnServiceMethodDiscovery(ServiceMethodProviderContext<Worker> context)
    {
        var json = Marshallers.Create(
            message => JsonParser.Default.Parse(message.ToJsonString(), Descriptor).ToByteArray(),
            bytes => JsonNode.Parse(JsonFormatter.Default.Format(Descriptor.Parser.ParseFrom(bytes)))!
        );
        context.AddDuplexStreamingMethod(
            new Method<JsonNode, JsonNode>(
                MethodType.DuplexStreaming,
                "AzureFunctionsRpcMessages.FunctionRpc",
                "EventStream",
                json,
                json
            ),
            [],
            (_, input, output, call) =>
                Task.WhenAny(
                    Parallel.ForEachAsync(
                        input.ReadAllAsync(),
                        new ParallelOptions { MaxDegreeOfParallelism = 1 },
                        _fromWorker.Writer.WriteAsync
                    ),
                    Parallel.ForEachAsync(
                        _toWorker.Reader.ReadAllAsync(call.CancellationToken),
                        new ParallelOptions { MaxDegreeOfParallelism = 1 },
                        (message, cancel) => new(output.WriteAsync(message, cancel))
                    )
                )
        );
    }

    public async ValueTask DisposeAsync()
    {
        _process.Kill();
        await _process.WaitForExitAsync();
        _process.Dispose();
        await _server.DisposeAsync();
    }

    /// <returns>The invocation's status and any exception.</returns>
    private async Task<JsonNode> InvokeAsync(string function, JsonObject data)
    {
        var metadata = Functions[function].DeepClone().AsObject();
        var trigger = Trigger(function);
        var id = (string)metadata["functionId"]!;
        var name = (string)trigger["name"]!;
        if (_loaded.Add(function))
        {
            metadata["bindings"] = new JsonObject
            {
                [name] = new JsonObject { ["type"] = (string)trigger["type"]!, ["direction"] = "in" },
            };
            await CallAsync("functionLoad", new() { ["functionId"] = id, ["metadata"] = metadata });
        }

        var input = new JsonArray(new JsonObject { ["name"] = name, ["data"] = data });
        return (
            await CallAsync(
                "invocation",
                new()
                {
                    ["invocationId"] = $"{Guid.NewGuid()}",
                    ["functionId"] = id,
                    ["inputData"] = input,
                    ["traceContext"] = new JsonObject(),
                }
            )
        )["result"]!;
    }

    private Task<JsonNode> CallAsync(string what, JsonObject request)
    {
        _toWorker.Writer.TryWrite(new JsonObject { [$"{what}Request"] = request });
        return NextAsync($"{what}Response");
    }

    private async Task<JsonNode> NextAsync(string kind)
    {
        using var limit = new CancellationTokenSource(TimeSpan.FromMinutes(3));
        while (true)
        {
            var message = await _fromWorker.Reader.ReadAsync(limit.Token);
            Logs.AddRange(message["rpcLog"] is { } log && $"{log["invocationId"]}".Length > 0 ? [$"{log["message"]}"] : []);
            if (message[kind] is { } wanted)
            {
                return wanted;
            }
        }
    }
}
