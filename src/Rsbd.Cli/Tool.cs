using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;
using System.CommandLine.Parsing;
using Azure;
using Azure.Identity;
using Rsbd.Cli.Commands;
using Rsbd.Cli.Output;
using Rsbd.Operations;
using Rsbd.Service.Format;
using Rsbd.Service.Messages;
using Rsbd.Service.Storage;

namespace Rsbd.Cli;

/// <summary>The <c>rsbd</c> command: its subcommands, and the exit code and message of each expected error.</summary>
internal static class Tool
{
    /// <summary>There is one, since options are shared, and each remembers every command that it was added to.</summary>
    public static ToolCommand Root { get; } = CreateRoot();

    public static async Task<int> RunAsync(string[] args, Terminal terminal, CancellationToken cancel)
    {
        // No response files: an id may start with '@'.
        var parsed = Root.Parse(
            args.Length == 0 ? ["--help"] : args,
            new ParserConfiguration { ResponseFileTokenReplacer = null }
        );
        if (Mistakes(parsed, args).Distinct().ToArray() is { Length: > 0 } mistakes)
        {
            var example = (parsed.CommandResult.Command as ToolCommand)?.Example;
            terminal.Fail(string.Join('\n', [.. mistakes, $"For example: {example}", "Add --help to see the options."]));
            return ExitCodes.BadInput;
        }

        terminal = terminal with
        {
            Pool = parsed.GetResult(CommonOptions.Pool)?.GetValueOrDefault<string>() ?? Request.DefaultPool,
            CompleteAdvice = (line, pool) => PoolAdvice.Completed(line, pool, parsed.RootCommandResult.Command),
        };
        try
        {
            var invocation = new ToolInvocation(terminal)
            {
                Output = terminal.Out,
                Error = terminal.Error,
                EnableDefaultExceptionHandler = false,
                ProcessTerminationTimeout = TimeSpan.FromSeconds(45),
            };
            return await parsed.InvokeAsync(invocation, cancel);
        }
        catch (Exception error) when (Explain(error, parsed) is var (code, message))
        {
            terminal.Fail(message);
            return code;
        }
    }

    private static ToolCommand CreateRoot()
    {
        var help = new HelpOption { Recursive = true };
        help.Action = new HelpWithExample((SynchronousCommandLineAction)help.Action!);
        return new ToolCommand(
            "rsbd",
            "Places chains of network functions on edge sites, at the least cost that meets their reliability.",
            "rsbd demo"
        )
        {
            help,
            new VersionOption(),
            StatusCommand.Create(),
            DemoCommand.Create(),
            DevCommand.Create(),
            PlanCommand.Create(),
            SitesCommand.Create(),
            DomainsCommand.Create(),
            VnfsCommand.Create(),
            PoolCommand.Create(),
            RequestCommands.Submit(),
            RequestCommands.Release(),
            RequestCommands.Renew(),
            PlacementsCommand.Create(),
            HistoryCommand.Create(),
            StatementCommand.Create(),
            WhatIfCommand.Create(),
            LearnCommand.Create(),
            RebalanceCommand.Create(),
            ExportCommand.Create(),
            GatewaysCommand.Create(),
            MonitorsCommand.Create(),
            AuditCommand.Create(),
            PoisonCommand.Create(),
            ReportCommand.Create(),
            EvaluateCommand.Create(),
        };
    }

    public static string AdviceOnReach(string storage) =>
        StorageArgument.Open(storage).IsOnAzure
            ? "Check the account's name in --storage or RSBD_STORAGE, your network, and the account's firewall."
            : "Start it locally with 'rsbd dev', or name it with --storage or RSBD_STORAGE.";

    /// <summary>The parser takes a mistyped option for an argument, and would blame the word after it.</summary>
    private static IEnumerable<string> Mistakes(ParseResult parsed, string[] args)
    {
        var arguments = parsed.CommandResult.Children.OfType<ArgumentResult>().SelectMany(argument => argument.Tokens);
        var mistyped = arguments.FirstOrDefault(token => token.Value.StartsWith("--", StringComparison.Ordinal));
        return mistyped is not null && !args.Contains("--") ? [$"There is no option '{mistyped.Value}'."]
            : parsed.Action is ParseErrorAction ? parsed.Errors.Select(error => error.Message)
            : [];
    }

    private static (int Code, string Message)? Explain(Exception error, ParseResult parsed) =>
        error switch
        {
            BadInputException or NewerFormatException => (ExitCodes.BadInput, error.Message),
            DamagedRowException => (ExitCodes.Negative, error.Message),
            UnreachableServiceException => (ExitCodes.Unreachable, error.Message),
            AuthenticationFailedException => (
                ExitCodes.Unreachable,
                "Could not sign in to Azure. Run 'az login', or give a connection string with --storage."
            ),
            RequestFailedException { Status: 401 or 403 } refused => (
                ExitCodes.Unreachable,
                $"Storage refused access ({refused.ErrorCode}). Check the key in --storage or RSBD_STORAGE, "
                    + "or your roles on the account."
            ),
            RequestFailedException failed when StorageErrors.IsBeingDeleted(failed) => (
                ExitCodes.Unreachable,
                "Azure is still deleting a queue or table of that name. Try again in a minute."
            ),
            RequestFailedException { Status: > 0 } failed => (
                ExitCodes.Unreachable,
                $"Storage answered {failed.Status} {failed.ErrorCode}. Check --storage or RSBD_STORAGE; "
                    + "running the command again is safe."
            ),
            _ when StorageErrors.IsTransient(error) => (
                ExitCodes.Unreachable,
                $"Storage is out of reach: {((error as AggregateException)?.InnerException ?? error).Message.Split('\n')[0].Trim()}\n"
                    + AdviceOnReach(CommonOptions.StorageOf(parsed))
            ),
            OperationCanceledException => (ExitCodes.Interrupted, "Interrupted."),
            _ => null,
        };

    private sealed class HelpWithExample(SynchronousCommandLineAction help) : SynchronousCommandLineAction
    {
        public override bool ClearsParseErrors => true;

        public override int Invoke(ParseResult parseResult)
        {
            help.Invoke(parseResult);
            parseResult.InvocationConfiguration.Output.WriteLine(
                $"Example:\n  {(parseResult.CommandResult.Command as ToolCommand)?.Example}"
            );
            return ExitCodes.Done;
        }
    }
}
