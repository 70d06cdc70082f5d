using System.CommandLine;
using Rsbd.Cli.Output;
using Rsbd.Core;
using Rsbd.Service.Decoding;

namespace Rsbd.Cli.Commands;

internal static class SitesCommand
{
    private static readonly Argument<string> File = new("FILE")
    {
        Description = "CSV with the columns id, capacity, reliability and unitCost, or JSON; - is standard input",
    };
    private static readonly Argument<string> Id = new("ID") { Description = "The site's id" };
    private static readonly Option<bool> DryRun = new("--dry-run")
    {
        Description = "Show what would be added and changed, and change nothing",
    };
    private static readonly Option<string> State = new("--state")
    {
        Description = "The site's new state",
        HelpName = "up|draining|down",
        Required = true,
    };

    public static ToolCommand Create(Terminal terminal) =>
        new("sites", "Manage a pool's sites.", "rsbd sites import samples/sites.csv")
        {
            new ToolCommand(
                "import",
                "Add and update sites, creating the pool. What is in use stays in use.",
                "rsbd sites import samples/sites.csv --pool harbour"
            )
            {
                File,
                DryRun,
                CommonOptions.Encoding,
            }
                .OnPool()
                .Does(terminal, ImportAsync),
            new ToolCommand("list", "List the sites, with their use and state.", "rsbd sites list --json")
                .OnPool()
                .Does(terminal, async context =>
                    context.Terminal.Sites((await context.Admin.Inventory.SnapshotAsync(context.Pool, context.Cancel)).Pool.Sites)
                ),
            new ToolCommand(
                "set",
                "Set a site's state. Chains on a site that is down or draining are repaired or moved at once.",
                "rsbd sites set depot-east --state down"
            )
            {
                Id,
                State,
            }
                .OnPool()
                .Does(terminal, SetAsync),
            new ToolCommand("remove", "Remove a site that holds nothing.", "rsbd sites remove depot-east") { Id }
                .OnPool()
                .Does(terminal, async context =>
                    context.Show(
                        await context.Admin.Inventory.RemoveAsync(context.Pool, context.Get(Id), context.Cancel),
                        [$"Removed the site '{context.Get(Id)}'."]
                    )
                ),
        };

    private static async Task ImportAsync(CommandContext context)
    {
        var file = context.ReadSites(context.Get(File));
        if (context.Get(DryRun))
        {
            context.Terminal.DryRun(
                await context.Admin.Inventory.PreviewAsync(context.Pool, file.Entries, context.Cancel),
                file.Notes
            );
            return;
        }

        var (import, edit) = await context.Admin.Inventory.ImportEntriesAsync(context.Pool, file.Entries, context.Cancel);
        context.Show(edit, ImportViews.Done(import), ImportViews.Fields(import, file.Notes));
    }

    private static async Task SetAsync(CommandContext context)
    {
        var id = context.Get(Id);
        var state = context.Read(State, Values.Choice<SiteState>);
        var edit = await context.Admin.Inventory.SetStateAsync(context.Pool, id, state, context.Cancel);
        var wasSo = edit.Before.Sites.Find(id)?.State == state;
        context.Show(edit, [$"The site '{id}' {(wasSo ? "was already" : "is")} {Words.Of(state)}."]);
    }
}
