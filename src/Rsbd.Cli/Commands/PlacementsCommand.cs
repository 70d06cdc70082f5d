using System.CommandLine;
using Rsbd.Cli.Output;

namespace Rsbd.Cli.Commands;

internal static class PlacementsCommand
{
    private static readonly Argument<string> Id = new("ID") { Description = "The placement's id" };
    private static readonly Option<bool> All = new("--all") { Description = "Also the ids that ended in the last 14 days" };

    public static ToolCommand Create(Terminal terminal) =>
        new("placements", "Show what is placed where.", "rsbd placements list")
        {
            new ToolCommand("list", "List the placements that hold capacity.", "rsbd placements list --all") { All }
                .OnPool()
                .Does(terminal, async context =>
                    context.Terminal.Results(
                        (await context.Admin.Placements.ListAsync(context.Pool, context.Get(All), context.Cancel)).ConvertAll(
                            placement => placement.ToResult(context.Pool)
                        ),
                        "No placements."
                    )
                ),
            new ToolCommand("show", "Show one placement.", "rsbd placements show cam-17") { Id }
                .OnPool()
                .Does(terminal, async context =>
                    context.Terminal.Placement(
                        await context.Admin.Placements.FindAsync(context.Pool, context.Get(Id), context.Cancel),
                        context.Pool
                    )
                ),
        };
}
