namespace Rsbd.Service.Deciding;

/// <summary>A stretch of time. Its JSON is part of the stored format.</summary>
internal sealed record Period(DateTime From, DateTime To)
{
    /// <summary>The calendar month that a time is in.</summary>
    public static Period MonthOf(DateTime time)
    {
        var first = time.Date.AddDays(1 - time.Day);
        return new(first, first.AddMonths(1));
    }
}

/// <summary>
/// A site flaps once it has been reported down for three graces of the last ten. No one outage counts for more than a grace,
/// so a site that was once down for long does not flap at its next blip.
/// </summary>
internal static class Flapping
{
    private const int DownGraces = 3;
    private const int AllGraces = 10;
    private const int MostBlips = 16;

    /// <summary>The blips that can still count after one more, oldest first.</summary>
    public static IReadOnlyList<Period> With(IReadOnlyList<Period> blips, Period outage, TimeSpan grace)
    {
        var length = Math.Clamp((outage.To - outage.From).Ticks, 0, grace.Ticks);
        var kept = blips.Where(blip => blip.To > outage.From - (AllGraces * grace)).ToList();
        kept.Add(outage with { To = outage.From.AddTicks(length) });
        if (kept.Count > MostBlips)
        {
            // Joining the oldest two moves downtime into the past, so it can only count for less.
            kept[0] = kept[0] with
            {
                To = kept[0].To + (kept[1].To - kept[1].From),
            };
            kept.RemoveAt(1);
        }

        return kept;
    }

    /// <summary>When an outage that goes on makes the site flap, or null where it cannot within its grace.</summary>
    /// <param name="earlier">The blips before it, oldest first.</param>
    public static DateTime? ReachedAt(IEnumerable<Period> earlier, DateTime start, TimeSpan grace)
    {
        // Ten graces hold three of downtime exactly when at most seven of uptime lie between.
        var missing = DownGraces * grace;
        var upLeft = (AllGraces - DownGraces) * grace;
        var next = start;
        foreach (var blip in earlier.Reverse())
        {
            upLeft -= next - blip.To;
            if (upLeft < TimeSpan.Zero)
            {
                break;
            }

            missing -= blip.To - blip.From;
            next = blip.From;
        }

        return missing > grace ? null : start.AddTicks(Math.Max(0, missing.Ticks));
    }
}
