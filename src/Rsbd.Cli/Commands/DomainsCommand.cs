using System.CommandLine;
using Rsbd.Cli.Output;
using Rsbd.Core;
using Rsbd.Service.Decoding;
using Rsbd.Service.Format;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Commands;

internal static class DomainsCommand
{
    private static readonly Argument<string> File = new("FILE")
    {
        Description = "CSV or Excel with the columns id and reliability, or JSON; - is standard input",
    };
    private static readonly Argument<string> Id = new("ID") { Description = "The domain's path, such as west/substation-4" };

    public static ToolCommand Create() =>
        new(
            "domains",
            "Manage a pool's fault domains: what its sites depend on together.",
            "rsbd domains import samples/city-domains.csv"
        )
        {
            new ToolCommand(
                "import",
                "Give domains their reliabilities. Chains there are rechecked, and repaired if they fall short.",
                "rsbd domains import samples/city-domains.csv --dry-run"
            )
            {
                File,
                CommonOptions.ImportDryRun,
                CommonOptions.Encoding,
            }
                .OnPool()
                .Does(ImportAsync),
            new ToolCommand("list", "List the domains, with their sites.", "rsbd domains list --json")
                .OnPool()
                .Shows(async context =>
                    context.Terminal.Domains((await context.Admin.Inventory.SnapshotAsync(context.Pool, context.Cancel)).Pool)
                ),
            new ToolCommand(
                "set",
                "Set the state of all of a domain's sites, and then repair or move their chains.",
                "rsbd domains set west/substation-4 --state down"
            )
            {
                Id,
                CommonOptions.State,
            }
                .OnPool()
                .Does(SetAsync),
            new ToolCommand(
                "remove",
                "Remove a domain's reliability. Its sites stay, and it counts as never failing.",
                "rsbd domains remove west/substation-4"
            )
            {
                Id,
            }
                .OnPool()
                .Does(RemoveAsync),
        };

    private static string PathOf(CommandContext context) =>
        FaultDomain.PathOf(context.Get(Id))
        ?? throw new BadInputException($"The id is '{Names.Excerpt(context.Get(Id))}', but {FaultDomain.PathRule}.");

    private static async Task ImportAsync(CommandContext context)
    {
        var file = context.ReadDomains(context.Get(File));
        var import = await context.Admin.Domains.PreviewAsync(context.Pool, file.Entries, context.Cancel);
        var summary = ImportViews.Summary(import);
        if (context.Get(CommonOptions.ImportDryRun))
        {
            summary.ShowDryRun(context.Terminal, file.Notes, []);
            return;
        }

        var fields = summary.Fields(file.Notes);
        fields["domains"] = summary.Total;
        await context.ShowAsync(await context.Admin.Domains.ImportAsync(import, context.Cancel), summary.Done(), fields);
    }

    private static async Task SetAsync(CommandContext context)
    {
        var wanted = new DomainState(PathOf(context), context.Read(CommonOptions.State, Values.Choice<SiteState>));
        var edit = await context.Admin.Domains.SetStateAsync(context.Pool, wanted, context.Cancel);
        var changed = wanted.Outstanding(edit.Before).Count();
        var state = Words.Of(wanted.State);
        await context.ShowAsync(
            edit,
            [
                changed == 0
                    ? $"Every site in '{wanted.Domain}' was already {state}."
                    : $"Every site in '{wanted.Domain}' is {state}: {Words.Count(changed, "site")} changed.",
            ],
            new() { ["changed"] = changed }
        );
    }

    private static async Task RemoveAsync(CommandContext context)
    {
        var id = PathOf(context);
        var edit = await context.Admin.Domains.RemoveAsync(context.Pool, id, context.Cancel);
        var sites = edit.After.Pool.Sites.Count(site => DomainState.Holds(id, site));
        await context.ShowAsync(
            edit,
            [
                $"Removed the fault domain '{id}'."
                    + (sites > 0 ? $" It still holds {Words.Count(sites, "site")}, and now counts as never failing." : ""),
            ]
        );
    }
}
