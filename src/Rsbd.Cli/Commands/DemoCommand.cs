using Microsoft.Extensions.Logging;
using Rsbd.Cli.Hosting;
using Rsbd.Cli.Output;
using Rsbd.Operations;

namespace Rsbd.Cli.Commands;

internal static class DemoCommand
{
    public static ToolCommand Create() =>
        new ToolCommand(
            "demo",
            "Start Azurite and the app, and take a sample city from its first request, through a failure, to its statement.",
            "rsbd demo"
        )
            .WithJson()
            .Runs(RunAsync);

    private static async Task<int> RunAsync(CommandContext context)
    {
        var terminal = context.Terminal;
        var cancel = context.Cancel;
        terminal.Say("Starting Azurite and the app on free ports...");
        await using var azurite = await Azurite.StartAsync(new() { Tell = terminal.Warn }, cancel);
        await using var host = await LocalHost.StartAsync(
            new(azurite.ConnectionString())
            {
                Logs = new TerminalLogger(terminal, LogLevel.Error, cancel),
                ReadsEnvironment = false,
            },
            cancel
        );
        var admin = AdminClient.Open(azurite.ConnectionString(), TimeProvider.System, row => terminal.Warn(row.WithAdvice()));
        return await new DemoStory(admin, terminal, cancel).TellAsync() ? ExitCodes.Done : ExitCodes.Negative;
    }
}
