using Microsoft.Extensions.Logging;
using static Rsbd.Service.Tests.Support.Chains;

namespace Rsbd.Service.Tests;

/// <summary>A move starts the new instances first, or says that it could not.</summary>
public class HandoverTests(AzuriteFixture azurite) : IClassFixture<AzuriteFixture>
{
    private const string ThreeSites = "a,1,0.999,1,x\nb,1,0.999,2,x\nc,1,0.999,3,x";
    private const string Minute = "--handover-seconds 60";
    private static readonly string Lone = Chain("x", 0.99);

    [Fact]
    public async Task With_no_handover_a_drain_that_stops_a_lone_instance_says_so()
    {
        var world = await azurite.WithSitesAsync(ThreeSites);
        await world.PlaceAllAsync(Lone);

        var said = await world.RunAsync("sites set a --state draining");

        Assert.Contains("1 chain may pause", said);
        Assert.Contains("No running instance stays of 'f0'", Assert.Single(Assert.Single(await world.UpkeepAsync()).Warnings!));
        Assert.Equal("accepted b", await world.WhereAsync("x"));
    }

    [Fact]
    public async Task A_drain_exports_both_instances_until_the_handover_ends_and_a_wake_up_then_frees_the_old()
    {
        var world = await azurite.WithSitesAsync(Fixture("edge-cloud.csv"), Minute);
        await world.RunAsync("vnfs import -", Fixture("fw.yaml"));
        await world.PlaceAllAsync("""{"id":"x","reliability":0.99,"vnfs":["fw"]}""");

        await world.SetAsync("edge", SiteState.Draining);
        var until = (DateTime)(await world.ShowAsync("x"))["held"]![0]!["until"]!;
        var start = world.Now.UtcDateTime;
        var begun = Assert.Single(await world.PassAsync(TimeSpan.FromSeconds(59)));
        var during = (await world.WhereAsync("x"), await world.ExportedAsync(), string.Join(' ', await world.UsedAsync()));
        var refusal = await world.RunAsync("sites remove edge", code: 2);
        var ended = Assert.Single(await world.PassAsync(TimeSpan.FromSeconds(5)));

        Assert.Equal(("accepted cloud, leaving edge", "cloud edge", "1 1"), during);
        Assert.Equal((start.AddSeconds(60), 10, null), (until, begun.Cost, begun.Warnings));
        Assert.Contains("handover", refusal);
        Assert.Equal((3, "accepted cloud", "cloud"), (ended.Revision, await world.WhereAsync("x"), await world.ExportedAsync()));
    }

    [Theory]
    [InlineData("b", "accepted c, leaving a")]
    [InlineData("b c", "accepted a")]
    [InlineData("a", "accepted b")]
    [Trait("Speed", "Slow")]
    public async Task A_failure_during_a_handover_leaves_whatever_runs_running(string failing, string expected)
    {
        var world = await InHandoverAsync();
        await world.PassAsync(TimeSpan.FromSeconds(40));

        await world.Admin.Inventory.SetStatesAsync(World.Pool, failing.Split(' '), SiteState.Down, default);
        await world.PassAsync(TimeSpan.FromSeconds(50));
        var pastFirstEnd = await world.WhereAsync("x");
        await world.PassAsync(TimeSpan.FromSeconds(20));

        Assert.Equal((expected, expected.Split(',')[0]), (pastFirstEnd, await world.WhereAsync("x")));
        await world.AssertBooksAsync(Lone);
    }

    [Fact]
    public async Task The_old_instance_outstays_its_time_while_the_new_ones_site_is_reported_down()
    {
        var world = await InHandoverAsync();
        await world.ReportAsync("b", "down");

        await world.PassAsync(TimeSpan.FromSeconds(100));
        var overdue = await world.WhereAsync("x");
        await world.ReportAsync("b", "up");
        await world.PassAsync(TimeSpan.FromSeconds(15));

        Assert.Equal(("accepted b, leaving a", "accepted b"), (overdue, await world.WhereAsync("x")));
    }

    [Fact]
    public async Task A_release_during_a_handover_frees_both_and_a_renewal_neither()
    {
        var world = await InHandoverAsync();
        await world.UpkeepAsync();

        await world.AskAsync(World.Renew("x") with { LeaseSeconds = 600 });
        var renewed = await world.WhereAsync("x");
        await world.AskAsync(World.Release("x"));

        Assert.Equal(("accepted b, leaving a", "0 0 0"), (renewed, string.Join(' ', await world.UsedAsync())));
        await world.AssertBooksAsync(Lone);
    }

    [Theory]
    [InlineData("draining", "accepted a b", null)]
    [InlineData("down", "accepted b c", "No running instance stays of 'f1'")]
    public async Task With_no_room_for_both_a_drain_waits_and_a_repair_goes_ahead_and_warns(
        string state,
        string expected,
        string? warning
    )
    {
        // f0 fits elsewhere only where f1 is.
        var world = await azurite.WithSitesAsync("a,2,0.999,1,x\nb,2,0.999,2,x\nc,1,0.999,3,x", Minute);
        var request = Chain("x", 0.99, null, 2, 1);
        await world.PlaceAllAsync(request);

        await world.RunAsync($"sites set a --state {state}");

        Assert.Equal(expected, await world.WhereAsync("x"));
        Assert.Contains(warning ?? "", await world.WarningsAsync("x"));
        await world.AssertBooksAsync(request);
    }

    [Theory]
    [InlineData(1, "accepted b, leaving a")]
    [InlineData(2, "accepted b")]
    public async Task An_update_hands_over_the_VNFs_that_keep_their_size_and_warns_of_the_others(int demand, string expected)
    {
        var world = await azurite.WithSitesAsync("a,2,0.999,1,old\nb,2,0.999,2,new", Minute);
        string[] requests = [Lone, AsUpdate(Chain("x", 0.99, "new", demand))];
        await world.PlaceAllAsync(Lone);

        var updated = await world.AskAsync(requests[1]);
        var during = await world.WhereAsync("x");
        await world.PassAsync(TimeSpan.FromSeconds(65));

        Assert.Equal((expected, demand == 2, "accepted b"), (during, updated.Warnings is not null, await world.WhereAsync("x")));
        await world.AssertBooksAsync(requests);
    }

    [Theory]
    [InlineData("down")]
    [InlineData("draining")]
    public async Task With_a_handover_a_chain_moves_back_by_itself_when_its_cheap_site_returns(string state)
    {
        var world = await azurite.WithSitesAsync(Fixture("edge-cloud.csv"), $"--rebalance on {Minute}");
        await world.PlaceAllAsync(Fixture("one.json"));
        await world.SetAsync("edge", Enum.Parse<SiteState>(state, ignoreCase: true));

        await world.SetAsync("edge", SiteState.Up);
        await world.PassAsync(TimeSpan.FromMinutes(3));

        Assert.Equal("accepted edge", await world.WhereAsync("c1"));
        Assert.Equal(["cloud"], world.Seen[^2].Held!.Select(held => held.Site));
        await world.AssertBooksAsync(Fixture("one.json"));
    }

    [Fact]
    public async Task With_no_handover_the_log_says_what_a_rebalance_withheld()
    {
        var world = await azurite.WithSitesAsync(Fixture("edge-cloud.csv"), "--rebalance on");
        world.Log.Least = LogLevel.Information;
        await world.PlaceAllAsync(Fixture("one.json"));
        await world.SetAsync("edge", SiteState.Down);

        await world.SetAsync("edge", SiteState.Up);
        await world.UpkeepAsync();

        Assert.Equal("accepted cloud", await world.WhereAsync("c1"));
        Assert.Contains(world.Log, line =>
            line.Contains("1 moves that would save 9 were withheld") && line.Contains("--handover-seconds")
        );
    }

    [Fact]
    public async Task Chains_that_must_swap_wait_for_the_command_and_go_by_a_third_site_for_the_app()
    {
        var world = await azurite.WithSitesAsync("cheap,4,0.999,1,x\nmiddle,4,0.999,5,x\ndear,3,0.999,6,x", Minute);
        string[] requests = [Chain("small", 0.99, null, 3), Chain("large", 0.99, null, 4)];
        await world.PlaceAllAsync(requests);

        var byCommand = (await world.JsonAsync("rebalance"))[^1];
        await world.RunAsync("rebalance --background");
        var news = await world.PassAsync(TimeSpan.FromMinutes(5));

        Assert.Equal(0, (int)byCommand["moved"]!);
        Assert.Equal(("accepted middle", "accepted cheap"), (await world.WhereAsync("small"), await world.WhereAsync("large")));
        Assert.Equal(
            ["dear", "middle"],
            news.Where(result => result is { Id: "small", Held: not null }).Select(result => result.Instances![0].Site)
        );
        Assert.All(news, result => Assert.DoesNotContain(result.Warnings ?? [], warning => warning.Contains("No running")));
        await world.AssertBooksAsync(requests);
    }

    [Fact]
    public async Task Turning_rebalancing_off_ends_one_that_was_asked_for_and_says_what_it_had_done()
    {
        var world = await azurite.WithSitesAsync("cheap,4,0.999,1,x\nmiddle,4,0.999,5,x\ndear,3,0.999,6,x", Minute);
        await world.PlaceAllAsync(Chain("small", 0.99, null, 3), Chain("large", 0.99, null, 4));
        await world.RunAsync("rebalance --background");
        await world.PassAsync(TimeSpan.FromSeconds(10));
        var shown = await world.RunAsync("pool show");

        var ended = await world.RunAsync("pool set --rebalance off");
        await world.PassAsync(TimeSpan.FromMinutes(5));

        Assert.Contains("is rebalancing", shown);
        Assert.Contains("had moved 1 chain", ended);
        Assert.Equal(("accepted dear", "accepted middle"), (await world.WhereAsync("small"), await world.WhereAsync("large")));
    }

    /// <summary>The chain is on its way from a to b.</summary>
    private async Task<World> InHandoverAsync()
    {
        var world = await azurite.WithSitesAsync(ThreeSites, Minute);
        await world.PlaceAllAsync(Lone);
        await world.SetAsync("a", SiteState.Draining);
        return world;
    }
}
