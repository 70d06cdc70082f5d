using Rsbd.Service.Deciding;

namespace Rsbd.Service.Reports;

/// <summary>
/// The record of when we were able to hear a pool's sites. While silence counts, the app looks at the pool four times within it.
/// The time by which a look comes late may have been an outage of the app or its storage, and counts as nobody's silence.
/// Its JSON is stored, and losing it only delays a timer.
/// </summary>
/// <param name="Since">No silence counts from before this.</param>
/// <param name="LookedAt">The last look.</param>
internal sealed record Hearing(DateTime Since, DateTime LookedAt)
{
    /// <summary>A quarter of a silence is heard between any two, so more than two silences lie after the oldest.</summary>
    private const int MostDeafPeriods = 10;

    /// <summary>A wake-up takes a few seconds however soon it is asked for.</summary>
    private static readonly TimeSpan WakeUpTime = TimeSpan.FromSeconds(3);

    /// <summary>Oldest first.</summary>
    public IReadOnlyList<Period> Deaf { get; init; } = [];

    /// <summary>The end of the last outage of ours that a grace ran out in.</summary>
    public DateTime BackAt { get; init; }

    public QueueProgress Queue { get; init; } = QueueProgress.Unknown;

    public static TimeSpan BetweenLooks(TimeSpan silence) => silence / 4;

    public Hearing After(DateTime now, TimeSpan silence)
    {
        if (silence == TimeSpan.Zero)
        {
            return this with { Since = now, LookedAt = now, Deaf = [] };
        }

        var expectedBy = LookedAt + BetweenLooks(silence) + WakeUpTime;
        IReadOnlyList<Period> deaf = now > expectedBy ? [.. Deaf, new(expectedBy, now)] : Deaf;
        return deaf.Count > MostDeafPeriods
            ? this with { Since = deaf[0].To, LookedAt = now, Deaf = [.. deaf.Skip(1)] }
            : this with { LookedAt = now, Deaf = deaf };
    }

    /// <summary>
    /// When a site that is not heard again has been silent for that long, not counting the time that we were deaf. Monitoring may
    /// be slow to come back after a long outage, so the first one that outlasts a silence starts it afresh.
    /// </summary>
    public DateTime SilentAt(DateTime heardAt, TimeSpan silence)
    {
        var start = heardAt > Since ? heardAt : Since;
        var end = start + silence;
        var hasStartedAfresh = false;
        foreach (var (from, to) in Deaf)
        {
            if (to <= start || from >= end)
            {
                continue;
            }

            var deafFor = to - (from > start ? from : start);
            end = deafFor > silence && !hasStartedAfresh ? to + silence : end + deafFor;
            hasStartedAfresh |= deafFor > silence;
        }

        return end;
    }
}
