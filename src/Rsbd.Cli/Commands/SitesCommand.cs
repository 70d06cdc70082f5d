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
    private static readonly Option<string> State = new("--state")
    {
        Description = "The site's new state",
        HelpName = "up|draining|down",
        Required = true,
    };

    public static Verb Create(Terminal terminal) =>
        new("sites", "Manage a pool's sites.", "rsbd sites import samples/sites.csv")
        {
            new Verb(
                "import",
                "Add and update sites, creating the pool. What is in use stays in use.",
                "rsbd sites import samples/sites.csv --pool harbour"
            )
            {
                File,
                Call.EncodingOption,
            }
                .OnPool()
                .Does(terminal, ImportAsync),
            new Verb("list", "List the sites, with their use and state.", "rsbd sites list --json")
                .OnPool()
                .Does(terminal, async call =>
                    call.Terminal.Sites((await call.Service.Inventory.SnapshotAsync(call.Pool, call.Cancel)).Pool.Sites)
                ),
            new Verb(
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
            new Verb("remove", "Remove a site that holds nothing.", "rsbd sites remove depot-east") { Id }
                .OnPool()
                .Does(terminal, async call =>
                    call.Terminal.Edited(
                        await call.Service.Inventory.RemoveAsync(call.Pool, call.Get(Id), call.Cancel),
                        $"Removed the site '{call.Get(Id)}'."
                    )
                ),
        };

    private static async Task ImportAsync(Call call)
    {
        var sites = call.ReadSites(call.Get(File)).Sites;
        var edit = await call.Service.Inventory.ImportAsync(call.Pool, sites, call.Cancel);
        call.Terminal.Edited(
            edit,
            $"Imported {Words.Count(sites.Count, "site")} into the pool '{call.Pool}', which now has {edit.After.Sites.Count}."
        );
    }

    private static async Task SetAsync(Call call)
    {
        var id = call.Get(Id);
        var state = call.Read(State, Values.Choice<SiteState>);
        call.Terminal.Edited(
            await call.Service.Inventory.SetStateAsync(call.Pool, id, state, call.Cancel),
            $"The site '{id}' is {Words.Of(state)}."
        );
    }
}
