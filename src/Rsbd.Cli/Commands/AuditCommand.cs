using System.CommandLine;
using Rsbd.Cli.Output;

namespace Rsbd.Cli.Commands;

internal static class AuditCommand
{
    private static readonly Option<bool> Repair = new("--repair")
    {
        Description = "Mend the counts, and finish any repairs that are due",
    };

    public static ToolCommand Create(Terminal terminal) =>
        new ToolCommand(
            "audit",
            "Recount every site's use from the placements, and recheck every target. Safe while traffic flows.",
            "rsbd audit --repair"
        )
        {
            Repair,
        }
            .OnPool()
            .Runs(terminal, async context =>
            {
                var audit = context.Admin.Audit;
                var report = await (
                    context.Get(Repair)
                        ? audit.MendAsync(context.Pool, context.Cancel)
                        : audit.RunAsync(context.Pool, context.Cancel)
                );
                context.Terminal.Audit(report);
                return report.Clean ? ExitCodes.Done : ExitCodes.Negative;
            });
}
