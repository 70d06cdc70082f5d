using System.Diagnostics;
using Azure.Storage.Queues.Models;
using Microsoft.Extensions.Logging.Abstractions;
using Rsbd.Cli.Admin;
using Rsbd.Cli.Gateway;
using Rsbd.Load;
using Rsbd.Service.Settings;

namespace Rsbd.Service.Tests.Support;

/// <summary>
/// One storage account and the service on it, under a clock that the test moves. Messages are handed straight to it.
/// </summary>
internal sealed class World(string connection) : FastClock
{
    public const string Pool = Request.DefaultPool;

    public static readonly Site[] Roomy =
    [
        new("a", 100_000m, 0.999, 1),
        new("b", 100_000m, 0.9995, 2),
        new("c", 100_000m, 0.999, 3),
        new("d", 100_000m, 0.999, 4),
    ];

    /// <summary>It needs one instance on each of two sites.</summary>
    public static readonly Chain Pair = new(0.99999, [new("firewall", 10m, 0.9999)]);

    public string Connection => connection;

    public DateTimeOffset Now { get; set; } = DateTimeOffset.FromUnixTimeSeconds(DateTimeOffset.UtcNow.ToUnixTimeSeconds());

    public PlacementService Service => field ??= NewService();

    public AdminClient Admin => field ??= NewAdmin();

    public StorageAccount Storage => Service.Storage;

    /// <summary>Every result read so far.</summary>
    public List<Result> Seen { get; } = [];

    public static Request Place(string id, Chain? chain = null) => new() { Id = id, Chain = chain ?? Pair };

    public static Request Release(string id) => new() { Id = id, Action = RequestAction.Release };

    public static Request Renew(string id) => new() { Id = id, Action = RequestAction.Renew };

    public static async Task UntilAsync(Func<Task<bool>> isSo)
    {
        for (var clock = Stopwatch.StartNew(); !await isSo(); await Task.Delay(50))
        {
            Assert.True(clock.Elapsed < TimeSpan.FromMinutes(3), "What the test waited for did not happen.");
        }
    }

    public override DateTimeOffset GetUtcNow() => Now;

    /// <summary>A service with caches of its own, as another host has.</summary>
    public PlacementService NewService(Action<Azure.Core.ClientOptions>? configure = null, ResultEncoding encoding = default) =>
        new(StorageArgument.Open(connection, configure), new() { Time = this, ResultEncoding = encoding }, NullLogger.Instance);

    /// <summary>The tool as another process runs it.</summary>
    public AdminClient NewAdmin(Action<Azure.Core.ClientOptions>? configure = null) =>
        new(StorageArgument.Open(connection, configure), new() { Time = this });

    public QueueMessage Message(string text) =>
        QueuesModelFactory.QueueMessage($"{Guid.NewGuid()}", "receipt", BinaryData.FromString(text), 1, insertedOn: Now);

    public QueueMessage Message(Request request) => Message(RequestEncoder.Encode(request));

    public Task ImportAsync(params Site[] sites) => Admin.Inventory.ImportAsync(Pool, sites, default);

    public Task SetAsync(string site, SiteState state) => Admin.Inventory.SetStateAsync(Pool, site, state, default);

    public Task EnqueueAsync(Request request) =>
        Storage.SendAsync(StorageNames.Requests, RequestEncoder.Encode(request), default);

    public Task<Result> AskAsync(Request request, PlacementService? service = null) =>
        AskAsync(RequestEncoder.Encode(request), request.ReplyTo, service);

    public async Task<Result> AskAsync(string text, string? answeredTo = null, PlacementService? service = null)
    {
        await (service ?? Service).HandleRequestAsync(Message(text), default);
        return Assert.Single(await ResultsAsync(answeredTo));
    }

    /// <summary>Does the jobs on <c>sfc-upkeep</c>, as the app would at once.</summary>
    /// <returns>The results that then wait on the queue.</returns>
    public async Task<List<Result>> UpkeepAsync(string? gateway = null)
    {
        foreach (var job in (await TakeAsync(StorageNames.Upkeep)).Distinct())
        {
            await Service.HandleUpkeepAsync(Message(job), default);
        }

        return await ResultsAsync(gateway);
    }

    public async Task<List<Result>> SweepAsync()
    {
        await Service.SweepAsync(default);
        return await ResultsAsync();
    }

    public async Task<List<Result>> ResultsAsync(string? gateway = null)
    {
        var results = (await TakeAsync(StorageNames.ResultsOf(gateway))).ConvertAll(Schemas.ReadResult);
        Seen.AddRange(results);
        return results;
    }

    /// <summary>Reads a running host's results until those seen so far are enough.</summary>
    public Task ReadUntilAsync(Func<List<Result>, bool> isEnough) =>
        UntilAsync(async () => await ResultsAsync() is not null && isEnough(Seen));

    public async Task<List<string>> TakeAsync(string name)
    {
        var queue = Storage.Queue(name);
        var texts = new List<string>();
        for (var count = 32; count == 32; )
        {
            var messages = (await queue.ReceiveMessagesAsync(32)).Value;
            await Task.WhenAll(messages.Select(message => queue.DeleteMessageAsync(message.MessageId, message.PopReceipt)));
            texts.AddRange(messages.Select(message => message.Body.ToString()));
            count = messages.Length;
        }

        return texts;
    }

    public async Task<SiteList> SitesAsync() => (await Admin.Inventory.SnapshotAsync(Pool, default)).Pool.Sites;

    public async Task<decimal[]> UsedAsync() => [.. (await SitesAsync()).Select(site => site.Used.Value)];

    /// <summary>
    /// Asserts that the audit is clean, that answers of one revision agree, that the ledger is what the results seen
    /// say.
    /// </summary>
    public async Task AssertSoundAsync(Func<string, Chain>? chainOf = null) =>
        Assert.Empty(await GatewayView.FaultsAsync(Admin, Seen, chainOf ?? (_ => Pair)));
}
