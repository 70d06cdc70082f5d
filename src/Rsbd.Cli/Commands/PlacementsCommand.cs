using System.CommandLine;
using Rsbd.Cli.Output;
using Rsbd.Operations;

namespace Rsbd.Cli.Commands;

internal static class PlacementsCommand
{
    private static readonly Argument<string> Id = new("ID") { Description = "The placement's id" };
    private static readonly Option<bool> All = new("--all") { Description = "Also the ids that ended in the last 14 days" };

    public static ToolCommand Create() =>
        new("placements", "Show what is placed where.", "rsbd placements list")
        {
            new ToolCommand("list", "List the placements that are live.", "rsbd placements list --all") { All }
                .OnPool()
                .Does(ListAsync),
            new ToolCommand("show", "Show one placement.", "rsbd placements show cam-17") { Id }
                .OnPool()
                .Does(ShowAsync),
        };

    private static async Task ListAsync(CommandContext context)
    {
        var placements = await context.Admin.Placements.ListAsync(context.Pool, context.Get(All), context.Cancel);
        var pool = (await context.Admin.Inventory.SnapshotAsync(context.Pool, context.Cancel)).Pool;
        var health = new PoolHealth(pool, placements.FindAll(placement => placement.IsLive));
        context.Terminal.Say(TroubleViews.Lead(pool.Name, health.Counts));
        context.Terminal.Placements(placements.ConvertAll(pool.Repriced), pool.Name, "No placements.");
    }

    private static async Task ShowAsync(CommandContext context)
    {
        var placement = await context.Admin.Placements.FindAsync(context.Pool, context.Get(Id), context.Cancel);
        var pool = (await context.Admin.Inventory.SnapshotAsync(context.Pool, context.Cancel)).Pool;
        context.Terminal.Placement(pool.Repriced(placement), pool.Name);
    }
}
