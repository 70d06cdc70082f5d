using System.CommandLine;
using Rsbd.Cli.Output;
using Rsbd.Operations;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Commands;

internal static class StatusCommand
{
    private static readonly Option<bool> Prometheus = new("--prometheus")
    {
        Description = "Print the same figures as gauges, for node_exporter's textfile collector or a Pushgateway",
    };

    public static ToolCommand Create() =>
        new ToolCommand(
            "status",
            "Show how the pool is, and what to run next. It exits with 1 while a chain is degraded or waiting, or reports are held.",
            "rsbd status"
        )
        {
            Prometheus,
            CommonOptions.All,
        }
            .OnPool()
            .Runs(RunAsync);

    private static async Task<int> RunAsync(CommandContext context)
    {
        if (context.Get(Prometheus) && context.Terminal.IsJson)
        {
            throw new BadInputException("Give either --prometheus or --json.");
        }

        var status = new PoolStatus(await context.Admin.Images.ReadAsync(context.Pool, context.Cancel));
        var kept = await context
            .Admin.Kept.ListAsync(context.Cancel)
            .CountAsync(one => (one.Request?.Pool ?? context.Pool) == context.Pool, context.Cancel);
        var backlog = new Backlog(kept, DamagedRows: context.DamageMet.DistinctBy(row => row.Name).Count());
        if (context.Get(Prometheus))
        {
            context.Terminal.Out.Write(StatusGauges.Of(status, backlog));
        }
        else
        {
            context.Terminal.Status(status, backlog);
        }

        return status.IsWell ? ExitCodes.Done : ExitCodes.Negative;
    }
}
