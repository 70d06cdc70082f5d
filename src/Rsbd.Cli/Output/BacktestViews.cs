using Rsbd.Core;
using Rsbd.Operations;
using Rsbd.Service.Deciding;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Output;

/// <summary>A backtest's statement, for people or for programs.</summary>
internal static class BacktestViews
{
    /// <param name="pool">The copy that it was played on.</param>
    public static void Backtest(this Terminal terminal, PoolStatement statement, OutageLog log, Pool pool, TimeSpan failover)
    {
        var chains = statement.Chains;
        chains.ForEach(terminal.Record);
        terminal.Say(
            $"{chains.Count(chain => chain.Kept):N0} of {Words.Count(chains.Count, "chain")} would have kept their targets through "
                + $"{Words.Count(log.Count, "outage")}, from {statement.From:u} to {statement.To:u}.",
            $"With a grace of {pool.Settings.Automation.GraceSeconds} s and a handover of {pool.Settings.HandoverSeconds} s, "
                + $"that takes {Words.Count(chains.Sum(chain => chain.Moves ?? 0), "move")}. --grace-seconds tries another."
        );
        terminal.GatewayTable(statement);
        terminal.FirstFew(
            [.. chains.Where(chain => terminal.ListsAll || !chain.Kept).OrderByDescending(chain => chain.AllowanceUsed)],
            some =>
            {
                terminal.ChainTable(some);
                terminal.Say(
                    from chain in some
                    from outage in terminal.ListsAll ? chain.Outages : chain.Outages.OrderByDescending(one => one.Seconds).Take(1)
                    select StatementViews.Sentence(chain, outage)
                );
            }
        );

        string[] set = [.. pool.Sites.Where(site => pool.StandingOf(site).Set != SiteState.Up).Select(site => site.Id)];
        string?[] notes =
        [
            set.Length > 0 ? $"These are set down or draining, and stay so throughout: {Names.Quoted(set, most: 10)}." : null,
            .. StatementViews.Notes(statement, statement.From, failover),
            chains.Exists(chain => chain.UnknownSeconds > 0)
                ? "With --max-auto-down 1, no report is held, and all of the time is known."
                : null,
        ];
        terminal.Note(notes.OfType<string>());
    }
}
