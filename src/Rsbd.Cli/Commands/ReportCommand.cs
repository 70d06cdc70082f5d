using System.CommandLine;
using Rsbd.Cli.Files;
using Rsbd.Cli.Output;

namespace Rsbd.Cli.Commands;

internal static class ReportCommand
{
    private static readonly Option<string> Out = new("--out")
    {
        Description = "The page to write",
        HelpName = "FILE",
        DefaultValueFactory = _ => "rsbd-report.html",
    };

    public static ToolCommand Create(Terminal terminal) =>
        new ToolCommand(
            "report",
            "Write one HTML page on a pool: load, cost, margins, and what each site's failure would hurt.",
            "rsbd report --out pool.html"
        )
        {
            Out,
        }
            .OnPool()
            .Does(terminal, async context =>
            {
                var placements = await context.Admin.Placements.ListAsync(context.Pool, withEnded: false, context.Cancel);
                var snapshot = await context.Admin.Inventory.SnapshotAsync(context.Pool, context.Cancel);
                var target = Directory.Exists(context.Get(Out))
                    ? Path.Combine(context.Get(Out)!, "rsbd-report.html")
                    : context.Get(Out)!;
                var path = UserPaths.Write(target, PoolPage.Render(new PoolOutlook(snapshot.Pool, placements), DateTime.UtcNow));
                context.Terminal.Record(new { Report = path });
                context.Terminal.Say($"Wrote {path}");
            });
}
