using Rsbd.Cli.Output;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Commands;

internal static class PoolCommand
{
    public static ToolCommand Create(Terminal terminal) =>
        new("pool", "Show and change pools' settings.", "rsbd pool set --algorithm exact")
        {
            new ToolCommand("show", "Show a pool's settings and totals.", "rsbd pool show --pool harbour")
                .OnPool()
                .Does(terminal, async context =>
                    context.Terminal.Pools([(await context.Admin.Inventory.SnapshotAsync(context.Pool, context.Cancel)).Pool])
                ),
            new ToolCommand(
                "set",
                "Change a pool's settings. Placements that exist stay as they are.",
                "rsbd pool set --algorithm exact --max-per-site 2"
            )
            {
                SettingOptions.Algorithm,
                SettingOptions.MaxPerSite,
                SettingOptions.OverAllocation,
            }
                .OnPool()
                .Does(terminal, SetAsync),
            new ToolCommand("list", "List the pools.", "rsbd pool list").OnStorage().Does(terminal, ListAsync),
        };

    private static async Task SetAsync(CommandContext context)
    {
        if (
            (
                context.Get(SettingOptions.Algorithm)
                ?? context.Get(SettingOptions.MaxPerSite)
                ?? context.Get(SettingOptions.OverAllocation)
            )
            is null
        )
        {
            throw new BadInputException("Give a setting to change: --algorithm, --max-per-site or --over-allocation.");
        }

        context.Terminal.Pools([
            (await context.Admin.Inventory.ConfigureAsync(context.Pool, SettingOptions.Read(context), context.Cancel)).After,
        ]);
    }

    private static async Task ListAsync(CommandContext context)
    {
        var ledger = context.Admin.Ledger;
        var snapshots = ledger
            .PoolsAsync(context.Cancel)
            .Select(async (name, cancel) => await ledger.Reader(name).SnapshotAsync(null, cancel));
        context.Terminal.Pools(
            await snapshots.Where(snapshot => snapshot is not null).Select(snapshot => snapshot!.Pool).ToListAsync(context.Cancel)
        );
    }
}
