using Azure.Storage.Queues.Models;
using Microsoft.Extensions.Logging;
using Rsbd.Service.Decoding;
using Rsbd.Service.Format;
using Rsbd.Service.Ledger;
using Rsbd.Service.Messages;
using Rsbd.Service.Reports;
using Rsbd.Service.Settings;
using Rsbd.Service.Storage;
using Rsbd.Service.Upkeep;

namespace Rsbd.Service.Requests;

/// <summary>
/// Takes a message from <c>sfc-sites</c>: records it, has the ledger follow, and asks for the wake-up that its timer needs. Each step
/// is taken whether or not the one before changed anything, so a second delivery finishes what a crash left.
/// </summary>
internal sealed partial class ReportHandler(
    TableLedger ledger,
    ReportBook book,
    SiteWatcher watcher,
    WakeUps wakeUps,
    OutageRetry outageRetry,
    TimeProvider time,
    ILogger logger
)
{
    public async Task HandleAsync(QueueMessage message, CancellationToken cancel)
    {
        var (reports, faults) = ReportDecoder.Decode(message.Body.ToString());
        faults.ForEach(fault => LogDropped(message.MessageId, fault));
        var queuedAt = message.InsertedOn?.UtcDateTime ?? time.Now();
        foreach (var report in reports)
        {
            if (!await outageRetry.RunAsync(() => TakeAsync(report, queuedAt, cancel), cancel))
            {
                var site = Names.Excerpt(report.Site, MessageLimits.NameLength);
                var named = report.Pool is { } pool ? $" '{Names.Printable(pool)}'" : "";
                LogDropped(message.MessageId, $"names the site '{site}', which is in no pool{named}");
            }
        }
    }

    /// <returns>False where no pool has the site.</returns>
    private async Task<bool> TakeAsync(SiteReport report, DateTime queuedAt, CancellationToken cancel)
    {
        var pools = report.Pool is { } named ? [named] : await ledger.Pools.NamesAsync(cancel).ToListAsync(cancel);
        return (await Task.WhenAll(pools.Select(pool => TakeAsync(pool, report, queuedAt, cancel)))).Contains(true);
    }

    private async Task<bool> TakeAsync(string pool, SiteReport report, DateTime queuedAt, CancellationToken cancel)
    {
        var (snapshot, _) = await ledger.ReadAsync(pool, null, cancel);
        if (snapshot?.Pool.StateOf(report.Site) is null)
        {
            return false;
        }

        var commit = snapshot.Head.Seq;
        var settings = snapshot.Head.Settings.Automation;
        var (before, row) = await book.ChangeAsync(
            snapshot.Pool,
            report.Site,
            stored => stored.After(report, queuedAt, time.Now(), settings),
            cancel
        );
        if (row.Overtaken is { } overtaken && overtaken != before.Overtaken)
        {
            LogOvertaken(Names.Printable(pool), overtaken.Explain(report.Site));
        }

        snapshot = Watch.Follow(snapshot.Pool, [row], time.Now()) is null ? snapshot : await watcher.FollowAsync(pool, [row], cancel);
        if (snapshot is { Head.AsksForRepairs: true } && snapshot.Head.Seq > commit)
        {
            await wakeUps.WakeNowAsync(pool, cancel);
        }

        if (snapshot is not null && NextWakeUp(snapshot) is { } due)
        {
            await wakeUps.WakeByAsync(pool, due, cancel);
        }

        return true;
    }

    private DateTime? NextWakeUp(Snapshot snapshot) =>
        snapshot.Head.AsksForRepairs ? time.Now() : Watch.NextLook(snapshot.Pool, time.Now());

    [LoggerMessage(LogLevel.Warning, "Report overtaken in pool {Pool}: {Explanation}", EventName = "ReportOvertaken")]
    private partial void LogOvertaken(string pool, string explanation);

    [LoggerMessage(
        LogLevel.Warning,
        "Report dropped: the message {MessageId} on " + StorageNames.Sites + " {Cause}",
        EventName = "ReportDropped"
    )]
    private partial void LogDropped(string messageId, string cause);
}
