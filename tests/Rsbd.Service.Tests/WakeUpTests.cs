using Rsbd.Load;
using Rsbd.Service.Upkeep;
using static Rsbd.Service.Tests.Support.World;

namespace Rsbd.Service.Tests;

/// <summary>The app wakes when something is due, and not otherwise.</summary>
public class WakeUpTests(AzuriteFixture azurite) : IClassFixture<AzuriteFixture>
{
    private static readonly TimeSpan News = TimeSpan.FromSeconds(5);

    [Theory]
    [InlineData(1)]
    [InlineData(7 * 86_400)]
    [InlineData(40 * 86_400)]
    [Trait("Speed", "Slow")]
    public async Task A_lease_of_any_length_ends_within_seconds_and_no_sooner(int seconds)
    {
        var world = await azurite.WithPoolAsync();
        await world.AskAsync(Place("x") with { LeaseSeconds = seconds });

        Assert.Empty(await world.PassAsync(TimeSpan.FromSeconds(seconds)));
        Assert.Equal(Status.Expired, Assert.Single(await world.PassAsync(News)).Status);
    }

    [Fact]
    public async Task Leases_placed_on_new_hosts_share_their_wake_ups_and_a_shorter_one_gets_its_own()
    {
        var world = await azurite.WithPoolAsync();
        await world.PassAsync(TimeSpan.FromMinutes(1));
        var before = world.WakeUps;
        for (var i = 0; i < 20; i++)
        {
            await world.AskAsync(Place($"p{i}") with { LeaseSeconds = 3600 }, world.NewService());
        }

        await world.AskAsync(Place("short") with { LeaseSeconds = 60 }, world.NewService());

        Assert.Equal("short", Assert.Single(await world.PassAsync(TimeSpan.FromSeconds(60) + News)).Id);
        Assert.Equal(20, (await world.PassAsync(TimeSpan.FromDays(1))).Count);
        Assert.Equal(2, world.WakeUps - before);
    }

    [Fact]
    public async Task The_sweep_makes_up_for_lost_wake_ups_and_restores_the_next()
    {
        var world = await azurite.WithPoolAsync();
        await world.AskAsync(Place("first") with { LeaseSeconds = 60 });
        await world.AskAsync(Place("second") with { LeaseSeconds = 3600 });
        await world.SetAsync("a", SiteState.Down);
        await world.LoseWakeUpsAsync();

        Assert.Empty(await world.PassAsync(TimeSpan.FromMinutes(30)));
        Assert.Equal(3, (await world.SweepAsync()).Count);
        Assert.Equal("second", Assert.Single(await world.PassAsync(TimeSpan.FromMinutes(30) + News)).Id);
        await world.AssertSoundAsync();
    }

    [Fact]
    public async Task A_wake_up_that_comes_early_by_its_hosts_clock_asks_for_another()
    {
        var world = await azurite.WithPoolAsync();
        await world.PassAsync(TimeSpan.FromMinutes(1));
        await world.AskAsync(Place("x") with { LeaseSeconds = 60 });
        await world.LoseWakeUpsAsync();

        await world.Service.HandleUpkeepAsync(
            world.Message(Messages.Json.Write(new UpkeepJob(Pool, At: world.Now.UtcDateTime.AddSeconds(62)))),
            default
        );

        Assert.Equal(Status.Expired, Assert.Single(await world.PassAsync(TimeSpan.FromSeconds(60) + News)).Status);
    }

    /// <summary>
    /// The day is the one on which its ended ids, an hour apart, are forgotten. Version 1.0 did not mark which rows are leases.
    /// </summary>
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    [Trait("Speed", "Slow")]
    public async Task An_idle_deployment_runs_at_most_60_times_a_day(bool isStoredByVersion1)
    {
        var world = await azurite.WithPoolAsync(Roomy[..2]);
        await world.AskAsync(Place("leased") with { LeaseSeconds = 100 * 86_400 });
        await world.SetAsync("a", SiteState.Down);
        for (var hour = 0; hour < 24; hour++)
        {
            await world.PassAsync(TimeSpan.FromHours(1));
            await world.AskAsync(Release($"ended-{hour}"));
        }

        foreach (
            var row in isStoredByVersion1 ? await world.Admin.Ledger.Reader(Pool).RowsAsync(Keys.Due, default).ToListAsync() : []
        )
        {
            await world.EditRowAsync($"{row.PartitionKey}/{row.RowKey}", "IsLease", null);
        }

        await world.PassAsync(TimeSpan.FromDays(13));
        var before = world.WakeUps;
        var sweeps = TimerRuns.ADay("RsbdSweepSchedule");
        for (var sweep = 0; sweep < sweeps; sweep++)
        {
            await world.PassAsync(TimeSpan.FromDays(1.01) / sweeps);
            await world.NewService().SweepAsync(default);
        }

        Assert.InRange(sweeps + TimerRuns.ADay("RsbdEvaluationSchedule") + world.WakeUps - before, 1, 60);
        Assert.Equal(
            Status.Degraded,
            Assert.Single(await world.Admin.Placements.ListAsync(Pool, withEnded: true, default)).Status
        );
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public async Task Wake_ups_that_arrive_together_on_three_hosts_send_each_result_once()
    {
        var world = await azurite.WithPoolAsync();
        world.Hosts.AddRange([world.NewService(), world.NewService()]);
        await world.CommitAllAsync(Enumerable.Range(0, 150).Select(i => Place($"p{i}") with { LeaseSeconds = 60 }));
        await world.SetAsync("a", SiteState.Down);
        world.Now += TimeSpan.FromMinutes(2);

        await Task.WhenAll(Enumerable.Range(0, 9).Select(_ => new UpkeepJob(Pool).SendAsync(world.Storage, default)));

        Assert.Equal(300, (await world.PassAsync(TimeSpan.FromMinutes(2))).Count);
        await world.AssertSoundAsync();
    }

    [Fact]
    public async Task A_message_that_names_no_job_is_logged_and_dropped()
    {
        var world = await azurite.WithPoolAsync();

        await world.Service.HandleUpkeepAsync(world.Message("not json"), default);

        Assert.Contains("names no job", Assert.Single(world.Log), StringComparison.Ordinal);
    }

    [Fact]
    public async Task An_outage_past_the_limit_is_logged_and_fails_the_invocation_with_its_cause()
    {
        var world = await azurite.WithPoolAsync();
        world.Speed = 200;
        var cutOff = world.NewService(options =>
        {
            new Faults((_, _) => Task.FromResult(Faults.Status(503))).Attach(options);
            options.Retry.MaxRetries = 0;
        });
        var start = world.GetTimestamp();

        var error = await Assert.ThrowsAsync<Azure.RequestFailedException>(() =>
            cutOff.HandleUpkeepAsync(world.Message("""{"pool":"default"}"""), default)
        );

        Assert.Equal(503, error.Status);
        Assert.True(world.GetElapsedTime(start) >= TimeSpan.FromSeconds(150));
        Assert.StartsWith("Storage failed", Assert.Single(world.Log), StringComparison.Ordinal);
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public async Task Work_that_is_only_slow_is_never_cut_off_at_the_outage_limit()
    {
        var world = await azurite.WithPoolAsync();
        await world.AskAsync(Place("x") with { LeaseSeconds = 60 });
        world.Now += TimeSpan.FromMinutes(2);
        world.Speed = 1000;
        world.Hosts[0] = world.NewService(
            new Faults(
                async (request, send) =>
                {
                    await Task.Delay(TimeSpan.FromSeconds(Faults.IsQuery(request) ? 200 : 0), world);
                    return await send();
                }
            ).Attach
        );

        Assert.Equal(Status.Expired, Assert.Single(await world.SweepAsync()).Status);
        Assert.Empty(world.Log);
    }
}
