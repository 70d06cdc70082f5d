using Microsoft.Extensions.Logging;
using Rsbd.Service.Deciding;
using Rsbd.Service.Format;
using Rsbd.Service.Ledger;
using Rsbd.Service.Settings;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Reports;

/// <summary>Commits what <see cref="Watch"/> decides: for a report as it comes, and for a pool's timers at a wake-up.</summary>
internal sealed partial class SiteWatcher(
    StorageAccount storage,
    TableLedger ledger,
    ReportBook book,
    TimeProvider time,
    ILogger logger
)
{
    /// <summary>A report that a host has taken from the queue cannot be seen there, and gets this long to be recorded.</summary>
    private static readonly TimeSpan SettleTime = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan SettlePause = TimeSpan.FromMilliseconds(250);

    /// <returns>The pool afterwards.</returns>
    public Task<Snapshot?> FollowAsync(string pool, IReadOnlyList<ReportRow> rows, CancellationToken cancel) =>
        CommitAllAsync(pool, snapshot => Watch.Follow(snapshot, rows, time.Now()), cancel);

    /// <summary>Counts silent sites as down, and ends the graces and recoveries that are over.</summary>
    /// <returns>When to do so again, or null where no timer runs.</returns>
    public async Task<DateTime?> TendAsync(string pool, CancellationToken cancel)
    {
        if (await FollowAsync(pool, [], cancel) is not { } snapshot)
        {
            return null;
        }

        Remind(snapshot.Pool);
        var now = time.Now();
        var silence = TimeSpan.FromSeconds(snapshot.Head.Settings.Automation.SilenceSeconds);
        var known = silence > TimeSpan.Zero ? await book.AllAsync(pool, cancel).ToListAsync(cancel) : [];

        // A crash may have kept a site's silence from the ledger.
        snapshot = known.Count == 0 ? snapshot : await FollowAsync(pool, known, cancel) ?? snapshot;
        var heard = known.FindAll(row => row.Verdict is not { IsDown: true } && snapshot.Pool.Sites.Find(row.Site) is not null);
        var listeningSince = heard.Count > 0 ? await OwnUptime.LookAsync(storage.Table, pool, silence, now, cancel) : now;
        DateTime? SilentAt(ReportRow row) =>
            silence == TimeSpan.Zero || row.Verdict is { IsDown: true }
                ? null
                : (row.HeardAt > listeningSince ? row.HeardAt : listeningSince) + silence;

        if (Watch.NextDue(snapshot) <= now || heard.Exists(row => SilentAt(row) <= now))
        {
            var dueBy = await HandledUntilAsync(now, cancel);
            var rows = await book.AllAsync(pool, cancel).ToListAsync(cancel);
            var judged = await Task.WhenAll(
                rows.Select(row => SilentAt(row) <= dueBy ? book.SilenceAsync(pool, row, cancel) : Task.FromResult(row))
            );
            await FollowAsync(pool, judged, cancel);
            snapshot = await CommitAllAsync(pool, present => Watch.Expire(present, dueBy, time.Now()), cancel) ?? snapshot;
            heard = [.. judged.Where(row => SilentAt(row) is not null && snapshot.Pool.Sites.Find(row.Site) is not null)];
        }

        var nextLook = heard.Count > 0 ? now + OwnUptime.Interval(silence) : (DateTime?)null;
        return heard.Select(SilentAt).Append(nextLook).Append(Watch.NextDue(snapshot)).Min();
    }

    /// <summary>Logs a mass disconnection that still stands, so that its alert does not rest on one line.</summary>
    private void Remind(Pool pool)
    {
        if (pool.IsMassDisconnection)
        {
            LogMassDisconnection(pool.ReportedDown, pool.Sites.Count, pool.Name);
        }
    }

    /// <summary>The time before which every queued report has been handled. No timer may end past it.</summary>
    private async Task<DateTime> HandledUntilAsync(DateTime now, CancellationToken cancel)
    {
        var oldest = await storage.OldestAsync(StorageNames.Sites, cancel);
        var start = time.GetTimestamp();
        while (time.GetElapsedTime(start) < SettleTime && await storage.CountAsync(StorageNames.Sites, cancel) > 0)
        {
            await Task.Delay(SettlePause, time, cancel);
        }

        return oldest < now ? oldest.Value : now;
    }

    private async Task<Snapshot?> CommitAllAsync(
        string pool,
        Func<Snapshot, Change.PutStandings?> decide,
        CancellationToken cancel
    )
    {
        while (true)
        {
            Change.PutStandings? made = null;
            var before = await ledger.ChangeAsync(pool, snapshot => made = decide(snapshot), cancel);
            if (before is null || made is null)
            {
                return before;
            }

            Log(before.Pool, made);
        }
    }

    private void Log(Pool before, Change.PutStandings made)
    {
        foreach (var (site, standing) in made.Standings)
        {
            LogSite(site, before.Name, standing.Report is { IsDown: true } ? "down" : "up", standing.State);
        }

        if (made.Latch is { IsOn: true })
        {
            Remind(before with { Standings = before.Standings.SetItems(made.Standings) });
        }
    }

    [LoggerMessage(LogLevel.Information, "Site {Site} in pool {Pool} was last reported {Reported}; for now its state is {State}")]
    private partial void LogSite(string site, string pool, string reported, Core.SiteState state);

    [LoggerMessage(
        LogLevel.Error,
        "Mass disconnection: {Down} of the {Sites} sites of pool {Pool} are reported down, so reports take no more down",
        EventName = "MassDisconnection"
    )]
    private partial void LogMassDisconnection(int down, int sites, string pool);
}
