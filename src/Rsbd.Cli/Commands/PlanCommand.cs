using System.Collections.Immutable;
using System.CommandLine;
using Rsbd.Cli.Output;
using Rsbd.Core;
using Rsbd.Operations;
using Rsbd.Service.Deciding;
using Rsbd.Service.Messages;
using Rsbd.Service.Settings;

namespace Rsbd.Cli.Commands;

internal static class PlanCommand
{
    public static readonly Argument<string> Requests = new("REQUESTS")
    {
        Description = "A JSON object, an array or JSON Lines; - is standard input",
    };

    private static readonly Option<string> Sites = new("--sites")
    {
        Description = "The site file, CSV, Excel or JSON",
        HelpName = "FILE",
        Required = true,
    };

    private static readonly Option<string> Domains = new("--domains")
    {
        Description = "The fault domains' file, CSV, Excel or JSON",
        HelpName = "FILE",
    };

    private static readonly Option<string> Vnfs = new("--vnfs")
    {
        Description = "A catalogue of VNF types, as Kubernetes Deployments",
        HelpName = "FILE",
    };

    public static ToolCommand Create() =>
        new ToolCommand(
            "plan",
            "Plan requests in turn, with no storage. Accepted plans keep their capacity.",
            "rsbd plan samples/requests.jsonl --sites samples/sites.csv --algorithm exact"
        )
        {
            Requests,
            Sites,
            Domains,
            Vnfs,
            SettingOptions.Algorithm,
            SettingOptions.MaxPerSite,
            SettingOptions.OverAllocation,
            CommonOptions.Pool,
            CommonOptions.Encoding,
        }
            .WithJson()
            .Runs(context => Task.FromResult(Run(context)));

    /// <summary>There is one set of sites, so requests share it whatever pool they name.</summary>
    private static int Run(CommandContext context)
    {
        var pool = new Pool(
            Request.DefaultPool,
            SettingOptions.Read(context)(new()),
            new SiteList(
                context.ReadSites(context.Get(Sites)!).Sites,
                context.Get(Domains) is { } path ? context.ReadDomains(path).Domains : []
            )
        );
        context.Terminal.Note(OddPositions.Notes(pool.Sites, pool.Sites.Select(site => site.Id)));
        var catalogue = context.Get(Vnfs) is { } vnfs ? context.ReadCatalogue(vnfs, null) : null;
        context.Terminal.Note(catalogue?.Notes(pool.Settings.Namespaces) ?? []);
        var types = catalogue?.Types ?? [];
        pool = pool with { Catalogue = new(types.ToImmutableDictionary(type => type.Vnf.Name), []) };
        var placements = new Dictionary<(string Pool, string Id), Placement>();
        var results = new List<(Request?, Result)>();
        var now = TimeProvider.System.Now();
        foreach (var (request, refusal) in context.ReadRequests(context.Get(Requests)).Entries)
        {
            context.Cancel.ThrowIfCancellationRequested();
            if (request is null)
            {
                results.Add((null, refusal!.ToResult()));
                continue;
            }

            var stored = placements.GetValueOrDefault((request.Pool, request.Id));
            var (answer, next) = Decisions.Decide(pool, stored, request, now, now);
            if (next is not null)
            {
                pool = pool.After(pool.UseChange(stored, next));
                placements[(request.Pool, next.Id)] = next;
            }

            results.Add((request, answer));
        }

        return context.Terminal.Answers(results);
    }
}
