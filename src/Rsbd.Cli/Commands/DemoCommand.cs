using Microsoft.Extensions.Logging;
using Rsbd.Cli.Admin;
using Rsbd.Cli.Files;
using Rsbd.Cli.Gateway;
using Rsbd.Cli.Hosting;
using Rsbd.Cli.Output;
using Rsbd.Core;
using Rsbd.Service.Messages;
using Rsbd.Service.Storage;

namespace Rsbd.Cli.Commands;

/// <summary>A tour on throwaway storage. Every result that it shows is read from <c>sfc-results</c>.</summary>
internal static class DemoCommand
{
    private const string Pool = Request.DefaultPool;

    public static ToolCommand Create(Terminal terminal) =>
        new ToolCommand(
            "demo",
            "Start Azurite and the app, place sample chains, fail a site, watch them heal, and stop.",
            "rsbd demo"
        )
            .WithJson()
            .Runs(terminal, RunAsync);

    private static async Task<int> RunAsync(CommandContext context)
    {
        var terminal = context.Terminal;
        var cancel = context.Cancel;
        terminal.Say("Starting Azurite and the app on free ports...");
        await using var azurite = await Azurite.StartAsync(new() { Tell = terminal.Warn }, cancel);
        await using var host = await LocalHost.StartAsync(
            new(azurite.ConnectionString())
            {
                Logs = new TerminalLogger(terminal, LogLevel.Error, cancel),
                ReadsEnvironment = false,
            },
            cancel
        );
        var admin = AdminClient.Open(azurite.ConnectionString(), row => terminal.Warn(row.WithAdvice()));

        terminal.Say("", "1. An operator imports the edge sites.");
        var sites = SiteFile.Parse(Sample("sites.csv")).Sites;
        await admin.Inventory.ImportAsync(Pool, sites, cancel);
        terminal.SiteTable(Service.Deciding.Pool.Empty(Pool), sites);

        terminal.Say(
            "",
            $"2. Gateways put requests on {StorageNames.Requests}, and the answers come back on {StorageNames.Results}. "
                + "A * marks a primary."
        );
        var placed = new List<Result>();
        foreach (var (request, _) in RequestFile.Parse(Sample("requests.jsonl")).Entries)
        {
            await new Submitter(admin.Storage).SendAsync([request!], cancel);
            placed.AddRange(await ReceiveAsync(admin.Storage, 1, cancel));
        }

        terminal.Results(placed);

        var busiest = placed
            .SelectMany(result => (result.Instances ?? []).Select(entry => entry.Site).Distinct())
            .CountBy(site => site)
            .MaxBy(site => site.Value);
        terminal.Say(
            "",
            $"3. The site '{busiest.Key}' fails. Its chains keep their other instances and gain the cheapest additions."
        );
        await admin.Inventory.SetStateAsync(Pool, busiest.Key, SiteState.Down, cancel);
        terminal.Results([
            .. (await ReceiveAsync(admin.Storage, busiest.Value, cancel)).OrderBy(result => result.Id, StringComparer.Ordinal),
        ]);

        terminal.Say("", "4. An audit recounts each site's use from the placements.");
        var audit = await admin.Audit.RunAsync(Pool, cancel);
        terminal.Say(
            OperatorViews.Summary(audit),
            "",
            "Next: 'rsbd dev' keeps the service running, and 'rsbd --help' lists the commands."
        );
        return audit.Clean ? ExitCodes.Done : ExitCodes.Negative;
    }

    private static FileText Sample(string name) => new(name, Embedded.Text(name));

    /// <summary>Reads results as a gateway does. They come at least once, so repeats are dropped.</summary>
    private static async Task<List<Result>> ReceiveAsync(StorageAccount storage, int count, CancellationToken cancel)
    {
        var queue = storage.Queue(StorageNames.Results);
        var results = new List<Result>();
        var deadline = DateTime.UtcNow.AddMinutes(1);
        while (results.DistinctBy(result => result.Id).Count() < count)
        {
            foreach (var message in (await queue.ReceiveMessagesAsync(32, cancellationToken: cancel)).Value)
            {
                results.Add(Json.Read<Result>(message.Body.ToString()));
                await queue.DeleteMessageAsync(message.MessageId, message.PopReceipt, cancel);
            }

            await Task.Delay(
                DateTime.UtcNow < deadline
                    ? 20
                    : throw new UnreachableServiceException("The app gave no answer within a minute."),
                cancel
            );
        }

        return [.. results.DistinctBy(result => result.Id)];
    }
}
