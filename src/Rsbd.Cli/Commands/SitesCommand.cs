using System.CommandLine;
using Rsbd.Cli.Output;
using Rsbd.Core;
using Rsbd.Service.Decoding;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Commands;

internal static class SitesCommand
{
    private static readonly Argument<string> File = new("FILE")
    {
        Description = "CSV or Excel with the columns id, capacity, reliability and unitCost, or JSON; - is standard input",
    };
    private static readonly Argument<string> Id = new("ID") { Description = "The site's id" };
    private static readonly Argument<string[]> Ids = new("ID")
    {
        Description = "The sites' ids",
        Arity = ArgumentArity.OneOrMore,
    };

    private static readonly Option<string> Reported = new("--state")
    {
        Description = "What to report",
        HelpName = "up|down",
        Required = true,
    };

    private static readonly Option<string> Selector = new("--selector", "-l")
    {
        Description = "Only the sites whose labels match, as in arch=arm64,!spot",
        HelpName = "SELECTOR",
    };

    public static ToolCommand Create() =>
        new("sites", "Manage a pool's sites.", "rsbd sites import samples/sites.csv")
        {
            new ToolCommand(
                "import",
                "Add and update sites, creating the pool. What is in use stays in use.",
                "rsbd sites import samples/sites.csv --pool harbour"
            )
            {
                File,
                CommonOptions.ImportDryRun,
                CommonOptions.Encoding,
            }
                .OnPool()
                .Does(ImportAsync),
            new ToolCommand("list", "List the sites, with their use and state.", "rsbd sites list --selector arch=arm64")
            {
                Selector,
            }
                .OnPool()
                .Shows(ListAsync),
            new ToolCommand(
                "set",
                "Set sites' states. Chains on a site that is down or draining are repaired or moved at once.",
                "rsbd sites set depot-east --state down"
            )
            {
                Ids,
                CommonOptions.State,
            }
                .OnPool()
                .Does(SetAsync),
            new ToolCommand(
                "report",
                "Report a site's state as monitoring does. The app acts on it after the pool's grace.",
                "rsbd sites report depot-east --state down"
            )
            {
                Id,
                Reported,
            }
                .OnPool()
                .Does(ReportAsync),
            new ToolCommand(
                "unmonitor",
                "Take sites out of monitoring: their reports so far, and their silence, no longer count.",
                "rsbd sites unmonitor depot-east"
            )
            {
                Ids,
            }
                .OnPool()
                .Does(UnmonitorAsync),
            new ToolCommand("remove", "Remove a site that holds nothing.", "rsbd sites remove depot-east") { Id }
                .OnPool()
                .Does(async context =>
                    await context.ShowAsync(
                        await context.Admin.Inventory.RemoveAsync(context.Pool, context.Get(Id), context.Cancel),
                        [$"Removed the site '{context.Get(Id)}'."]
                    )
                ),
        };

    private static async Task ImportAsync(CommandContext context)
    {
        var file = context.ReadSites(context.Get(File));
        if (context.Get(CommonOptions.ImportDryRun))
        {
            var preview = await context.Admin.Inventory.PreviewAsync(context.Pool, file.Entries, context.Cancel);
            var warnings = preview.After.Sites.SelectMany(site =>
                OperatorViews.PastNewCapacity(preview.Before.Sites.Find(site.Id), site)
            );
            ImportViews.Summary(preview).ShowDryRun(context.Terminal, file.Notes, [.. warnings]);
            return;
        }

        var (import, edit) = await context.Admin.Inventory.ImportEntriesAsync(context.Pool, file.Entries, context.Cancel);
        var summary = ImportViews.Summary(import);
        await context.ShowAsync(edit, summary.Done(), summary.Fields(file.Notes));
    }

    private static async Task ListAsync(CommandContext context)
    {
        var selector = context.Read(Selector, LimitValues.Selector);
        var pool = (await context.Admin.Inventory.SnapshotAsync(context.Pool, context.Cancel)).Pool;
        var sites = pool.Sites;
        context.Terminal.Sites(
            pool,
            await context.Admin.Reports.OvertakenAsync(context.Pool, context.Cancel),
            [.. sites.Where(site => selector?.Matches(site.Labels) != false)],
            sites.Count == 0 ? "No sites." : $"None of the {Words.Count(sites.Count, "site")} matches the selector."
        );
    }

    private static async Task SetAsync(CommandContext context)
    {
        var ids = context.Get(Ids);
        var state = context.Read(CommonOptions.State, Values.Choice<SiteState>);
        var edit = await context.Admin.Inventory.SetStatesAsync(context.Pool, ids, state, context.Cancel);
        var after = edit.After.Pool;

        string Done(string id)
        {
            var wasSo = edit.Before.Sites.Find(id) is { } before && !edit.Before.StandingOf(before).Needs(state);
            var reports = after.Standings.GetValueOrDefault(id) switch
            {
                { TakenDownAt: not null } when state != SiteState.Down => " Reports keep it down for now.",
                { IsSuspect: true } when after.IsMassDisconnection =>
                    " It is still reported down, with so many others that it keeps its chains. It takes nothing new.",
                { IsSuspect: true } =>
                    " It is still reported down, so it takes nothing new, and goes down unless it is reported up. "
                        + "If nothing monitors it any more, run 'rsbd sites unmonitor ID'.",
                _ => "",
            };
            return $"The site '{id}' {(wasSo ? "was already" : "is")} {Words.Of(state)}.{reports}";
        }

        await context.ShowAsync(edit, [string.Join(' ', ids.Distinct().Select(Done))]);
    }

    private static async Task UnmonitorAsync(CommandContext context)
    {
        string[] ids = [.. context.Get(Ids).Distinct()];
        var edit = await context.Admin.Reports.UnmonitorAsync(context.Pool, ids, context.Cancel);
        string Done(string id) =>
            $"The site '{id}' is no longer monitored, and is {Words.Of(edit.After.Pool.StateOf(id) ?? SiteState.Down)}.";

        string[] done = [string.Join(' ', ids.Select(Done)), "A new report starts a site's monitoring again."];
        await context.ShowAsync(edit, done, new() { ["unmonitored"] = ids });
    }

    private static async Task ReportAsync(CommandContext context)
    {
        var state = context.Read(
            Reported,
            text =>
                Values.TryChoose<SiteState>(text) is { } known and not SiteState.Draining
                    ? known
                    : throw new UnreadableException($"is '{Names.Excerpt(text)}'; give up or down")
        );
        await context.Admin.Reports.SendAsync(context.Pool, context.Get(Id), state, context.Cancel);
        context.Terminal.Record(
            new
            {
                Site = context.Get(Id),
                State = state,
                context.Pool,
                Sent = true,
            }
        );
        context.Terminal.Say(
            $"Reported the site '{context.Get(Id)}' {Words.Of(state)}. Once the app has read that, 'rsbd sites list' shows what follows."
        );
    }
}
