namespace Rsbd.Service.Deciding;

/// <summary>What can be seen of a queue from outside. Messages that a host has taken are counted, but their age is hidden.</summary>
/// <param name="At">When it was looked at.</param>
/// <param name="IsNoneHeld">No host held a message, so all that hosts had taken was handled.</param>
/// <param name="TakenUntil">Hosts had taken every message that was queued before this.</param>
internal sealed record QueueSight(DateTime At, bool IsNoneHeld, DateTime TakenUntil)
{
    public static QueueSight Of(DateTime at, bool isNoneHeld, DateTime? oldestWaiting) =>
        new(at, isNoneHeld, oldestWaiting < at ? oldestWaiting.Value : at);
}

/// <summary>
/// How far a queue's messages are known to have been handled. No lease, grace or silence may end past that, since the message
/// that would stop it may still be on its way. Its JSON is stored, and losing it only delays such an end.
/// </summary>
/// <param name="LookedAt">The last look.</param>
/// <param name="HandledUntil">Every message that was queued before this has been handled.</param>
/// <param name="Pending">Earlier sights of the queue, whose messages hosts may still hold.</param>
internal sealed record QueueProgress(DateTime LookedAt, DateTime HandledUntil, IReadOnlyList<QueueSight> Pending)
{
    private const int MostPending = 64;

    /// <summary>The ten minutes after which a dead host's messages return, two for a new host to start, and one to spare.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromMinutes(13);

    public static readonly QueueProgress Unknown = new(default, default, []);

    /// <summary>While an end is waiting, looks come every few seconds, or two minutes late. A longer gap is an outage of ours.</summary>
    private static readonly TimeSpan LongestGap = TimeSpan.FromMinutes(5);

    private static readonly TimeSpan SightsApart = TimeSpan.FromMinutes(1);

    /// <param name="supersededUntil">Whatever hosts held up to this time no longer matters, since later messages have said the same.</param>
    public QueueProgress After(QueueSight sight, DateTime supersededUntil = default)
    {
        if (sight.IsNoneHeld)
        {
            return new(sight.At, new[] { HandledUntil, sight.TakenUntil }.Max(), []);
        }

        // After an outage, what hosts held before it has returned, and may just have been taken again. So has one that is seen waiting.
        // A message that returns may join the end of a backlog, so patience is measured at the queue's front.
        var isOver = (sight.At - LookedAt > LongestGap ? [] : Pending)
            .Select(earlier => earlier.TakenUntil > sight.TakenUntil ? earlier with { TakenUntil = sight.TakenUntil } : earlier)
            .ToLookup(earlier => earlier.At <= supersededUntil || earlier.At + Patience <= sight.TakenUntil);
        var handled = isOver[true].Select(earlier => earlier.TakenUntil).Append(HandledUntil).Max();
        var pending = isOver[false].ToList();
        var addsNothing = pending.Exists(earlier => sight.At - earlier.At < SightsApart || earlier.TakenUntil >= sight.TakenUntil);
        return new(sight.At, handled, addsNothing || pending.Count == MostPending ? pending : [.. pending, sight]);
    }
}
