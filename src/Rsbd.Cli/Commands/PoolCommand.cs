using System.CommandLine;
using Rsbd.Cli.Output;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Commands;

internal static class PoolCommand
{
    private static readonly Argument<string?> Name = new("NAME")
    {
        Description = "The pool, which --pool may name instead",
        Arity = ArgumentArity.ZeroOrOne,
    };

    private static readonly Option<bool> Force = new("--force")
    {
        Description = "Change --namespaces although that restarts the chains that run",
    };

    private static readonly Option<bool> WithChains = new("--force")
    {
        Description = "Release its chains first. Only for a pool that sends no news, such as a restored copy",
    };

    public static ToolCommand Create() =>
        new("pool", "Show, change, back up and remove pools.", "rsbd pool set --algorithm exact")
        {
            new ToolCommand("show", "Show a pool's settings and totals.", "rsbd pool show --pool harbour")
                .OnPool()
                .Shows(async context =>
                    context.Terminal.Pool(await context.Admin.Inventory.SnapshotAsync(context.Pool, context.Cancel))
                ),
            new ToolCommand(
                "set",
                "Change a pool's settings. Placements that exist stay as they are.",
                "rsbd pool set --algorithm exact --max-per-site 2"
            )
                .With([.. SettingOptions.All, Force])
                .OnPool()
                .Does(SetAsync),
            BackupCommands.Backup(),
            BackupCommands.Restore(),
            new ToolCommand("list", "List the pools.", "rsbd pool list")
                .OnStorage()
                .Does(async context => context.Terminal.Pools(await context.Admin.Pools.ListAsync(context.Cancel))),
            new ToolCommand(
                "remove",
                "Remove a pool that holds no chain, with its sites, its ended ids and its history.",
                "rsbd pool remove harbor"
            )
            {
                Name,
                WithChains,
            }
                .OnPool()
                .Does(RemoveAsync),
        };

    private static async Task SetAsync(CommandContext context)
    {
        if (SettingOptions.All.All(option => context.Get(option) is null))
        {
            throw new BadInputException(
                $"Give a setting to change: {string.Join(", ", SettingOptions.All.Select(option => option.Name))}."
            );
        }

        var set = SettingOptions.Read(context);
        if (context.Get(SettingOptions.Namespaces) is not null && !context.Get(Force))
        {
            await context.Admin.Catalogue.CheckNothingRestartsAsync(context.Pool, set(new()).Namespaces, context.Cancel);
        }

        var endsRebalance = context.Get(SettingOptions.Rebalance) is not null && !set(new()).Automation.Rebalance;
        var ended = endsRebalance ? await context.Admin.Rebalances.EndAsync(context.Pool, context.Cancel) : null;
        var edit = await context.Admin.Inventory.ConfigureAsync(context.Pool, set, context.Cancel);
        var pool = edit.After.Pool;
        var endsSilence = context.Get(SettingOptions.Silence) is not null && pool.Settings.Automation.SilenceSeconds == 0;
        var silent = endsSilence ? await context.Admin.Reports.UnmonitorSilentAsync(pool, context.Cancel) : [];
        await context.LeadAsync();
        var changedNothing = edit.Before.Settings == pool.Settings && silent.Count == 0 && ended is null;
        context.Terminal.Say(
            ended is null
                ? null
                : $"Ended the app's rebalance, which had moved {Words.Count(ended.Chains, "chain")} and saved {Words.Cost(ended.Saved)}."
        );
        context.Terminal.Say(OperatorViews.Repairs(edit));
        context.Terminal.Say(changedNothing ? "Nothing changed: the pool already had these settings." : null);
        context.Terminal.Pool(
            edit.After,
            silent.Count == 0
                ? null
                : $"With silence off, the sites that were silent are no longer monitored or kept down: {Names.Quoted(silent, most: 10)}. "
                    + "If one is dead, run 'rsbd sites set ID --state down'."
        );
    }

    /// <summary>The pool is never left to the default, since that is the one that a slip would hurt most.</summary>
    private static async Task RemoveAsync(CommandContext context)
    {
        string?[] given = [context.Find(Name), context.Get(CommonOptions.Pool)];
        if (given.OfType<string>().Distinct().ToArray() is not [var pool])
        {
            throw new BadInputException(
                "Name the one pool to remove, as in 'rsbd pool remove harbor'. 'rsbd pool list' shows them."
            );
        }

        if (context.Get(WithChains))
        {
            await ReleaseChainsAsync(context, pool);
        }

        var sites = await context.Admin.Pools.RemoveAsync(pool, context.Cancel);
        context.Terminal.Record(
            new
            {
                Pool = pool,
                Removed = true,
                Sites = sites.Count,
            }
        );
        context.Terminal.Say($"Removed the pool '{pool}' and its {Words.Count(sites.Count, "site")}.");
    }

    private static async Task ReleaseChainsAsync(CommandContext context, string pool)
    {
        var chains = await context.Admin.Placements.ListAsync(pool, withEnded: false, context.Cancel);
        if (chains.Count > 0 && !(await context.Admin.Inventory.SnapshotAsync(pool, context.Cancel)).Pool.Settings.IsSilent)
        {
            throw new BadInputException(
                $"The pool '{pool}' serves {Words.Count(chains.Count, "chain")}, so it stays. To give them all up and tell no gateway, first run 'rsbd pool set --news off --pool {pool}'."
            );
        }

        await context.Admin.Placements.ReleaseAllAsync(pool, chains.Select(chain => chain.Id), context.Cancel);
    }
}
