using Azure.Storage.Queues.Models;
using Rsbd.Cli.Gateway;
using static Rsbd.Service.Tests.Support.World;

namespace Rsbd.Service.Tests;

/// <summary>A renewal that was queued in time keeps its chain, wherever it is when the lease ends.</summary>
public class RenewalTests(AzuriteFixture azurite) : IClassFixture<AzuriteFixture>
{
    [Theory]
    [InlineData(StorageNames.Requests)]
    [InlineData(StorageNames.Poison)]
    [Trait("Speed", "Slow")]
    public async Task A_lease_waits_for_a_renewal_that_a_dead_host_holds(string queue)
    {
        var world = await LeasedAsync();
        var held = await world.HoldAsync(queue, RequestEncoder.Encode(Renew("x")));

        // The app was stopped meanwhile.
        world.Now += TimeSpan.FromHours(5);
        Assert.Empty(await world.LookEveryMinuteAsync(12));
        await world.Service.HandleRequestAsync(await held.ReturnAsync(), default);

        Assert.Equal(Status.Accepted, Assert.Single(await world.PassAsync(TimeSpan.FromSeconds(30))).Status);
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public async Task A_message_that_stays_hidden_delays_a_leases_end_by_a_quarter_of_an_hour_at_most()
    {
        var world = await LeasedAsync();
        await world.HoldAsync(StorageNames.Requests, "anything");

        Assert.Equal(Status.Expired, Assert.Single(await world.LookEveryMinuteAsync(1 + 15)).Status);
    }

    /// <summary>The queue dates its messages by the real clock, so the lease is made to end in the past.</summary>
    [Fact]
    public async Task Later_requests_that_only_wait_do_not_delay_a_leases_end()
    {
        var world = await azurite.WithPoolAsync();
        world.Now -= TimeSpan.FromHours(1);
        await world.AskAsync(Place("x") with { LeaseSeconds = 60 });
        await Task.WhenAll(Enumerable.Range(0, 5).Select(i => world.EnqueueAsync(Place($"later{i}"))));
        world.Now += TimeSpan.FromHours(2);

        Assert.Equal(Status.Expired, Assert.Single(await world.SweepAsync()).Status);
    }

    [Theory]
    [InlineData(true, "Accepted")]
    [InlineData(false, "Expired")]
    [Trait("Speed", "Slow")]
    public async Task A_late_renewal_waits_for_an_earlier_one_that_it_may_have_overtaken(bool hasEarlier, string status)
    {
        var world = await LeasedAsync();
        var earlier = await world.HoldAsync(StorageNames.Requests, RequestEncoder.Encode(Renew(hasEarlier ? "x" : "other")));
        world.Now += TimeSpan.FromSeconds(90);
        var late = await world.HoldAsync(StorageNames.Requests, RequestEncoder.Encode(Renew("x") with { LeaseSeconds = 3600 }));

        await world.Service.HandleRequestAsync(late.AsQueued, default);
        await late.ReturnAsync();
        Assert.Empty(await world.PassAsync(TimeSpan.FromSeconds(5)));
        await world.Service.HandleRequestAsync(await earlier.ReturnAsync(), default);

        var results = (await world.PassAsync(TimeSpan.FromMinutes(5))).FindAll(result => result.Id == "x");
        Assert.Equal([status], results.Select(result => $"{result.Status}").Distinct());
        await world.AssertSoundAsync();
    }

    [Fact]
    public async Task A_late_renewal_that_keeps_failing_while_it_waits_is_kept_and_answered()
    {
        var world = await LeasedAsync();
        var job = new Upkeep.UpkeepJob(Renewal: new(Renew("x"), "m", world.Now.UtcDateTime.AddMinutes(2), null, Waits: 1));

        await world.Service.HandleUpkeepAsync(QueuesModelFactory.QueueMessage("job", "receipt", Messages.Json.Write(job), 5), default);

        Assert.Contains("unchanged state", Assert.Single(Assert.Single(await world.ResultsAsync()).Warnings!), StringComparison.Ordinal);
        Assert.Equal("m", (await world.Admin.Kept.ListAsync(default).SingleAsync()).MessageId);
    }

    [Fact]
    public void Patience_with_a_held_message_is_measured_at_the_front_of_a_backlog()
    {
        var start = DateTime.UnixEpoch;
        var progress = Deciding.QueueProgress.Unknown;
        var handledAt = Enumerable.Range(0, 60).First(minute =>
        {
            // The backlog grows to ten minutes.
            var front = start.AddMinutes(Math.Max(0, minute - 10));
            progress = progress.After(Deciding.QueueSight.Of(start.AddMinutes(minute), isNoneHeld: false, front));
            return progress.HandledUntil >= start;
        });

        Assert.Equal(13 + 10, handledAt);
    }

    /// <summary>Without <c>RSBD_TOOL</c>, the hosts are this build's.</summary>
    [Fact]
    [Trait("Speed", "Slow")]
    public async Task Two_real_hosts_that_start_after_the_leases_end_keep_every_chain_that_was_renewed_in_time()
    {
        const int Chains = 30;
        var world = await azurite.WithPoolAsync();
        world.Now = DateTimeOffset.UtcNow;
        await world.CommitAllAsync(Enumerable.Range(0, Chains + 1).Select(i => Place($"p{i}") with { LeaseSeconds = 8 }));
        await Task.WhenAll(Enumerable.Range(0, Chains).Select(i => world.EnqueueAsync(Renew($"p{i}") with { LeaseSeconds = 3600 })));
        var end = world.Seen[0].ExpiresAt!.Value;
        var queue = world.Storage.Queue(StorageNames.Requests);

        // A host that is slow to start has taken half of them. Only those that the queue dates in time are owed their chains.
        var inTime = (await queue.PeekMessagesAsync(Chains)).Value.Count(message => message.InsertedOn <= end);
        var taken = (await queue.ReceiveMessagesAsync(Chains / 2, TimeSpan.FromHours(1))).Value;
        await UntilAsync(() => Task.FromResult(DateTime.UtcNow > end.AddSeconds(3)));
        var hosts = await Task.WhenAll(Enumerable.Range(0, 2).Select(_ => Deployment.StartAsync(world, Deployment.ToolPath)));
        await using (hosts[0])
        await using (hosts[1])
        {
            await world.ReadUntilAsync(seen => seen.Count(result => result.Revision == 2) >= Chains / 2);
            await Task.Delay(TimeSpan.FromSeconds(5));
            await Task.WhenAll(taken.Select(message => queue.UpdateMessageAsync(message.MessageId, message.PopReceipt)));
            await world.ReadUntilAsync(seen => seen.Where(result => result.Revision == 2).DistinctBy(result => result.Id).Count() == Chains + 1);
        }

        Assert.Equal(inTime, (await world.Admin.Placements.ListAsync(Pool, withEnded: false, default)).Count);
        Assert.Contains(world.Seen, result => result is { Id: "p30", Status: Status.Expired });
    }

    private async Task<World> LeasedAsync()
    {
        var world = await azurite.WithPoolAsync();
        world.Speed = 1000;
        await world.AskAsync(Place("x") with { LeaseSeconds = 60 });
        return world;
    }
}
