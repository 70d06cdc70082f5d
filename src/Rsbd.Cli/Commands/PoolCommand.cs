using Rsbd.Cli.Output;
using Rsbd.Service.Deciding;
using Rsbd.Service.Format;
using Rsbd.Service.Messages;
using Rsbd.Service.Storage;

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
            (await context.Admin.Inventory.ConfigureAsync(context.Pool, SettingOptions.Read(context), context.Cancel)).After.Pool,
        ]);
    }

    private static async Task ListAsync(CommandContext context)
    {
        var pools = new List<Pool>();
        await foreach (var name in context.Admin.Ledger.Pools.NamesAsync(context.Cancel))
        {
            try
            {
                if (await context.Admin.Ledger.Reader(name).SnapshotAsync(null, context.Cancel) is { } snapshot)
                {
                    pools.Add(snapshot.Pool);
                }
            }
            catch (DamagedRowException)
            {
                // Its head is named when the command ends.
            }
        }

        context.Terminal.Pools(pools);
    }
}
