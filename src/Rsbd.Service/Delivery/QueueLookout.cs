using Rsbd.Service.Deciding;
using Rsbd.Service.Settings;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Delivery;

/// <summary>Looks at queues without taking their messages.</summary>
/// <param name="queues">In the order in which a message passes through them.</param>
internal sealed class QueueLookout(StorageAccount storage, TimeProvider time, params string[] queues)
{
    /// <summary>A queue in use is often empty for a moment, and one such moment settles all that came before it.</summary>
    private const int Glances = 8;

    private static readonly TimeSpan BetweenGlances = TimeSpan.FromMilliseconds(125);

    public async Task<QueueSight> LookAsync(CancellationToken cancel)
    {
        for (var glance = 1; ; glance++)
        {
            var at = time.Now();
            if (await CountAsync(cancel) == 0)
            {
                return QueueSight.Of(at, isEmpty: true, null);
            }

            if (glance == Glances)
            {
                var oldest = await Task.WhenAll(queues.Select(queue => storage.OldestAsync(queue, cancel)));
                return QueueSight.Of(at, isEmpty: false, oldest.Min());
            }

            await Task.Delay(BetweenGlances, time, cancel);
        }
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
}
