using static Rsbd.Service.Tests.Support.Chains;

namespace Rsbd.Service.Tests;

/// <summary>The important chain comes first, at the least harm to the others. A target of 0.9999 needs two sites.</summary>
public class PreemptionTests(AzuriteFixture azurite) : IClassFixture<AzuriteFixture>
{
    private const string TwoSites = "a,1,0.999,1,x\nb,1,0.999,2,y";
    private const string ThreeSites = TwoSites + "\nc,1,0.999,3,z";

    [Theory]
    [InlineData("ads-1", "", "accepted b c")]
    [InlineData("health-0", "", "accepted b c")]
    [InlineData("ads-1", "pinned", "degraded b")]
    public async Task A_chain_moves_aside_where_it_keeps_its_target_unless_it_is_pinned(
        string other,
        string flag,
        string expected
    )
    {
        var world = await azurite.WithCustomersAsync(ThreeSites);
        var gateway = other.Split('-')[0];
        await world.SendAsync(Chain(other, 0.9999).With("replyTo", gateway).With("pinned", flag == "pinned"));

        var answer = await world.PlaceAsync("health-1", 0.99, "x");

        Assert.Equal((Status.Accepted, null, expected), (answer.Status, answer.Optimal, await world.WhereAsync(other)));
        await world.UpkeepAsync(gateway);
        Assert.Equal("accepted b c", await world.WhereAsync(other));
    }

    [Fact]
    public async Task The_loser_hears_why_but_not_for_whom_and_is_preempted_until_room_restores_it()
    {
        var world = await azurite.WithCustomersAsync(TwoSites);
        await world.PlaceAsync("ads-1", 0.9999);

        await world.PlaceAsync("health-1", 0.99, "x");
        var news = Assert.Single(await world.UpkeepAsync("ads"));
        await world.SetAsync("b", SiteState.Down);
        var inOutage = Assert.Single(await world.UpkeepAsync("ads"));
        await world.SetAsync("b", SiteState.Up);
        await world.SendAsync("""{"id":"health-1","action":"release"}""");

        Assert.Equal((Status.Degraded, "preempted", "preempted"), (news.Status, news.Reason!.Code, inOutage.Reason!.Code));
        Assert.DoesNotContain("health", Messages.Json.Write(news));
        Assert.Equal(
            (Status.Accepted, null),
            (await world.UpkeepAsync("ads")).MaxBy(result => result.Revision) is { } last ? (last.Status, last.Reason) : default
        );
    }

    [Fact]
    public async Task Backups_go_lowest_priority_first_and_then_where_they_add_the_least_downtime()
    {
        var world = await azurite.WithCustomersAsync("a,3,0.999,1,x\nb,1,0.99,1,p\nc,1,0.9999,1,q\nd,1,0.9999,1,r");
        await world.PlaceAsync("ads-weak", 0.9999, "x,p");
        await world.PlaceAsync("ads-strong", 0.9999, "x,q");
        await world.PlaceAsync("shop-strong", 0.9999, "x,r");

        var order = new List<string>();
        for (var i = 0; i < 3; i++)
        {
            await world.PlaceAsync($"health-{i}", 0.99, "x");
            var degraded = (await world.JsonAsync("placements list")).Where(chain => (string)chain["status"]! == "degraded");
            order.AddRange([.. degraded.Select(chain => (string)chain["id"]!).Except(order)]);
        }

        Assert.Equal(["ads-strong", "ads-weak", "shop-strong"], order);
    }

    [Fact]
    public async Task As_few_chains_as_possible_are_stopped_and_a_dry_run_counts_them_and_changes_nothing()
    {
        var world = await azurite.WithCustomersAsync("a,3,0.999,1,x\nb,3,0.999,9,y");
        await world.PlaceAsync("ads-large", 0.99, "y", 3);
        for (var i = 0; i < 3; i++)
        {
            await world.PlaceAsync($"ads-{i}", 0.99, "x");
        }

        var rows = await world.RowVersionsAsync();
        var dryRun = await world.SendAsync(Chain("health-1", 0.99, null, 3).With("replyTo", "health").With("dryRun", true));
        Assert.Equal(rows, await world.RowVersionsAsync());
        await world.PlaceAsync("health-1", 0.99, null, 3);

        Assert.Equal(
            (Status.Planned, new PreemptionCount(0, 0, 0, Stopped: 1, Instances: 1)),
            (dryRun.Status, dryRun.Preemption)
        );
        Assert.Equal(("accepted b", "degraded"), (await world.WhereAsync("health-1"), await world.WhereAsync("ads-large")));
        Assert.Contains("No instance of 'f0' runs, so it is stopped", await world.WarningsAsync("ads-large"));
    }

    [Theory]
    [InlineData("shop-2", 1, "", "insufficient-capacity")]
    [InlineData("ads-2", 1, "", "insufficient-capacity")]
    [InlineData("health-1", 2, "", "unreachable-reliability")]
    [InlineData("health-1", 1, "pool set --preemption off", "insufficient-capacity")]
    [InlineData("health-1", 1, "gateways set health --quota capacity=0.5", "over-quota")]
    [Trait("Speed", "Slow")]
    public async Task Nothing_is_taken_for_a_chain_that_may_not_have_it_or_would_not_fit(
        string id,
        int demand,
        string command,
        string code
    )
    {
        var world = await azurite.WithCustomersAsync(TwoSites);
        await world.PlaceAsync("shop-1", 0.9999);
        await (command == "" ? Task.CompletedTask : world.RunAsync(command));

        var answer = await world.PlaceAsync(id, 0.99, null, demand);

        Assert.Equal((code, 1), (answer.Reason!.Code, (int)(await world.ShowAsync("shop-1"))["revision"]!));
    }

    [Theory]
    [InlineData(0.9999, true, "degraded c")]
    [InlineData(0.99, false, "accepted b")]
    public async Task An_update_takes_backups_but_stops_nobody(double othersTarget, bool isAccepted, string other)
    {
        var world = await azurite.WithCustomersAsync(ThreeSites);
        await world.PlaceAsync("health-1", 0.99);
        await world.PlaceAsync("ads-1", othersTarget);

        var answer = await world.SendAsync(AsUpdate(Chain("health-1", 0.9999, "x,y")).With("replyTo", "health"));

        Assert.Equal((isAccepted, other), (answer.Status == Status.Accepted, await world.WhereAsync("ads-1")));
    }

    [Theory]
    [InlineData(0.99, "x,z", "accepted c", "degraded")]
    [InlineData(0.9999, "x,y,z", "degraded b, stranded a", "accepted c")]
    public async Task In_an_outage_a_chain_stops_another_only_to_run_at_all(double target, string zones, string own, string other)
    {
        var world = await azurite.WithCustomersAsync(ThreeSites);
        await world.PlaceAsync("health-1", target, zones);
        await world.PlaceAsync("ads-1", 0.99, "z");

        var said = await world.RunAsync("sites set a --state down");

        Assert.Equal(other == "degraded", said.Contains("1 other chain made room", StringComparison.Ordinal));
        Assert.Equal((own, other), (await world.WhereAsync("health-1"), await world.WhereAsync("ads-1")));
        await world.RunAsync("audit");
    }

    [Theory]
    [InlineData("ads", "shop")]
    [InlineData("shop", "ads")]
    public async Task With_preemption_off_a_higher_priority_is_still_repaired_before_a_stopped_chain(string higher, string lower)
    {
        var world = await azurite.WithCustomersAsync("a,2,0.999,1,x\nb,1,0.999,2,y\nc,1,0.999,3,z");
        await world.RunAsync("pool set --preemption off");
        await world.PlaceAsync($"{higher}-1", 0.9999);
        await world.PlaceAsync($"{lower}-1", 0.99);
        await world.RunAsync($"gateways set {higher} --priority 7");

        await world.SetAsync("a", SiteState.Down);

        Assert.Equal(
            ("accepted b c", "degraded, stranded a"),
            (await world.WhereAsync($"{higher}-1"), await world.WhereAsync($"{lower}-1"))
        );
    }

    [Fact]
    public async Task A_priority_applies_to_running_chains_as_soon_as_it_is_set()
    {
        var world = await azurite.WithCustomersAsync("a,1,0.999,1,x\nb,2,0.999,2,y\nc,1,0.999,3,z");
        await world.PlaceAsync("ads-1", 0.9999);
        await world.PlaceAsync("shop-1", 0.9999);
        await world.SetAsync("a", SiteState.Down);

        var said = await world.RunAsync("gateways set ads --priority 6");

        Assert.Contains("Repaired 1 chain", said);
        Assert.Equal(("accepted b c", "degraded b"), (await world.WhereAsync("ads-1"), await world.WhereAsync("shop-1")));
    }

    [Fact]
    public async Task An_instance_is_taken_for_a_repair_only_once_its_backup_has_started()
    {
        var world = await azurite.WithCustomersAsync(ThreeSites + "\nd,1,0.999,4,w");
        await world.PlaceAsync("ads-1", 0.99, "x,w");
        await world.PlaceAsync("health-1", 0.9999, "x,y,z");
        await world.Admin.Inventory.ConfigureAsync(World.Pool, settings => settings with { HandoverSeconds = 60 }, default);
        await world.SendAsync(AsUpdate(Chain("ads-1", 0.9999, "x,w")));

        await world.SetAsync("b", SiteState.Down);
        await world.PassAsync(TimeSpan.FromSeconds(50));
        var whileStarting = await world.WhereAsync("ads-1");
        await world.PassAsync(TimeSpan.FromSeconds(20));

        Assert.Equal(
            ("accepted a d", "degraded d", "accepted a c"),
            (whileStarting, await world.WhereAsync("ads-1"), await world.WhereAsync("health-1"))
        );
    }

    [Fact]
    public async Task A_damaged_row_of_a_chain_that_would_have_lost_room_costs_no_other_its_repair()
    {
        var world = await azurite.WithCustomersAsync(ThreeSites, "--grace-seconds 1");
        await world.PlaceAsync("health-1", 0.99);
        await world.PlaceAsync("ads-1", 0.99);
        await world.PlaceAsync("shop-1", 0.99);
        await world.UpkeepAsync();
        world.Hosts[0] = world.NewService();
        await world.PlaceAsync("ads-rejected", 0.99);
        await world.EditRowAsync("pool-default/p-ads-1", "Data0", "cut");
        await world.EditRowAsync("pool-default/p-shop-1", "Data0", "cut");

        await world.ReportAsync("a", "down");
        await world.PassAsync(TimeSpan.FromSeconds(30));

        Assert.Equal("degraded, stranded a", await world.WhereAsync("health-1"));
    }

    [Fact]
    public async Task A_chain_too_wide_for_one_commit_is_still_repaired_with_preemption_on()
    {
        var sites = Enumerable.Range(0, 104).Select(e => $"s{e},1,0.999,{1 + e},x");
        var world = await azurite.WithCustomersAsync(string.Join('\n', sites));
        await world.PlaceAsync("health-1", 0.9999, null, [.. Enumerable.Repeat(1, 25)]);
        await world.PlaceAsync("ads-1", 0.9999);

        await world.Admin.Inventory.SetStatesAsync(
            World.Pool,
            [.. Enumerable.Range(0, 50).Select(e => $"s{e}")],
            SiteState.Down,
            default
        );

        Assert.StartsWith("accepted", await world.WhereAsync("health-1"), StringComparison.Ordinal);
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public async Task Requests_on_several_hosts_at_once_each_get_their_own_room()
    {
        var world = await azurite.WithCustomersAsync("a,20,0.999,1,x\nb,20,0.999,2,y");
        Chain pair = new(0.9999, [new("f", 1m, 0.9999)]),
            lone = new(0.99, [new("f", 1m, 0.9999)]);
        await world.CommitAllAsync(Enumerable.Range(0, 20).Select(i => World.Place($"ads-{i}", pair) with { ReplyTo = "ads" }));
        PlacementService[] hosts = [world.NewService(), world.NewService()];

        var places = Enumerable
            .Range(0, 20)
            .Select(i => World.Place($"health-{i}", lone) with { ReplyTo = "health", Algorithm = Algorithm.Pg });
        await Task.WhenAll(places.Select((place, i) => hosts[i % 2].HandleRequestAsync(world.Message(place), default)));

        Assert.All(
            await world.ResultsAsync("health"),
            answer => Assert.Equal((Status.Accepted, Algorithm.Pg), (answer.Status, answer.Algorithm))
        );
        Assert.All(await world.PassAsync(TimeSpan.FromMinutes(2), "ads"), news => Assert.Single(news.Instances!));
        await world.AssertSoundAsync(id => id.StartsWith('a') ? pair : lone);
    }
}
