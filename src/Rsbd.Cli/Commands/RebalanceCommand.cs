using System.CommandLine;
using Rsbd.Cli.Output;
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

    public static ToolCommand Create(Terminal terminal) =>
        new ToolCommand(
            "rebalance",
            "Move chains to lower the pool's cost. Safe while traffic flows, and safe to stop.",
            "rsbd rebalance --dry-run"
        )
        {
            DryRun,
            MaxMoves,
            KeepRunning,
            SettingOptions.LeastSaving,
        }
            .OnPool()
            .Does(terminal, RunAsync);

    private static async Task RunAsync(CommandContext context)
    {
        var rules = new RebalanceRules(
            context.Whole(MaxMoves, 0, int.MaxValue) ?? int.MaxValue,
            context.Get(KeepRunning),
            SettingOptions.LeastSavingOf(context)
        );
        var admin = context.Admin.Rebalances;
        var input = await admin.ReadAsync(context.Pool, context.Cancel);
        var plan = await context.Terminal.WithProgressIfLongAsync("Rebalancing", progress =>
            context.Get(DryRun)
                ? admin.PlanAsync(input, rules, progress, context.Cancel)
                : admin.RunAsync(input, rules, progress, context.Cancel)
        );
        context.Terminal.Rebalanced(input, rules, plan, isDryRun: context.Get(DryRun));
    }
}
