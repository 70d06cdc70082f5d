using Rsbd.Service.Ledger;
using Rsbd.Service.Statements;

namespace Rsbd.Operations;

/// <summary>
/// Plays a log of outages over a pool's present chains. Each start and end is reported on time, and the pool does the rest by its own
/// settings. The copy's clock cannot go back, so the log is played from now, and the statement is then dated by the log.
/// </summary>
internal sealed class Backtest(PoolCopy copy, OutageLog log, TimeSpan failover)
{
    /// <summary>A report counts only if it is later than its site's withdrawal from monitoring.</summary>
    private static readonly TimeSpan AfterWithdrawal = TimeSpan.FromSeconds(1);

    private readonly Dictionary<string, int> _moves = [];

    /// <param name="progress">Gets the share of the work that is done.</param>
    public async Task<PoolStatement> RunAsync(Action<double> progress, CancellationToken cancel)
    {
        // The log takes the place of all that has been reported. What operators have set stays.
        foreach (var site in copy.Pool.Standings.Where(site => site.Value.Report is not null))
        {
            copy.Service.Unmonitor(site.Key);
        }

        await copy.SettleAsync(cancel);
        await copy.PassUntilAsync(copy.Now + AfterWithdrawal, cancel);

        var shift = copy.Now - log.Span.From;
        var statement = new Statement(copy.Now, copy.Now, log.Span.To + shift, failover);
        copy.Service.Ledger.Committed += commit => Record(commit, statement);
        var reports = Reports();
        foreach (var (done, (at, site, isDown)) in reports.Index())
        {
            await copy.PassUntilAsync(at + shift, cancel);
            copy.Service.Take(new(site, isDown) { At = copy.Now }, copy.Now);
            progress((double)done / reports.Count);
        }

        await copy.PassUntilAsync(log.Span.To + shift, cancel);
        var chains = statement.Finish(copy.Pool, copy.Live).ConvertAll(chain => Dated(chain, shift));
        return new(log.Span.From, log.Span.To, log.Span.From, HasReports: true, chains);
    }

    /// <summary>At one instant, the sites that come back are reported first, so that no two seem to be down together that were not.</summary>
    private List<(DateTime At, string Site, bool IsDown)> Reports() =>
        [
            .. from site in log.Sites
            from outage in site.Value.Outages
            from report in new[] { (At: outage.From, IsDown: true), (At: outage.To, IsDown: false) }
            where report.At < log.Span.To
            orderby report.At, report.IsDown
            select (report.At, site.Key, report.IsDown),
        ];

    private void Record(Transaction commit, Statement statement)
    {
        if (commit.ToHistory() is { } events)
        {
            statement.Add(events);
        }

        foreach (var id in commit.MovedChains())
        {
            _moves[id] = _moves.GetValueOrDefault(id) + 1;
        }
    }

    private ChainStatement Dated(ChainStatement chain, TimeSpan shift) =>
        chain with
        {
            Moves = _moves.GetValueOrDefault(chain.Id),
            Outages = [.. chain.Outages.Select(outage => outage with { From = outage.From - shift, To = outage.To - shift })],
            Costs = [.. chain.Costs.Select(cost => cost with { From = cost.From - shift, To = cost.To - shift })],
        };
}
