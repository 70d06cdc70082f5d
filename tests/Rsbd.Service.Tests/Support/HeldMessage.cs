using Azure.Storage.Queues;
using Azure.Storage.Queues.Models;

namespace Rsbd.Service.Tests.Support;

/// <summary>A message that some host has taken from a real queue: it is counted there, and cannot be peeked.</summary>
/// <param name="AsQueued">The message, dated by the test's clock.</param>
internal sealed record HeldMessage(QueueClient Queue, QueueMessage Taken, QueueMessage AsQueued)
{
    /// <summary>Takes it off the queue, for the test to hand to the service.</summary>
    public async Task<QueueMessage> ReturnAsync()
    {
        await Queue.DeleteMessageAsync(Taken.MessageId, Taken.PopReceipt);
        return AsQueued;
    }
}

internal static class HeldMessages
{
    public static async Task<HeldMessage> HoldAsync(this World world, string name, string text)
    {
        var queue = world.Storage.Queue(name);
        await queue.SendMessageAsync(text);
        return new(queue, await queue.ReceiveMessageAsync(TimeSpan.FromHours(1)), world.Message(text));
    }

    /// <summary>Each wake-up comes about a minute late, which spares a test the hundreds that would come in between.</summary>
    public static async Task<List<Result>> LookEveryMinuteAsync(this World world, int minutes)
    {
        var news = new List<Result>();
        for (var minute = 0; minute < minutes; minute++)
        {
            world.Now += TimeSpan.FromMinutes(1);
            news.AddRange(await world.UpkeepAsync());
        }

        return news;
    }
}
