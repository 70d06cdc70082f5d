using static Rsbd.Service.Tests.Support.World;

namespace Rsbd.Service.Tests;

/// <summary>Silence, flapping and graces, when wake-ups come late and hosts hold reports.</summary>
public class SiteTimerTests(AzuriteFixture azurite) : IClassFixture<AzuriteFixture>
{
    [Fact]
    public async Task Wake_ups_that_are_always_late_delay_a_dead_sites_end_by_no_more_than_their_delays()
    {
        var world = await azurite.WithPoolAsync();
        await world.AutomateAsync(new(GraceSeconds: 10, SilenceSeconds: 400));
        await world.ReportAsync("a", "up");
        await PassAsync(world, 40);

        // Each comes 110 s late: four looks, and the grace's end.
        foreach (var askedFor in new[] { 100, 100, 100, 100, 10 })
        {
            world.Now += TimeSpan.FromSeconds(askedFor + 110);
            await world.UpkeepAsync();
        }

        Assert.Equal(SiteState.Down, await world.StateAsync("a"));
    }

    [Theory]
    [InlineData(100, 20, 4)]
    [InlineData(40, 60, 9)]
    [InlineData(10, 10, 36)]
    [InlineData(30, 90, null)]
    [Trait("Speed", "Slow")]
    public async Task A_site_goes_down_once_it_has_been_down_for_three_graces_of_ten(int down, int up, int? goesInBlip)
    {
        var world = await azurite.WithPoolAsync();
        await world.AskAsync(Place("x"));
        int? wentIn = null;

        for (var blip = 1; blip <= (goesInBlip ?? 15) && wentIn is null; blip++)
        {
            await world.ReportAsync("a", "down");
            var news = await PassAsync(world, down);
            await world.ReportAsync("a", "up");
            news.AddRange(await PassAsync(world, up));
            wentIn = news.Count > 0 ? blip : null;
        }

        Assert.Equal(goesInBlip, wentIn);
        Assert.Equal(wentIn is not null, (await world.RunAsync("sites list")).Contains("flaps", StringComparison.Ordinal));
        Assert.Empty(await PassAsync(world, 1200));
        Assert.Equal(SiteState.Up, await world.StateAsync("a"));
    }

    [Fact]
    public async Task One_long_outage_and_a_blip_are_no_flapping()
    {
        var world = await azurite.WithPoolAsync();
        foreach (var (state, seconds) in new[] { ("down", 600), ("up", 310), ("down", 100), ("up", 10) })
        {
            await world.ReportAsync("a", state);
            await PassAsync(world, seconds);
        }

        Assert.Equal(SiteState.Up, await world.StateAsync("a"));
    }

    [Theory]
    [InlineData("sites unmonitor a")]
    [InlineData("pool set --silence-seconds 0")]
    [Trait("Speed", "Slow")]
    public async Task One_command_ends_a_sites_silence_for_good_and_a_new_report_counts_again(string command)
    {
        var world = await azurite.WithPoolAsync();
        await world.AutomateAsync(new(GraceSeconds: 10, SilenceSeconds: 100));
        await world.ReportAsync("a", "up");
        await PassAsync(world, 120);
        Assert.Equal(SiteState.Down, await world.StateAsync("a"));

        Assert.Contains("'a'", await world.RunAsync(command), StringComparison.Ordinal);
        await PassAsync(world, 3);
        Assert.Equal(SiteState.Up, await world.StateAsync("a"));
        await world.AutomateAsync(new(GraceSeconds: 10, SilenceSeconds: 100));
        await PassAsync(world, 1000);
        Assert.Equal("not monitored", (string)(await world.JsonAsync("sites list"))[0]["why"]!);

        await world.ReportAsync("a", "up");
        await PassAsync(world, 140);
        Assert.Equal(SiteState.Down, await world.StateAsync("a"));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    [Trait("Speed", "Slow")]
    public async Task Turning_silence_off_does_not_bring_back_a_silent_site_that_was_then_reported_down(bool isStoredByRelease)
    {
        var world = await azurite.WithPoolAsync();
        await world.AutomateAsync(new(GraceSeconds: 10, SilenceSeconds: 100));
        await world.ReportAsync("a", "up");
        await PassAsync(world, 120);
        var silent = Reports.ReportRow.From(await world.Storage.Table.FindAsync(Keys.Reports(Pool), "a", default), _ => { });
        await (
            isStoredByRelease
                ? world.Storage.Table.PutAsync((silent with { HeardAt = world.Now.UtcDateTime }).ToRow(Pool), default)
                : world.ReportAsync("a", "down")
        );

        await world.RunAsync("pool set --silence-seconds 0");
        await PassAsync(world, 600);

        Assert.Equal(SiteState.Down, await world.StateAsync("a"));
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public async Task A_grace_waits_for_an_up_that_a_dead_host_holds()
    {
        var world = await azurite.WithPoolAsync();
        world.Speed = 1000;
        await world.ReportAsync("a", "down");
        await PassAsync(world, 60);
        var held = await world.HoldAsync(StorageNames.Sites, Report("a", "up"));

        await world.LookEveryMinuteAsync(11);
        await world.Service.HandleReportAsync(await held.ReturnAsync(), default);

        Assert.Empty(await PassAsync(world, 200));
        Assert.Null((await world.JsonAsync("sites list"))[0]["why"]);
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public async Task Heartbeats_that_never_let_the_queue_run_empty_do_not_hold_up_a_grace()
    {
        var world = await azurite.WithPoolAsync();
        world.Speed = 1000;
        await world.HoldAsync(StorageNames.Sites, Report("b", "up"));
        await world.ReportAsync("a", "down");

        await PassAsync(world, 121);
        await world.ReportAsync("b", "up");
        await PassAsync(world, 3);

        Assert.Equal(SiteState.Down, await world.StateAsync("a"));
    }

    [Fact]
    public async Task A_grace_that_ran_out_in_an_outage_of_ours_starts_afresh_once()
    {
        var world = await azurite.WithPoolAsync();
        foreach (var state in new[] { "down", "up", "down" })
        {
            await PassAsync(world, 20);
            await world.ReportAsync("a", state);
        }

        var states = new List<SiteState>();

        for (var outage = 0; outage < 2; outage++)
        {
            world.Now += TimeSpan.FromHours(1);
            await PassAsync(world, 60);
            states.Add(await world.StateAsync("a"));
        }

        Assert.Equal([SiteState.Up, SiteState.Down], states);
    }

    [Theory]
    [InlineData("--silence-seconds 90 --grace-seconds 4", "may end before a site's next heartbeat")]
    [InlineData("--silence-seconds 330", "a single heartbeat brings a dead site back")]
    [InlineData("--silence-seconds 90 --max-auto-down 1", "monitoring that stops takes every site down")]
    [InlineData("--silence-seconds 3", "shorter than a queue's own delays")]
    [InlineData("--recover-seconds 0", "a site that flaps takes new chains")]
    [InlineData("--rebalance on --least-saving 1", "never moves anything")]
    public async Task Settings_that_cannot_work_together_are_stored_with_a_warning(string settings, string warning)
    {
        var world = await azurite.WithPoolAsync();
        Assert.DoesNotContain("Warning", await world.RunAsync("pool set --silence-seconds 90"), StringComparison.Ordinal);
        await world.RunAsync("pool set --silence-seconds 0");

        Assert.Contains(warning, await world.RunAsync($"pool set {settings}"), StringComparison.Ordinal);
        Assert.Single((await world.JsonAsync("pool show"))[0]["warnings"]!.AsArray());
    }

    private static Task<List<Result>> PassAsync(World world, int seconds) => world.PassAsync(TimeSpan.FromSeconds(seconds));
}
