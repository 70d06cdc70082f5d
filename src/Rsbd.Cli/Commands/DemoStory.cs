using Rsbd.Cli.Files;
using Rsbd.Cli.Gateway;
using Rsbd.Cli.Kubernetes;
using Rsbd.Cli.Output;
using Rsbd.Core;
using Rsbd.Operations;
using Rsbd.Service.Format;
using Rsbd.Service.Messages;
using Rsbd.Service.Storage;

namespace Rsbd.Cli.Commands;

/// <summary>A day in the sample city. Every result that it shows has come through a queue.</summary>
internal sealed class DemoStory(AdminClient admin, Terminal terminal, CancellationToken cancel)
{
    private const string Pool = Request.DefaultPool;
    private const string FailingDomain = "west/substation-1";

    private readonly Request[] _requests =
    [
        .. RequestFile.Parse(Sample("city-requests.jsonl")).Entries.Select(entry => entry.Request!),
    ];

    /// <summary>The revision of each chain that the gateways have seen.</summary>
    private readonly Dictionary<string, int> _seen = [];

    /// <returns>Whether the books are clean at its end.</returns>
    public async Task<bool> TellAsync()
    {
        await ImportAsync();
        await PlaceAsync();
        await ComparePlannersAsync();
        var folder = Directory.CreateTempSubdirectory("rsbd-demo-").FullName;
        await ExportAsync(folder);
        await LookAheadAsync();
        await FailAsync();
        await RebalanceAsync();
        return await AccountAsync(folder);
    }

    private static FileText Sample(string name) => new(name, Embedded.Text(name));

    private async Task ImportAsync()
    {
        var sites = SiteFile.Parse(Sample("city-sites.csv")).Sites;
        var domains = DomainFile.Parse(Sample("city-domains.csv")).Entries;
        var types = CatalogueFile.Parse(Sample("city-vnfs.yaml"), null).Types;
        await admin.Inventory.ImportAsync(Pool, sites, cancel);
        await admin.Domains.ImportAsync(await admin.Domains.PreviewAsync(Pool, domains, cancel), cancel);
        var edit = await admin.Inventory.ConfigureAsync(
            Pool,
            _ => new(Algorithm.Joint) { Automation = new(GraceSeconds: 1, RecoverSeconds: 1) },
            cancel
        );
        await admin.Catalogue.ImportAsync(edit.After.Pool, types, cancel);
        terminal.Say(
            "",
            $"1. An operator imports {sites.Count} edge sites, the {domains.Count} parts of the power grid that they depend on, and {types.Count} types of VNF."
        );
    }

    private async Task PlaceAsync()
    {
        terminal.Say(
            "",
            "2. Gateways ask for chains by type, near themselves. Each gets the cheapest plan that meets its target. A * marks a primary."
        );
        foreach (var request in _requests)
        {
            await new Submitter(admin.Storage).AskAsync([request], null, cancel);
        }

        Show(await NewsAsync());
    }

    private async Task ComparePlannersAsync()
    {
        var request = _requests.MaxBy(one => one.Chain!.Vnfs.Length)! with { Id = "trial", DryRun = true };
        var plans = await new Submitter(admin.Storage).AskAsync(
            [.. Enum.GetValues<Algorithm>().Select(algorithm => request with { Algorithm = algorithm })],
            null,
            cancel
        );
        Array.ForEach(plans, terminal.Record);
        var costs = plans.Select(plan =>
            $"{Words.Of(plan.Algorithm!)} {(plan.Cost is null ? "finds no plan" : Words.Cost(plan.Cost))}"
        );
        terminal.Say($"   One more chain would cost, by each planner: {string.Join(", ", costs)}.");
    }

    private async Task ExportAsync(string folder)
    {
        var export = await new Exporter(admin.Ledger.StrictBooks(Pool), folder, null).RunAsync(cancel);
        terminal.Say(
            "",
            $"3. {Words.Count(export.Deployments, "Kubernetes Deployment")}, in a folder for each site: {Path.Combine(folder, "sites")}"
        );
    }

    private async Task LookAheadAsync()
    {
        var copy = PoolCopy.Of(await admin.Images.ReadAsync(Pool, cancel), admin.Images.Now);
        var forecast = await Forecast.OfAsync(copy, new() { Lost = [FailingDomain] }, cancel);
        terminal.Say(
            "",
            $"4. What if {FailingDomain} failed? The operator asks, on a copy of the pool.",
            $"   {ForecastViews.Damage(forecast)}",
            $"   {ForecastViews.Outcome(forecast)} {ForecastViews.Cost(forecast)}"
        );
    }

    private async Task FailAsync()
    {
        terminal.Say("", "5. It does fail. Monitoring reports its sites down, and after the grace their chains heal.");
        await ReportAsync(SiteState.Down);
        Show(await NewsAsync());
    }

    private async Task RebalanceAsync()
    {
        terminal.Say("", "6. The power returns, and the operator rebalances.");
        await ReportAsync(SiteState.Up);
        var done = await admin.Rebalances.RunAsync(await admin.Rebalances.ReadAsync(Pool, cancel), new(), null, cancel);
        (await NewsAsync()).ForEach(terminal.Record);
        terminal.Say($"   {RebalanceViews.Summary(done, isDryRun: false)}");
    }

    private async Task<bool> AccountAsync(string folder)
    {
        var statement = await admin.Records.StatementAsync(Pool, default, DateTime.MaxValue, TimeSpan.Zero, cancel);
        terminal.Say("", "7. The statement shows whether each promise was kept.");
        terminal.Table(
            ["Chain", "Live", "Down", "Below target", "Target", "Kept"],
            statement.Chains.Select(chain =>
                new[]
                {
                    chain.Id,
                    Words.Duration(chain.LiveSeconds),
                    Words.Duration(chain.DownSeconds),
                    chain.BelowTargetSeconds > 0 ? Words.Duration(chain.BelowTargetSeconds) : null,
                    $"{chain.Target}",
                    chain.Kept ? "yes" : "NO",
                }
            )
        );

        var (page, _) = await ReportCommand.WriteAsync(
            admin,
            await admin.Images.ReadAsync(Pool, cancel),
            Path.Combine(folder, "pool.html"),
            ReportCommand.UsualTime,
            cancel
        );
        var audit = await admin.Audit.RunAsync(Pool, cancel);
        terminal.Say(
            $"   {OperatorViews.Summary(audit)}",
            $"   The pool's page, with its map: {page}",
            "",
            "Next: docs/walkthrough.md does all this by hand, and 'rsbd --help' lists the commands."
        );
        return audit.Clean;
    }

    private void Show(List<Result> results) =>
        terminal.List(
            results,
            null,
            ["Chain", "Status", "Cost", "Downtime", "Instances"],
            result =>
                [
                    result.Id,
                    Words.Of(result.Status),
                    Words.Cost(result.Cost),
                    Words.Downtime(result.Reliability ?? 0),
                    ResultViews.Instances(result),
                ]
        );

    /// <summary>Reports the failing domain's sites, and waits until the pool has acted on that.</summary>
    private async Task ReportAsync(SiteState state)
    {
        async Task<Site[]> SitesAsync() =>
            [.. (await admin.Inventory.ReadAsync(Pool, cancel)).Pool.Sites.Where(site => DomainState.Holds(FailingDomain, site))];

        await Task.WhenAll((await SitesAsync()).Select(site => admin.Reports.SendAsync(Pool, site.Id, state, cancel)));
        await UntilAsync(async () =>
            (await SitesAsync()).All(site => site.State == state)
            && !(await admin.Inventory.ReadAsync(Pool, cancel)).Head.AsksForRepairs
        );
    }

    /// <summary>Reads results as a gateway does, keeping each id's highest revision, until it has heard of all that is stored.</summary>
    private async Task<List<Result>> NewsAsync()
    {
        var stored = await admin.Placements.ListAsync(Pool, withEnded: true, cancel);
        var queue = admin.Storage.Queue(StorageNames.Results);
        var news = new SortedDictionary<string, Result>(StringComparer.Ordinal);
        await UntilAsync(async () =>
        {
            foreach (var message in (await queue.ReceiveMessagesAsync(32, cancellationToken: cancel)).Value)
            {
                if (
                    Json.Read<Result>(message.Body.ToString()) is { Id: { } id, Revision: { } revision } result
                    && revision > _seen.GetValueOrDefault(id)
                )
                {
                    _seen[id] = revision;
                    news[id] = result;
                }

                await queue.DeleteMessageAsync(message.MessageId, message.PopReceipt, cancel);
            }

            return stored.All(placement => _seen.GetValueOrDefault(placement.Id) >= placement.Revision);
        });
        return [.. news.Values];
    }

    private async Task UntilAsync(Func<Task<bool>> isSo)
    {
        var deadline = DateTime.UtcNow.AddMinutes(1);
        while (!await isSo())
        {
            await Task.Delay(
                DateTime.UtcNow < deadline
                    ? 100
                    : throw new UnreachableServiceException("The app gave no answer within a minute."),
                cancel
            );
        }
    }
}
