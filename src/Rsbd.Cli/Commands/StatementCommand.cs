using System.CommandLine;
using Rsbd.Cli.Output;
using Rsbd.Service.Deciding;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Commands;

internal static class StatementCommand
{
    public static readonly Option<string> Failover = new("--failover-seconds")
    {
        Description =
            "How long your traffic takes to fail over. It counts as down whenever a VNF's serving site goes out [default: 0]",
        HelpName = "N",
    };

    private static readonly Option<bool> Csv = new("--csv") { Description = "Print CSV for a spreadsheet" };

    private static readonly Option<bool> Totals = new("--totals")
    {
        Description = "A line for each gateway, and none for its chains",
    };

    public static ToolCommand Create() =>
        new ToolCommand(
            "statement",
            "Show whether each chain kept its promise, with its outages and its cost.",
            "rsbd statement --gateway health --month 2026-03"
        )
        {
            CommonOptions.Gateway,
            TimeOptions.Month,
            TimeOptions.From,
            TimeOptions.To,
            Failover,
            Totals,
            Csv,
        }
            .OnPool()
            .Does(RunAsync);

    public static TimeSpan FailoverOf(CommandContext context) =>
        TimeSpan.FromSeconds(context.Whole(Failover, 0, Automation.MostSeconds) ?? 0);

    private static async Task RunAsync(CommandContext context)
    {
        if (context.Get(Csv) && context.Terminal.IsJson)
        {
            throw new BadInputException("Give either --csv or --json.");
        }

        var (from, to) = PeriodOf(context);
        var gateway = context.GatewayOf(CommonOptions.Gateway);
        var failover = FailoverOf(context);
        var statement = await context.Admin.Records.StatementAsync(context.Pool, from, to, failover, context.Cancel);
        statement.Chains.RemoveAll(chain => gateway is not null && chain.Gateway != gateway);
        if (gateway is not null && statement.Chains.Count == 0)
        {
            await context.Admin.Gateways.CheckExistsAsync(gateway, context.Cancel);
        }

        if (context.Get(Csv))
        {
            StatementCsv.Write(context.Terminal.Out, statement, context.Get(Totals));
        }
        else
        {
            context.Terminal.Statement(statement, context.Pool, context.Get(Totals));
        }

        context.Terminal.Note(StatementViews.Notes(statement, from, failover));
    }

    private static Period PeriodOf(CommandContext context)
    {
        var (from, to) = TimeOptions.Read(context);
        var month = TimeOptions.MonthOf(context);
        if (month is not null && (from ?? to) is not null)
        {
            throw new BadInputException("Give either --month, or --from and --to.");
        }

        return (from ?? to) is null
            ? Period.MonthOf(month ?? DateTime.UtcNow)
            : new(from ?? DateTime.UnixEpoch, to ?? DateTime.MaxValue);
    }
}
