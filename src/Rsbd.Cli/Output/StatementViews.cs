using System.Globalization;
using Rsbd.Operations;
using Rsbd.Service.Statements;

namespace Rsbd.Cli.Output;

/// <summary>A statement, for people or for programs.</summary>
internal static class StatementViews
{
    private static readonly string[] TimeHeaders = ["Live", "Down", "Below target", "Unknown"];

    public static List<GatewayStatement> Totals(PoolStatement statement) =>
        [.. statement.Chains.GroupBy(chain => chain.Gateway).Select(GatewayStatement.Of)];

    public static void Statement(this Terminal terminal, PoolStatement statement, string pool, bool onlyTotals)
    {
        var chains = statement.Chains;
        var isRecorded = statement.From < statement.To;
        terminal.Say(
            isRecorded ? $"The pool '{pool}', from {statement.From:u} to {statement.To:u}." : "Nothing is recorded of that time.",
            isRecorded && chains.Count == 0 ? "No chain ran in that time." : null
        );
        if (onlyTotals)
        {
            Totals(statement).ForEach(terminal.Record);
        }
        else
        {
            chains.ForEach(terminal.Record);
            terminal.ChainTable(chains);
            terminal.Say(chains.SelectMany(chain => chain.Outages, Sentence));
        }

        terminal.GatewayTable(statement);
    }

    public static void ChainTable(this Terminal terminal, IEnumerable<ChainStatement> chains) =>
        terminal.Table(
            ["Id", "Gateway", .. TimeHeaders, "Availability", "Target", "Allowance used", "Kept", "Cost × hours", "Moves"],
            chains.Select(Cells)
        );

    public static void GatewayTable(this Terminal terminal, PoolStatement statement) =>
        terminal.Table(
            ["Gateway", "Kept", .. TimeHeaders, "Availability", "Allowance used", "Cost × hours", "Moves"],
            Totals(statement).Select(Cells)
        );

    public static string Sentence(ChainStatement chain, Outage outage) =>
        $"{chain.Id} was down for {Words.Duration(outage.Seconds)} from {outage.From:u}: {outage.Cause}";

    /// <summary>What the statement cannot know.</summary>
    /// <param name="askedFrom">The start that was asked for.</param>
    public static IEnumerable<string> Notes(PoolStatement statement, DateTime askedFrom, TimeSpan failover)
    {
        if (!(statement.HistorySince <= askedFrom))
        {
            yield return HistoryViews.Start(statement.HistorySince);
        }

        yield return "A statement sees sites' outages. It cannot see a crash of a VNF's software.";
        if (!statement.HasReports)
        {
            yield return "The pool has no site reports at all, so only the outages that an operator set are counted.";
        }

        yield return failover > TimeSpan.Zero
            ? $"Each failover to a backup counts as {failover.TotalSeconds} s down."
            : "Failover to a backup counts as instant. Give the time that yours takes with --failover-seconds.";
        if (statement.Chains.Exists(chain => chain.DownSeconds > 0))
        {
            yield return "The allowance is that of the time that has passed, and not of a whole month as on the pool's page.";
        }

        if (statement.Chains.Exists(chain => chain.UnknownSeconds > 0))
        {
            yield return "Unknown time lay in a held mass disconnection, or between a backup and its restore. It counts as neither up nor down.";
        }
    }

    private static string?[] Cells(ChainStatement chain) =>
        [
            chain.Id,
            chain.Gateway,
            .. Times(chain.LiveSeconds, chain.DownSeconds, chain.BelowTargetSeconds, chain.UnknownSeconds),
            Words.Reliability(chain.Availability),
            chain.Target.ToString(CultureInfo.InvariantCulture),
            Words.Share(chain.AllowanceUsed),
            chain.Kept ? "yes" : "NO",
            Words.Cost(chain.CostHours),
            $"{chain.Moves}",
        ];

    private static string?[] Cells(GatewayStatement total) =>
        [
            Words.Gateway(total.Gateway),
            $"{total.Chains - total.Missed} of {total.Chains}",
            .. Times(total.LiveSeconds, total.DownSeconds, total.BelowTargetSeconds, total.UnknownSeconds),
            Words.Reliability(total.Availability),
            Words.Share(total.AllowanceUsed),
            Words.Cost(total.CostHours),
            $"{total.Moves}",
        ];

    private static string?[] Times(double live, double down, double belowTarget, double unknown) =>
        [Words.Duration(live), Words.Duration(down), Words.Duration(belowTarget), unknown > 0 ? Words.Duration(unknown) : null];
}
