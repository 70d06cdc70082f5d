using System.Text.RegularExpressions;
using System.Xml.Linq;
using Azure.Core;
using Azure.Core.Pipeline;
using Azure.Storage.Queues;

namespace Rsbd.Service.Tests.Support;

/// <summary>
/// Makes delayed messages on <c>sfc-upkeep</c> follow the test's clock. They lie on the real queue, hidden until it says so.
/// </summary>
internal sealed class DelayedMessages(TimeProvider time) : HttpPipelineSynchronousPolicy
{
    private static readonly Regex Delay = new("(?<=visibilitytimeout=)[0-9]+");

    private readonly List<(DateTimeOffset At, string Id, string Receipt)> _hidden = [];

    public DateTimeOffset? Next
    {
        get
        {
            lock (_hidden)
            {
                return _hidden.Min(message => (DateTimeOffset?)message.At);
            }
        }
    }

    public override void OnSendingRequest(HttpMessage message)
    {
        var uri = message.Request.Uri;
        if (
            message.Request.Method == RequestMethod.Post
            && uri.Path.EndsWith("/sfc-upkeep/messages", StringComparison.Ordinal)
            && Delay.Match(uri.Query) is { Success: true } match
        )
        {
            // Azure's limit. Any time to live must be longer than the delay, and outlast an outage after it.
            var delay = TimeSpan.FromSeconds(int.Parse(match.Value, provider: null));
            Assert.InRange(delay, TimeSpan.Zero, TimeSpan.FromDays(7));
            Assert.Contains("messagettl=-1", uri.Query, StringComparison.Ordinal);
            message.SetProperty("at", time.GetUtcNow() + delay);
            uri.Query = Delay.Replace(uri.Query, "86400");
        }
    }

    public override void OnReceivedResponse(HttpMessage message)
    {
        if (message.TryGetProperty("at", out var at) && message.Response.Status == 201)
        {
            var sent = XDocument.Parse(message.Response.Content.ToString()).Root!.Element("QueueMessage")!;
            lock (_hidden)
            {
                _hidden.Add(((DateTimeOffset)at!, sent.Element("MessageId")!.Value, sent.Element("PopReceipt")!.Value));
            }
        }
    }

    public async Task RevealDueAsync(QueueClient queue)
    {
        foreach (var (_, id, receipt) in Take(time.GetUtcNow()))
        {
            await queue.UpdateMessageAsync(id, receipt, visibilityTimeout: TimeSpan.Zero);
        }
    }

    public Task LoseAllAsync(QueueClient queue)
    {
        Take(DateTimeOffset.MaxValue);
        return queue.ClearMessagesAsync();
    }

    private List<(DateTimeOffset At, string Id, string Receipt)> Take(DateTimeOffset dueBy)
    {
        lock (_hidden)
        {
            var due = _hidden.FindAll(message => message.At <= dueBy);
            _hidden.RemoveAll(due.Contains);
            return due;
        }
    }
}
