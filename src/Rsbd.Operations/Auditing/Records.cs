using System.Runtime.CompilerServices;
using Rsbd.Service.Deciding;
using Rsbd.Service.Format;
using Rsbd.Service.History;
using Rsbd.Service.Ledger;
using Rsbd.Service.Messages;
using Rsbd.Service.Reports;
using Rsbd.Service.Settings;
using Rsbd.Service.Statements;

namespace Rsbd.Operations;

/// <summary>Which events to show. A null leaves none out.</summary>
/// <param name="Site">Its own events, and those of chains that were on it before or after.</param>
/// <param name="To">The first time that is left out.</param>
internal sealed record EventFilter(string? Id, string? Site, string? Gateway, DateTime? From, DateTime? To)
{
    public bool Admits(PoolEvent happened, DateTime at) =>
        !(at < From)
        && !(at >= To)
        && (Id is null || happened.Chain?.Id == Id)
        && (Site is null || happened.Site?.Id == Site || happened.Chain?.Touches(Site) == true)
        && (Gateway is null || happened.Gateway == Gateway);
}

/// <param name="From">No earlier than the history's start.</param>
/// <param name="To">No later than now.</param>
/// <param name="HistorySince">Null where the pool has had no commit since its upgrade.</param>
/// <param name="HasReports">Whether any site has ever been reported on.</param>
internal sealed record PoolStatement(
    DateTime From,
    DateTime To,
    DateTime? HistorySince,
    bool HasReports,
    List<ChainStatement> Chains
);

/// <summary>An operator's access to what has happened in a pool. It only reads.</summary>
internal sealed class Records(TableLedger ledger, ReportBook reports, TimeProvider time)
{
    /// <summary>Rows are found by their commit's time, and a revision's own may differ by a host's clock.</summary>
    private static readonly TimeSpan ClockMargin = TimeSpan.FromMinutes(10);

    /// <returns>Null where the pool has had no commit since its upgrade.</returns>
    public async Task<DateTime?> HistorySinceAsync(string pool, CancellationToken cancel) =>
        (await HeadAsync(pool, cancel)).HistoryKeptSince(time.Now());

    /// <summary>Oldest first. An id that is remembered has the events of its present use alone, unless a start is given.</summary>
    /// <param name="since">The start of the pool's history.</param>
    public async IAsyncEnumerable<(DateTime At, PoolEvent Event)> HistoryAsync(
        string pool,
        DateTime since,
        EventFilter filter,
        [EnumeratorCancellation] CancellationToken cancel
    )
    {
        var reader = ledger.Reader(pool);
        var from = filter.From - ClockMargin is { } start && start > since ? start : since;
        var trail = filter.Id is { } id ? await reader.TrailAsync(id, from, cancel) : null;
        var mayHaveEarlierUse =
            filter.From is not null && trail?.SelectMany(commit => commit.Events).Any(IsFirstOf(filter.Id)) == true;
        var commits =
            trail is null || mayHaveEarlierUse
                ? reader.HistoryAsync(from, filter.To + ClockMargin, cancel)
                : trail.ToAsyncEnumerable();
        await foreach (var commit in commits)
        {
            foreach (var happened in commit.Events.Where(happened => filter.Admits(happened, happened.Chain?.At ?? commit.At)))
            {
                yield return (happened.Chain?.At ?? commit.At, happened);
            }
        }
    }

    public async Task<PoolStatement> StatementAsync(
        string pool,
        DateTime from,
        DateTime to,
        TimeSpan failover,
        CancellationToken cancel
    )
    {
        var reader = ledger.Reader(pool);
        var hasReportRows = await reports.HasAnyAsync(pool, cancel);
        while (true)
        {
            var now = time.Now();
            var (head, present) = await reader.SnapshotAsync(null, cancel) ?? throw Missing.Pool(pool);
            var end = new[] { to, head.At > now ? head.At.Value : now }.Min();
            var since = head.HistoryKeptSince(now);
            var start = new[] { from, since ?? end }.Max();
            var statement = new Statement(since ?? end, start, end, failover);
            var live = await reader.PlacementsAsync(withEnded: false, cancel).ToListAsync(cancel);
            await foreach (var commit in reader.HistoryAsync(statement.ReplaysFrom, null, cancel))
            {
                statement.Add(commit);
            }

            // Old events may have been dropped under the reading.
            if (
                await HeadAsync(pool, cancel) is var after
                && after.Birth == head.Birth
                && !(after.HistorySince > statement.ReplaysFrom)
            )
            {
                var hasReports = hasReportRows || present.Standings.Values.Any(standing => standing.Report is not null);
                return new(start, end, since, hasReports, statement.Finish(present, live));
            }
        }
    }

    /// <summary>It reads the whole history, since an outage is told from maintenance by what came before it.</summary>
    /// <param name="pool">As it was just read.</param>
    /// <param name="asked">It is cut to the time that is recorded.</param>
    public async Task<RecordedOutages> OutagesAsync(Snapshot pool, Period asked, AlsoCounted also, CancellationToken cancel)
    {
        var now = time.Now();
        var since = pool.Head.HistoryKeptSince(now) ?? now;
        var outages = new HistoryOutages(since, also);
        await foreach (var commit in ledger.Reader(pool.Pool.Name).HistoryAsync(since, null, cancel))
        {
            outages.Add(commit);
        }

        return outages.Finish(pool.Pool, new[] { asked }.Within(new(since, now)).SingleOrDefault() ?? new(now, now));
    }

    private async Task<Head> HeadAsync(string pool, CancellationToken cancel) =>
        await ledger.Reader(pool).HeadAsync(cancel) ?? throw Missing.Pool(pool);

    private static Func<PoolEvent, bool> IsFirstOf(string? id) =>
        happened => happened.Chain is { Before: null } chain && chain.Id == id;
}
