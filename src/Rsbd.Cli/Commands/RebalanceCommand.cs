using System.CommandLine;
using Rsbd.Cli.Output;
using Rsbd.Service.Messages;
using Rsbd.Service.Rebalancing;

namespace Rsbd.Cli.Commands;

internal static class RebalanceCommand
{
    private static readonly Option<bool> DryRun = new("--dry-run")
    {
        Description = "List the moves and the saving, and move nothing",
    };

    private static readonly Option<string> MaxMoves = new("--max-moves")
    {
        Description = "Move at most this many chains, in the groups that save most",
        HelpName = "N",
    };

    private static readonly Option<bool> KeepRunning = new("--keep-running")
    {
        Description = "Make only moves in which each VNF keeps a running instance, as automatic rebalancing does",
    };

    private static readonly Option<bool> Background = new("--background")
    {
        Description = "Have the app rebalance, as after a site's return: with a handover, in as many rounds as it needs",
    };

    public static ToolCommand Create() =>
        new ToolCommand(
            "rebalance",
            "Move chains to lower the pool's cost. Safe while traffic flows, and safe to stop.",
            "rsbd rebalance --dry-run"
        )
        {
            DryRun,
            MaxMoves,
            KeepRunning,
            Background,
            SettingOptions.LeastSaving,
        }
            .OnPool()
            .Shows(RunAsync);

    private static async Task RunAsync(CommandContext context)
    {
        var rules = new RebalanceRules(
            context.Whole(MaxMoves, 0, int.MaxValue) ?? int.MaxValue,
            context.Get(KeepRunning),
            SettingOptions.LeastSavingOf(context)
        );
        var admin = context.Admin.Rebalances;
        if (context.Get(Background))
        {
            await AskAppAsync(context, hasOtherOptions: rules != new RebalanceRules() || context.Get(DryRun));
            return;
        }

        var input = await admin.ReadAsync(context.Pool, context.Cancel);
        var plan = await context.Terminal.WithProgressIfLongAsync(
            "Rebalancing",
            progress =>
                context.Get(DryRun)
                    ? admin.PlanAsync(input, rules, progress, context.Cancel)
                    : admin.RunAsync(input, rules, progress, context.Cancel)
        );
        context.Terminal.Rebalanced(input, rules, plan, isDryRun: context.Get(DryRun));
    }

    private static async Task AskAppAsync(CommandContext context, bool hasOtherOptions)
    {
        if (hasOtherOptions)
        {
            throw new BadInputException(
                "--background rebalances by the pool's own settings, so it takes no --dry-run, --max-moves, --keep-running or --least-saving."
            );
        }

        var isNew = await context.Admin.Rebalances.AskAppAsync(context.Pool, context.Cancel);
        context.Terminal.Record(new { context.Pool, Background = true });
        context.Terminal.Say(
            (isNew ? "The app will rebalance the pool." : "The app is already rebalancing the pool, and goes on.")
                + " It logs 'Rebalanced pool' at the end, and 'rsbd pool show' says whether it is still at it."
        );
    }
}
