using Rsbd.Service.Deciding;

namespace Rsbd.Service.Reports;

/// <summary>
/// Whether a site's heartbeats have lately stayed away, for long enough to be a break. Its JSON is part of the stored format.
/// </summary>
/// <remarks>
/// With heartbeats every I, and a silence S above 2·I: a heartbeat that is late by less than the grace leaves a gap under
/// S/2 + grace. And if monitoring stops for so long that one site could go down, unheard for S + grace, every other site has a gap
/// of at least S + grace − I. So a gap above S/2 + grace is a break, and tells the two apart before any site goes down.
/// </remarks>
/// <param name="ResumedAt">When its last break ended.</param>
/// <param name="SlowBeats">How many gaps in a row were that long, though shorter than the silence.</param>
internal sealed record Heartbeats(DateTime? ResumedAt, int SlowBeats)
{
    /// <summary>After this many, such gaps are the site's habit, and only its silence is a break.</summary>
    private const int Habit = 2;

    public static readonly Heartbeats Steady = new(null, 0);

    public Heartbeats After(TimeSpan gap, DateTime heardAt, Automation settings)
    {
        if (gap <= LongestGap(settings))
        {
            return SlowBeats == 0 ? this : this with { SlowBeats = 0 };
        }

        var slowBeats = gap < settings.Silence ? Math.Min(SlowBeats + 1, Habit) : SlowBeats;
        return new(IsBreak(gap, settings) ? heardAt : ResumedAt, slowBeats);
    }

    /// <summary>Whether it is in a break, or came out of one so lately that other sites may not have had their turn.</summary>
    public bool IsBroken(DateTime heardAt, DateTime now, Automation settings) =>
        IsBreak(now - heardAt, settings) || now - ResumedAt < settings.Silence;

    private static TimeSpan LongestGap(Automation settings) => (settings.Silence / 2) + settings.Grace;

    private bool IsBreak(TimeSpan gap, Automation settings) =>
        gap > LongestGap(settings) && (SlowBeats < Habit || gap >= settings.Silence);
}
