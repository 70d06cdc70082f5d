using static Rsbd.Service.Tests.Support.World;

namespace Rsbd.Service.Tests;

/// <summary>The guard against bad monitoring holds what it must, and nothing else.</summary>
public class GuardTests(AzuriteFixture azurite) : IClassFixture<AzuriteFixture>
{
    private static readonly Chain Lone = new(0.99, [new("fw", 1m, 0.9999)]);

    [Theory]
    [InlineData(SiteState.Down)]
    [InlineData(SiteState.Draining)]
    [InlineData(null)]
    public async Task Sites_in_maintenance_or_long_down_do_not_stop_the_healing_of_another(SiteState? maintenance)
    {
        var world = await azurite.WithPoolAsync(Sites(6));
        await world.AskAsync(Place("x", Lone));
        foreach (var site in new[] { "k3", "k4", "k5" })
        {
            await (maintenance is { } state ? world.SetAsync(site, state) : Task.CompletedTask);
            await world.ReportAsync(site, "down");
        }

        await PassAsync(world, maintenance is null ? 3600 : 1);
        await world.ReportAsync("k0", "down");

        Assert.Equal("k1", Assert.Single(Assert.Single(await PassAsync(world, 125)).Instances!).Site);
    }

    [Theory]
    [InlineData("sites set k0 k1 k2 k3 --state down")]
    [InlineData("pool set --max-auto-down 1")]
    public async Task A_hold_lasts_is_shown_and_can_be_overruled_as_it_says(string overrule)
    {
        var world = await azurite.WithPoolAsync(Sites(6));
        await world.AskAsync(Place("x", Lone));

        // Two are already down when the hold begins, and go on counting for it.
        await ReportAsync(world, "down", 1, 2);
        await PassAsync(world, 130);
        await ReportAsync(world, "down", 0, 3);
        Assert.Empty(await PassAsync(world, 7200));
        Assert.Empty(await world.SweepAsync());
        string[] views =
        [
            await world.RunAsync("sites list"),
            await world.RunAsync("sites list --json"),
            await world.RunAsync("audit"),
        ];
        await world.RunAsync(overrule);

        Assert.All(views, view => Assert.Matches("4 of the 6 sites.*'k0', 'k3'.*--state down.*--max-auto-down 1", view));
        Assert.DoesNotContain("mass disconnection", await world.RunAsync("audit"), StringComparison.Ordinal);
        Assert.Equal("k4", Assert.Single(Assert.Single(await PassAsync(world, 125)).Instances!).Site);
    }

    [Fact]
    public async Task In_a_mass_disconnection_no_drain_or_update_moves_a_chain_onto_a_site_that_is_reported_down()
    {
        var world = await azurite.WithPoolAsync(Sites(4));
        await world.AskAsync(Place("x", Lone));
        await world.AskAsync(Place("filler", new(0.99, [new("f", 8m, 0.9999)])));
        await ReportAsync(world, "down", 1, 2, 3);

        var update = await world.AskAsync(Update("x", 2, new(0.99, [new("fw", 5m, 0.9999)])));
        await world.SetAsync("k0", SiteState.Draining);

        Assert.Equal(Status.Rejected, update.Status);
        Assert.Empty(await PassAsync(world, 600));
        Assert.Equal([9, 0, 0, 0], await world.UsedAsync());
        await ReportAsync(world, "up", 1);
        Assert.Equal(2, (await PassAsync(world, 5)).Count);
        Assert.Equal([0, 9, 0, 0], await world.UsedAsync());
    }

    [Fact]
    public async Task In_a_mass_disconnection_a_repair_takes_a_fresh_plan_on_live_sites()
    {
        // Once k0 has gone, the large VNF fits on k1 only if the small one leaves it for k2.
        var world = await azurite.WithPoolAsync([
            new("k0", 8m, 0.999, 1),
            new("k1", 8m, 0.999, 2),
            new("k2", 2m, 0.999, 3),
            .. Sites(8)[3..],
        ]);
        var chain = new Chain(0.99, [new("large", 8m, 0.9999), new("small", 2m, 0.9999)]);
        await world.AskAsync(Place("x", chain));
        await ReportAsync(world, "down", 3, 4, 5, 6, 7);

        await world.SetAsync("k0", SiteState.Down);

        Assert.Equal(["k1", "k2"], Assert.Single(await world.UpkeepAsync()).Instances!.Select(entry => entry.Site));
    }

    [Fact]
    public async Task A_drain_does_not_leave_a_chain_to_its_backup_on_a_site_that_is_reported_down()
    {
        var world = await azurite.WithPoolAsync(Sites(2));
        await world.AskAsync(Place("x", new(0.9995, Lone.Vnfs)));
        await world.ImportAsync(new Site("k1", 10m, 0.99999, 2));
        await ReportAsync(world, "down", 1);

        await world.SetAsync("k0", SiteState.Draining);

        Assert.Equal([1, 1], await world.UsedAsync());
    }

    [Theory]
    [InlineData(10, 10, 600)]
    [InlineData(10, 10, 75)]
    [InlineData(12, 4, 600)]
    [InlineData(2, 2, 600)]
    [Trait("Speed", "Slow")]
    public async Task Heartbeats_that_stop_and_resume_take_no_site_down_and_one_that_stays_away_then_goes(
        int sites,
        int beating,
        int stop
    )
    {
        var world = await azurite.WithPoolAsync(Sites(sites));
        await world.AutomateAsync(new(GraceSeconds: 4, SilenceSeconds: 90));
        async Task BeatAsync(int rounds, int first)
        {
            for (var beat = 0; beat < rounds * beating; beat++)
            {
                await (beat % beating >= first ? world.ReportAsync($"k{beat % beating}", "up") : Task.CompletedTask);
                await world.PassAsync(TimeSpan.FromSeconds(30.0 / beating));
            }
        }

        async Task<string> DownAsync() =>
            string.Concat((await world.SitesAsync()).Where(site => site.State == SiteState.Down).Select(site => site.Id));

        await BeatAsync(2, first: 0);
        await PassAsync(world, stop);
        await BeatAsync(2, first: 0);
        Assert.Equal("", await DownAsync());
        Assert.DoesNotContain("mass disconnection", await world.RunAsync("sites list"), StringComparison.Ordinal);

        await BeatAsync(4, first: 1);
        Assert.Equal("k0", await DownAsync());
    }

    [Theory]
    [InlineData("draining")]
    [InlineData("recovering")]
    public async Task Sites_that_are_not_in_use_but_were_heard_bear_out_that_the_monitoring_has_stopped(string how)
    {
        var world = await azurite.WithPoolAsync(Sites(5));
        await world.AutomateAsync(new(GraceSeconds: 4, RecoverSeconds: 3600, MaxAutoDown: 0.9));
        foreach (var k in new[] { 1, 2, 3 })
        {
            await (how == "draining" ? world.SetAsync($"k{k}", SiteState.Draining) : ReportAsync(world, "down", k));
        }

        await PassAsync(world, 600);
        await world.AutomateAsync(new(GraceSeconds: 4, RecoverSeconds: 3600, SilenceSeconds: 90, MaxAutoDown: 0.9));
        await ReportAsync(world, "up", 0, 1, 2, 3);
        await PassAsync(world, 400);

        Assert.Equal(SiteState.Up, await world.StateAsync("k0"));
    }

    [Fact]
    public async Task A_site_that_keeps_blipping_beside_dead_ones_does_not_keep_them_from_going_down()
    {
        var world = await azurite.WithPoolAsync(Sites(6));
        await ReportAsync(world, "down", 0, 1, 2);
        for (var blip = 0; blip < 3; blip++)
        {
            await PassAsync(world, 95);
            await ReportAsync(world, "down", 3);
            await PassAsync(world, 5);
            await ReportAsync(world, "up", 3);
        }

        Assert.Equal(
            ["k0", "k1", "k2"],
            (await world.SitesAsync()).Where(site => site.State == SiteState.Down).Select(site => site.Id)
        );
    }

    [Fact]
    public void A_fresh_plan_does_not_leave_a_vnf_to_a_draining_site_that_is_reported_down()
    {
        // The second VNF has lost its backup, and could have the room of the first one's only live instance.
        Site[] sites =
        [
            new("draining", 1m, 1, 1) { State = SiteState.Draining },
            new("held", 1m, 0.999, 1),
            new("other", 1m, 0.999, 1),
        ];
        var chain = new Deciding.Placement
        {
            Id = "x",
            Status = Status.Accepted,
            Chain = new(0.9999, [new("first", 1m, 1), new("second", 1m, 1)]),
            Instances = [new(0, "draining", 1), new(0, "held", 1), new(1, "other", 1)],
        };
        var pool = new Deciding.Pool(Pool, new(), new SiteList(sites).Reserve(chain.Chain, chain.Running()));
        var reportedDown = new Deciding.Standing(SiteState.Draining) { Report = new(IsDown: true, default) };

        var trusting = Healing.RepairPlanner.Solve(pool, chain, default, effort: 1);
        var wary = Healing.RepairPlanner.Solve(
            pool with
            {
                Standings = pool.Standings.Add("draining", reportedDown),
            },
            chain,
            default,
            effort: 1
        );

        Assert.DoesNotContain(new(0, "held", 1), trusting.Plan.Instances);
        Assert.Equal(chain.Running(), wary.Plan.Instances);
        Assert.NotNull(wary.Shortfall);
    }

    [Fact]
    public async Task Blips_that_most_sites_share_make_none_of_them_flap()
    {
        var world = await azurite.WithPoolAsync(Sites(4));
        for (var blip = 0; blip < 5; blip++)
        {
            await ReportAsync(world, "down", 0, 1, 2, 3);
            await PassAsync(world, 100);
            await ReportAsync(world, "up", 0, 1, 2, 3);
            await PassAsync(world, 10);
        }

        Assert.All(await world.SitesAsync(), site => Assert.Equal(SiteState.Up, site.State));
    }

    private static Site[] Sites(int count) => [.. Enumerable.Range(0, count).Select(k => new Site($"k{k}", 10m, 0.999, k + 1))];

    private static async Task ReportAsync(World world, string state, params int[] sites)
    {
        foreach (var k in sites)
        {
            await world.ReportAsync($"k{k}", state);
        }
    }

    private static Task<List<Result>> PassAsync(World world, int seconds) => world.PassAsync(TimeSpan.FromSeconds(seconds));
}
