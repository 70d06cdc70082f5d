using Azure.Storage.Queues.Models;
using Rsbd.Service.Deciding;
using Rsbd.Service.Settings;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Delivery;

/// <summary>Looks at queues without taking their messages.</summary>
/// <param name="queues">In the order in which a message passes through them.</param>
internal sealed class QueueLookout(StorageAccount storage, TimeProvider time, params string[] queues)
{
    /// <summary>Busy hosts often hold nothing for a moment, and one such moment settles all that they took before it.</summary>
    private const int Glances = 20;

    private static readonly TimeSpan BetweenGlances = TimeSpan.FromMilliseconds(40);

    public async Task<QueueSight> LookAsync(CancellationToken cancel)
    {
        var at = time.Now();
        var isNoneHeld = true;
        var waiting = new List<PeekedMessage>();
        foreach (var queue in queues)
        {
            var (front, isAll) = await LookAsync(queue, cancel);
            isNoneHeld &= isAll;
            waiting.AddRange(front);
        }

        return QueueSight.Of(at, isNoneHeld, waiting.Min(message => message.InsertedOn)?.UtcDateTime);
    }

    /// <summary>They are counted in turn, so that a message that moves on meanwhile is not missed.</summary>
    public async Task<int> CountAsync(CancellationToken cancel)
    {
        var count = 0;
        foreach (var queue in queues)
        {
            count += await storage.CountAsync(queue, cancel);
        }

        return count;
    }

    /// <summary>
    /// Messages that are seen both before and after a count were there during it. So if they are as many as it found, no other was.
    /// </summary>
    /// <returns>The first messages that wait, and whether the queue held no others.</returns>
    private async Task<(PeekedMessage[] Front, bool IsAll)> LookAsync(string queue, CancellationToken cancel)
    {
        PeekedMessage[] before = [];
        for (var glance = 1; ; glance++)
        {
            var count = await storage.CountAsync(queue, cancel);
            if (count == 0)
            {
                return ([], true);
            }

            var after = await storage.PeekAsync(queue, cancel);
            var isAll = after.IntersectBy(before.Select(message => message.MessageId), message => message.MessageId).Count() >= count;
            if (isAll || glance == Glances || count > StorageAccount.MostPeeked)
            {
                return (after, isAll);
            }

            await Task.Delay(BetweenGlances, time, cancel);
            before = await storage.PeekAsync(queue, cancel);
        }
    }
}
