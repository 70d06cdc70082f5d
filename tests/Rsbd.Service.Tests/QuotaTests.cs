using static Rsbd.Service.Tests.Support.Chains;

namespace Rsbd.Service.Tests;

public class QuotaTests(AzuriteFixture azurite) : IClassFixture<AzuriteFixture>
{
    private const string Roomy = "a,100,0.999,1,x\nb,100,0.999,2,x\nc,100,0.99,3,x\nd,100,0.99,4,x";

    [Fact]
    public async Task A_quota_counts_running_chains_and_backups_and_a_rejection_gives_the_quota_the_use_and_the_need()
    {
        var world = await azurite.WithCustomersAsync(Roomy);
        await world.PlaceAsync("ads-1", 0.9999, null, 4);
        await world.RunAsync("gateways set ads --quota cpu=12");

        var over = await world.PlaceAsync("ads-2", 0.9999, null, 3);
        var exactly = await world.PlaceAsync("ads-3", 0.9999, null, 2);
        var other = await world.PlaceAsync("shop-1", 0.9999, null, 30);
        var listed = (await world.JsonAsync("gateways list"))[0];
        await world.RunAsync("gateways set ads --quota none");

        Assert.Equal(
            ("over-quota", "capacity", 12, 8, 6),
            (over.Reason!.Code, over.Reason.Resource, over.Reason.Quota, over.Reason.Used, over.Reason.Needed)
        );
        Assert.Equal(
            [Status.Rejected, Status.Accepted, Status.Accepted],
            new[] { over, exactly, other }.Select(answer => answer.Status)
        );
        Assert.Equal(
            (12, 12, 2),
            ((int)listed["used"]!["capacity"]!, (int)listed["quota"]!["capacity"]!, (int)listed["chains"]!)
        );
        Assert.Equal(Status.Accepted, (await world.PlaceAsync("ads-4", 0.9999, null, 3)).Status);
    }

    [Fact]
    public async Task A_quota_of_memory_bounds_only_chains_that_take_memory()
    {
        var world = await azurite.WithCustomersAsync("id,capacity,reliability,unitCost,resources.memory\na,9,0.999,1,64Gi");
        await world.RunAsync("gateways set ads --quota memory=3Gi");
        static string Hungry(string id) =>
            $$$"""{"id":"{{{id}}}","replyTo":"ads","reliability":0.9,"vnfs":[{"demand":1,"reliability":0.999,"resources":{"memory":"2Gi"}}]}""";

        await world.SendAsync(Hungry("1"));

        Assert.Contains("a quota of 3Gi memory in this pool, and uses 2Gi", (await world.SendAsync(Hungry("2"))).Reason!.Message);
        Assert.Equal(Status.Accepted, (await world.PlaceAsync("ads-3", 0.9)).Status);
        Assert.Contains("no longer has a quota of 'memory'", await world.RunAsync("gateways set ads --quota capacity=5"));
    }

    [Fact]
    public async Task A_lowered_quota_evicts_nothing_and_stops_neither_a_repair_nor_a_shrinking_update()
    {
        var world = await azurite.WithCustomersAsync(Roomy);
        await world.PlaceAsync("ads-1", 0.99999, null, 4);
        var said = await world.RunAsync("gateways set ads --quota capacity=1");

        await world.SetAsync("a", SiteState.Down);
        var repaired = await world.WhereAsync("ads-1");
        var grown = await world.SendAsync(AsUpdate(Chain("ads-1", 0.99999, null, 5)));
        var shrunk = await world.SendAsync(Chain("ads-1", 0.99999, null, 3).With("action", "update").With("version", 3));

        Assert.Contains("Nothing is evicted", said);
        Assert.Equal(("accepted b c d", "over-quota", Status.Accepted), (repaired, grown.Reason!.Code, shrunk.Status));
        await world.RunAsync("audit");
    }

    [Fact]
    public async Task An_update_is_not_shrinking_if_it_lowers_its_target_and_needs_more_for_worse_software()
    {
        var world = await azurite.WithCustomersAsync(Roomy);
        await world.RunAsync("gateways set ads --quota capacity=4");
        await world.PlaceAsync("ads-1", 0.99, null, 4);

        var answer = await world.SendAsync(AsUpdate(Chain("ads-1", 0.98, null, 4)).Replace("0.9999", "0.7"));

        Assert.Equal("over-quota", answer.Reason!.Code);
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public async Task No_race_between_hosts_passes_a_quota_and_one_that_is_set_under_traffic_is_counted_rightly()
    {
        var world = await azurite.WithCustomersAsync(Roomy);
        await world.RunAsync("gateways set ads --quota capacity=25");
        PlacementService[] hosts = [world.NewService(), world.NewService(), world.NewService()];
        async Task<int> PlaceTwentyAsync(string gateway, int host)
        {
            var accepted = 0;
            for (var i = 0; i < 20; i++)
            {
                var place = World.Place($"{gateway}-{host}-{i}", new(0.9, [new("f", 1m, 0.999)])) with { ReplyTo = gateway };
                accepted +=
                    (await hosts[host].Decider.DecideAsync(place, default, default)).Answer.Status == Status.Accepted ? 1 : 0;
            }

            return accepted;
        }

        var ads = Task.WhenAll(Enumerable.Range(0, 3).Select(host => PlaceTwentyAsync("ads", host)));
        var shop = Task.WhenAll(Enumerable.Range(0, 3).Select(host => PlaceTwentyAsync("shop", host)));
        await world.RunAsync("gateways set shop --quota capacity=1000");

        Assert.Equal((25, 60), ((await ads).Sum(), (await shop).Sum()));
        Assert.Equal(
            60,
            (await world.Admin.Inventory.SnapshotAsync(World.Pool, default)).Pool.Customers.Of("shop").Used!["capacity"]
        );
    }

    [Fact]
    public async Task The_audit_recounts_a_quota_and_mends_it_and_a_head_that_has_lost_its_customers_serves_nobody()
    {
        var world = await azurite.WithCustomersAsync(Roomy);
        await world.RunAsync("gateways set ads --quota capacity=9");
        await world.PlaceAsync("ads-1", 0.9, null, 7);
        await world.EditRowAsync("pool-default/head", "Data0", """-"capacity":7""");
        var whileDamaged = await world.SendAsync(Chain("x", 0.9), world.NewService());
        await world.EditRowAsync(
            "pool-default/head",
            "Data0",
            """{"byGateway":{"ads":{"priority":0,"quota":{"capacity":9},"used":{"capacity":2}}}}"""
        );
        await world.EditRowAsync("pool-default/head", "Checksum", null);

        var found = await world.RunAsync("audit", code: 1);
        await world.RunAsync("audit --repair");

        Assert.Equal(Status.Failed, whileDamaged.Status);
        Assert.Contains("records 2 capacity against its quota, but its chains take 7", found);
        Assert.Equal(7, (await world.PlaceAsync("ads-2", 0.9, null, 3)).Reason!.Used);
    }

    [Theory]
    [InlineData("set ads --quota 200", "as in capacity=200,memory=64Gi")]
    [InlineData("set ads --quota memory=64", "has no unit")]
    [InlineData("set ads --quota capacity=-1", "'capacity'")]
    [InlineData("set ads --quota capacity=1,cpu=2", "twice")]
    [InlineData("set ads --priority 1.5", "whole number")]
    [InlineData("set ads", "--priority")]
    [InlineData("set adz --priority 1", "no gateway 'adz'")]
    [InlineData("key adz", "no gateway 'adz'")]
    [InlineData("set ads --priority 1 --pool nowhere", "no pool 'nowhere'")]
    public async Task Bad_terms_are_refused_with_their_cause(string command, string cause)
    {
        var world = await azurite.WithSitesAsync(Roomy);
        await world.RunAsync("gateways add ads");

        Assert.Contains(cause, await world.RunAsync($"gateways {command}", code: 2));
    }

    [Fact]
    public async Task One_command_ends_all_of_a_gateways_chains_but_only_with_force()
    {
        var world = await azurite.WithCustomersAsync(Roomy);
        await world.CommitAllAsync(
            Enumerable
                .Range(0, 120)
                .Select(i => World.Place($"c{i}", new(0.9, [new("f", 1m, 0.999)])) with { ReplyTo = i == 0 ? "shop" : "ads" })
        );

        var refusal = await world.RunAsync("release --gateway ads", code: 2);
        var listed = await world.JsonAsync("release --gateway ads --force --dry-run");
        var before = (await world.UsedAsync()).Sum();
        await world.RunAsync("release --gateway ads --force");

        Assert.Contains("would release 119 chains", refusal);
        Assert.Equal((119, 120, 1), (listed.Length, before, (await world.UsedAsync()).Sum()));
        Assert.Equal(119, (await world.UpkeepAsync("ads")).Count(news => news.Status == Status.Released));
    }
}
