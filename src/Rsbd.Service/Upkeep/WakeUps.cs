using System.Collections.Concurrent;
using Azure.Data.Tables;
using Rsbd.Service.Format;
using Rsbd.Service.Messages;
using Rsbd.Service.Settings;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Upkeep;

/// <summary>
/// Wakes the app for a pool's upkeep, by a message on <c>sfc-upkeep</c>. Every wake-up looks at all that the pool has due and
/// asks for the next one, so any wake-up that is already on its way makes later ones needless. A row lists those on their way.
/// It is written after the message and without an ETag: a race or a crash can only cause a spare wake-up.
/// </summary>
internal sealed class WakeUps(StorageAccount storage, TimeProvider time)
{
    private const int MostListed = 16;

    /// <summary>A queue delays a message by 7 days at most. For a later time, this wake-up asks for the next.</summary>
    private static readonly TimeSpan LongestDelay = TimeSpan.FromDays(6);

    /// <summary>Requests for "soon" that come within about a second of each other share one wake-up.</summary>
    private static readonly TimeSpan ShortestDelay = TimeSpan.FromSeconds(2);

    /// <summary>A wake-up this near may have run already, by another host's clock; one this much too late will do.</summary>
    private static readonly TimeSpan Tolerance = TimeSpan.FromSeconds(1);

    private readonly ConcurrentDictionary<string, Schedule> _schedules = [];

    /// <returns>Null where the row is damaged.</returns>
    public static DateTime[]? TimesIn(TableEntity row) => row.DataAs<DateTime[]>();

    public Task WakeNowAsync(string pool, CancellationToken cancel) => new UpkeepJob(pool).SendAsync(storage, cancel);

    /// <summary>For work that is not in the table yet, and which an earlier wake-up might therefore miss.</summary>
    public Task WakeAfterAsync(string pool, TimeSpan delay, CancellationToken cancel) =>
        new UpkeepJob(pool).SendAfterAsync(storage, delay, cancel);

    /// <summary>Sees to it that a wake-up comes by a time. It takes no storage call where this process knows of one.</summary>
    public async Task WakeByAsync(string pool, DateTime when, CancellationToken cancel)
    {
        var schedule = _schedules.GetOrAdd(pool, _ => new());
        await schedule.Gate.WaitAsync(cancel);
        try
        {
            var now = time.Now();
            var seconds = Math.Clamp(
                Math.Ceiling((when - now).TotalSeconds),
                ShortestDelay.TotalSeconds,
                LongestDelay.TotalSeconds
            );
            var delay = TimeSpan.FromSeconds(seconds);
            var wanted = now + delay;
            if (schedule.HasWakeUpBy(wanted, now))
            {
                return;
            }

            var row = await storage.Table.FindAsync(Keys.WakeUps, Keys.Encode(pool), cancel);
            schedule.Times = (row is null ? null : TimesIn(row)) ?? [];
            if (schedule.HasWakeUpBy(wanted, now))
            {
                return;
            }

            await new UpkeepJob(pool, At: wanted).SendAfterAsync(storage, delay, cancel);
            schedule.Times = [.. schedule.Times.Where(at => at > now).Append(wanted).Order().Take(MostListed)];
            await storage.Table.PutAsync(
                new TableEntity(Keys.WakeUps, Keys.Encode(pool)).WithData(Json.Write(schedule.Times)),
                cancel
            );
        }
        finally
        {
            schedule.Gate.Release();
        }
    }

    /// <summary>For a process that sends no results itself: it wakes the app, which does.</summary>
    public Announce Announcer(string pool, CancellationToken cancel) => _ => WakeByAsync(pool, time.Now(), cancel);

    /// <summary>A wake-up has come, so it is no longer on its way, even if this host's clock says that it is.</summary>
    public void OnWoken(string pool, DateTime at) => _schedules.GetOrAdd(pool, _ => new()).LastCome = at;

    private sealed class Schedule
    {
        public SemaphoreSlim Gate { get; } = new(1);

        public DateTime[] Times { get; set; } = [];

        public DateTime LastCome { get; set; }

        public bool HasWakeUpBy(DateTime wanted, DateTime now) =>
            Times.Any(at => at > now + Tolerance && at != LastCome && at <= wanted + Tolerance);
    }
}
