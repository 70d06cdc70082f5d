using Microsoft.Extensions.Logging;
using Rsbd.Service.Deciding;
using Rsbd.Service.Delivery;
using Rsbd.Service.Format;
using Rsbd.Service.Ledger;
using Rsbd.Service.Settings;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Reports;

/// <summary>Commits what <see cref="Watch"/> decides for a report as it comes, and what a <see cref="Look"/> does at a wake-up.</summary>
internal sealed partial class SiteWatcher(
    StorageAccount storage,
    TableLedger ledger,
    ReportBook book,
    TimeProvider time,
    ILogger logger
)
{
    private readonly QueueLookout _reports = new(storage, time, StorageNames.Sites);

    /// <returns>The pool afterwards.</returns>
    public Task<Snapshot?> FollowAsync(string pool, IReadOnlyList<ReportRow> rows, CancellationToken cancel) =>
        CommitAllAsync(pool, present => Watch.Follow(present, rows, time.Now()), cancel);

    /// <summary>Takes a <see cref="Look"/>, where the pool needs one.</summary>
    /// <returns>When to do so again, or null where no timer runs.</returns>
    public async Task<DateTime?> TendAsync(string name, CancellationToken cancel)
    {
        if (await FollowAsync(name, [], cancel) is not { Pool: var pool })
        {
            return null;
        }

        Remind(pool);
        if (!Look.IsNeeded(pool))
        {
            return null;
        }

        var last = await book.HearingAsync(name, cancel);
        var sight = await _reports.LookAsync(cancel);
        var rows = await book.AllAsync(name, cancel).ToListAsync(cancel);
        var look = new Look(pool, rows, last, sight);
        await book.PutHearingAsync(name, look.Hearing, cancel);
        var judged = await Task.WhenAll(rows.Select(row => book.ReplaceAsync(name, row, look.Judge(row), cancel)));
        var after = await CommitAllAsync(name, present => look.NextChange(present, judged), cancel);
        return after is null ? null : look.NextAt(after.Pool, judged);
    }

    /// <summary>Logs a mass disconnection that still stands, so that its alert does not rest on one line.</summary>
    private void Remind(Pool pool)
    {
        if (pool.IsMassDisconnection)
        {
            var (down, witnesses) = MassDisconnection.Count(pool, pool.Latch!.Since);
            LogMassDisconnection(down, witnesses, pool.Name, pool.Latch.IsMute ? " Most heartbeats have stayed away." : "");
        }
    }

    private async Task<Snapshot?> CommitAllAsync(
        string pool,
        Func<Pool, Change.PutStandings?> decide,
        CancellationToken cancel
    )
    {
        while (true)
        {
            Change.PutStandings? made = null;
            var before = await ledger.ChangeAsync(pool, snapshot => made = decide(snapshot.Pool), cancel);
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
            var heard = standing switch
            {
                { Flaps: true } => "flaps",
                { Report.IsSilence: true } => "is silent",
                { Report.IsDown: true } => "was last reported down",
                _ => "was last reported up",
            };
            LogSite(site, before.Name, heard, standing.State);
        }

        if (made.Latch is { IsOn: true } && before.Latch is not { IsOn: true })
        {
            Remind(before with { Standings = before.Standings.SetItems(made.Standings), Latch = made.Latch });
        }
        else if (made.Latch is { IsOn: false } && before.Latch is { IsOn: true })
        {
            LogHoldEnded(before.Name);
        }
    }

    [LoggerMessage(LogLevel.Information, "Site {Site} in pool {Pool} {Reported}; for now its state is {State}")]
    private partial void LogSite(string site, string pool, string reported, Core.SiteState state);

    [LoggerMessage(LogLevel.Information, "The mass disconnection of pool {Pool} has ended, so reports take sites down again")]
    private partial void LogHoldEnded(string pool);

    [LoggerMessage(
        LogLevel.Error,
        "Mass disconnection: {Down} of the {Sites} sites of pool {Pool} are reported down or silent, so reports take no more down.{Heartbeats}",
        EventName = "MassDisconnection"
    )]
    private partial void LogMassDisconnection(int down, int sites, string pool, string heartbeats);
}
