using System.CommandLine;
using Rsbd.Cli.Output;

namespace Rsbd.Cli.Commands;

/// <summary>Takes a run's terminal to its command.</summary>
internal sealed class ToolInvocation(Terminal terminal) : InvocationConfiguration
{
    public Terminal Terminal => terminal;
}

/// <summary>A command with an example for its help.</summary>
internal sealed class ToolCommand(string name, string description, string example) : Command(name, description)
{
    public string Example => example;

    /// <summary>Adds the options of a command that works on one pool in storage.</summary>
    public ToolCommand OnPool()
    {
        Add(CommonOptions.Pool);
        return OnStorage();
    }

    public ToolCommand With(Option[] options)
    {
        Array.ForEach(options, Add);
        return this;
    }

    public ToolCommand OnStorage()
    {
        Add(CommonOptions.Storage);
        return WithJson();
    }

    public ToolCommand WithJson()
    {
        Add(CommonOptions.Json);
        return this;
    }

    public ToolCommand Runs(Func<CommandContext, Task<int>> run)
    {
        SetAction(
            async (parsed, cancel) =>
            {
                var terminal = ((ToolInvocation)parsed.InvocationConfiguration).Terminal;
                var context = new CommandContext(
                    parsed,
                    terminal with
                    {
                        IsJson = parsed.GetValue(CommonOptions.Json),
                        ListsAll = parsed.GetResult(CommonOptions.All)?.GetValueOrDefault<bool>() == true,
                    },
                    cancel
                );
                var code = await run(context);
                foreach (var row in context.DamageMet.Reverse().DistinctBy(row => row.Name).Reverse())
                {
                    terminal.Warn(row.WithAdvice());
                }

                terminal.Warn(context.UpgradeNote);
                return code;
            }
        );
        return this;
    }

    /// <summary>For a view of a pool, which leads with what is stopped, degraded or stuck.</summary>
    public ToolCommand Shows(Func<CommandContext, Task> show) =>
        Does(async context =>
        {
            await context.LeadAsync();
            await show(context);
        });

    /// <summary>For a command that is done unless it throws.</summary>
    public ToolCommand Does(Func<CommandContext, Task> run) =>
        Runs(async context =>
        {
            await run(context);
            return ExitCodes.Done;
        });
}
