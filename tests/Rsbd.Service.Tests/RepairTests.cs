using Rsbd.Load;
using Xunit.Abstractions;
using static Rsbd.Service.Tests.Support.World;

namespace Rsbd.Service.Tests;

public class RepairTests(AzuriteFixture azurite, ITestOutputHelper output) : IClassFixture<AzuriteFixture>
{
    [Fact]
    public async Task A_chain_keeps_its_survivors_promotes_a_backup_and_gains_the_cheapest_addition()
    {
        var world = await azurite.WithPoolAsync([.. Roomy, new("e", 100m, 0.999999, 9)]);
        Assert.Equal("a b*", Where(await world.AskAsync(Place("x"))));

        await world.SetAsync("b", SiteState.Down);

        var healed = Assert.Single(await world.UpkeepAsync());
        Assert.Equal((Status.Accepted, 2, "a* c", 40), (healed.Status, healed.Revision, Where(healed), healed.Cost));
        await world.AssertSoundAsync();
    }

    [Fact]
    public async Task A_chain_with_no_room_is_degraded_and_is_restored_when_a_release_makes_some()
    {
        var world = await azurite.WithPoolAsync(new("a", 10m, 0.999, 1), new("b", 10m, 0.999, 2), new("c", 10m, 0.999, 3));
        var single = new Chain(0.9, Pair.Vnfs);
        await world.AskAsync(Place("x"));
        await world.AskAsync(Place("filler", single));

        await world.SetAsync("a", SiteState.Down);
        var degraded = Assert.Single(await world.UpkeepAsync());
        Assert.Empty(await world.SweepAsync());
        await world.AskAsync(Release("filler"));
        var restored = Assert.Single(await world.UpkeepAsync());

        Assert.Equal(
            (Status.Degraded, 2, "b*", ReasonCodes.InsufficientCapacity),
            (degraded.Status, degraded.Revision, Where(degraded), degraded.Reason!.Code)
        );
        Assert.Equal(0.999 * 0.9999, degraded.Reliability!.Value, 12);
        Assert.Equal((Status.Accepted, 3, "b* c", null), (restored.Status, restored.Revision, Where(restored), restored.Reason));
        await world.AssertSoundAsync();
    }

    [Fact]
    public async Task A_chain_that_lost_everything_runs_again_as_soon_as_any_site_is_up()
    {
        var world = await azurite.WithPoolAsync(Roomy[..2]);
        await world.AskAsync(Place("x"));
        await world.SetAsync("a", SiteState.Down);
        await world.SetAsync("b", SiteState.Down);
        var stopped = (await world.UpkeepAsync()).MaxBy(result => result.Revision)!;

        await world.SetAsync("a", SiteState.Up);

        Assert.Equal((Status.Degraded, 0, ""), (stopped.Status, stopped.Reliability, Where(stopped)));
        var running = Assert.Single(await world.UpkeepAsync());
        Assert.Equal((Status.Degraded, "a*"), (running.Status, Where(running)));
        await world.AssertSoundAsync();
    }

    [Fact]
    public async Task Draining_takes_no_instance_without_its_replacement_and_a_site_in_use_stays()
    {
        var world = await azurite.WithPoolAsync(Roomy[..2]);
        await world.AskAsync(Place("x"));

        await world.SetAsync("a", SiteState.Draining);
        Assert.Empty(await world.UpkeepAsync());
        Assert.Equal([10m, 10], await world.UsedAsync());
        await Assert.ThrowsAsync<BadInputException>(() => world.Admin.Inventory.RemoveAsync(Pool, "a", default));

        await world.ImportAsync(Roomy);
        Assert.Equal("b* c", Where(Assert.Single(await world.UpkeepAsync())));
        await world.Admin.Inventory.RemoveAsync(Pool, "a", default);
        Assert.Equal([10m, 10, 0], await world.UsedAsync());
        await world.AssertSoundAsync();
    }

    [Fact]
    public async Task Lowering_reliability_rechecks_chains_and_lowering_capacity_evicts_nothing()
    {
        var world = await azurite.WithPoolAsync();
        await world.AskAsync(Place("x"));

        await world.ImportAsync(new Site("a", 5m, 0.999, 1));
        Assert.Empty(await world.UpkeepAsync());
        Assert.Contains(
            "past its capacity of 5",
            Assert.Single((await world.Admin.Audit.RunAsync(Pool, default)).Notes),
            StringComparison.Ordinal
        );

        await world.ImportAsync(new Site("a", 5m, 0.998, 1));
        Assert.Equal("a b*", Where(Assert.Single(await world.UpkeepAsync())));
        await world.ImportAsync(new Site("a", 5m, 0.9, 1));
        Assert.Equal("a b* c", Where(Assert.Single(await world.UpkeepAsync())));
        await world.AssertSoundAsync();
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public async Task Changes_between_the_pages_of_a_repair_or_a_sweep_lose_no_chain()
    {
        var world = await azurite.WithPoolAsync();
        var next = 0;
        for (var i = 0; i < 12; i++)
        {
            await world.AskAsync(Place($"p{i:D2}") with { LeaseSeconds = 60 });
        }

        // Each change lands on a row that the scan has already passed, so what it saw there is stale.
        var paged = Faults.BetweenPages(ChangeAsync);
        await world.NewAdmin(paged.Attach).Inventory.SetStatesAsync(Pool, ["a"], SiteState.Down, default);
        await world.UpkeepAsync();
        await world.AssertSoundAsync();
        Assert.Equal(0, (await world.UsedAsync())[0]);

        world.Now += TimeSpan.FromSeconds(63);
        await world.NewService(paged.Attach).SweepAsync(default);
        await world.ResultsAsync();
        await world.AssertSoundAsync();
        Assert.True(next > 5);
        Assert.All(await world.Admin.Placements.ListAsync(Pool, false, default), live => Assert.True(live.ExpiresAt > world.Now));

        async Task ChangeAsync()
        {
            var request = next % 2 == 0 ? Release($"p{next:D2}") : Renew($"p{next:D2}") with { LeaseSeconds = 600 };
            next++;
            world.Seen.Add((await world.Service.Decider.DecideAsync(request, default, default)).Answer);
        }
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public async Task A_site_with_1000_chains_is_repaired_in_few_transactions()
    {
        var world = await azurite.WithPoolAsync();
        var counter = new CallCounter();
        await Task.WhenAll(
            Enumerable.Range(0, 1000).Select(i => world.Service.Decider.DecideAsync(Place($"p{i}"), default, default))
        );
        var cold = world.NewAdmin(counter.Attach);

        var calls = await counter.OfAsync(async () =>
        {
            Assert.Equal(1000, (await cold.Inventory.SetStatesAsync(Pool, ["a"], SiteState.Down, default)).Repairs.Restored);
            await world.NewService(counter.Attach).SweepAsync(default);
        });

        output.WriteLine($"{calls}");
        Assert.InRange(calls.Transactions, 11, 100);
        Assert.Equal(1000, (await world.ResultsAsync()).Count);
        await world.AssertSoundAsync();
    }

    private static string Where(Result result) =>
        string.Join(' ', result.Instances!.Select(entry => entry.Site + (entry.Primary ? "*" : "")));
}
