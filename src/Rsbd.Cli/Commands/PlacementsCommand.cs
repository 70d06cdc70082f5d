using System.CommandLine;
using Rsbd.Cli.Output;
using Rsbd.Operations;
using Rsbd.Service.Deciding;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Commands;

internal static class PlacementsCommand
{
    private static readonly Argument<string> Id = new("ID") { Description = "The placement's id" };
    private static readonly Option<bool> All = new("--all") { Description = "Also the ids that ended in the last 14 days" };
    private static readonly Option<string> Site = new("--site")
    {
        Description = "Only the chains with an instance there, stranded or leaving ones too",
        HelpName = "ID",
    };

    public static ToolCommand Create() =>
        new("placements", "Show what is placed where.", "rsbd placements list")
        {
            new ToolCommand("list", "List the placements that are live.", "rsbd placements list --site quay")
            {
                All,
                Site,
                CommonOptions.Gateway,
            }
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
        var wanted = await WantedAsync(context, pool, placements);
        context.Terminal.Say(TroubleViews.Lead(pool.Name, health.Counts));
        context.Terminal.Placements(
            wanted.ConvertAll(pool.Repriced),
            pool.Name,
            placements.Count == 0 ? "No placements." : "No placement matches."
        );
    }

    /// <summary>A misspelt name is refused, since an empty list would say that a site can be switched off.</summary>
    private static async Task<List<Placement>> WantedAsync(CommandContext context, Pool pool, List<Placement> placements)
    {
        if (context.Get(Site) is { } site)
        {
            placements = pool.StateOf(site) is null
                ? throw Missing.InPool(pool.Name, "site", site, "'rsbd sites list' shows them.")
                : placements.FindAll(chain => chain.IsLive && chain.Placed().Any(entry => entry.Site == site));
        }

        if (context.GatewayOf(CommonOptions.Gateway) is { } gateway)
        {
            placements = placements.FindAll(chain => chain.ReplyTo == gateway);
            if (placements.Count == 0)
            {
                await context.Admin.Gateways.CheckExistsAsync(gateway, context.Cancel);
            }
        }

        return placements;
    }

    private static async Task ShowAsync(CommandContext context)
    {
        var placement = await context.Admin.Placements.FindAsync(context.Pool, context.Get(Id), context.Cancel);
        var pool = (await context.Admin.Inventory.SnapshotAsync(context.Pool, context.Cancel)).Pool;
        context.Terminal.Placement(pool.Repriced(placement), pool.Name);
    }
}
