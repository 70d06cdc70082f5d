using static Rsbd.Service.Tests.Support.Chains;

namespace Rsbd.Service.Tests;

/// <summary>A chain that cannot be restored keeps its plan, and is whole again when its sites return.</summary>
public class StrandedTests(AzuriteFixture azurite) : IClassFixture<AzuriteFixture>
{
    private const string QuickTimers = "--grace-seconds 10 --recover-seconds 60 --max-auto-down 1";

    [Fact]
    public async Task An_outage_that_has_ended_leaves_no_chain_degraded()
    {
        var world = await azurite.WithSitesAsync(Fixture("bounce.csv"));
        await world.PlaceAllAsync(Fixture("bounce.jsonl"));

        await world.RunAsync("sites set b c --state down");
        var during = (await world.WhereAsync("icu"), await world.WhereAsync("ads"), string.Join(' ', await world.UsedAsync()));
        await world.RunAsync("sites set b --state up");
        var half = await world.WhereAsync("ads");
        await world.RunAsync("sites set c --state up");

        Assert.Equal(("accepted a b", "accepted c"), (await world.WhereAsync("icu"), await world.WhereAsync("ads")));
        Assert.Equal(("degraded a, stranded b", "degraded, stranded c", "1 1 1"), during);
        Assert.Equal("degraded, stranded c", half);
        await world.AssertBooksAsync(Fixture("bounce.jsonl"));
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public async Task Instances_with_no_replacement_stay_exported_and_count_as_soon_as_their_site_is_reported_up()
    {
        var world = await azurite.WithSitesAsync(Fixture("mill.csv"), QuickTimers);
        await world.RunAsync("vnfs import -", Fixture("fw.yaml"));
        await world.PlaceAllAsync(Fixture("local.json"));
        var seen = new List<string>();

        foreach (var (state, seconds) in new[] { ("down", 20), ("up", 0), ("down", 0), ("up", 70) })
        {
            world.Now += TimeSpan.FromSeconds(2);
            await world.ReportAsync("mill", state);
            await world.PassAsync(TimeSpan.FromSeconds(seconds));
            await world.RunAsync("audit");
            seen.Add(
                $"{await world.StateAsync("mill")}: {await world.WhereAsync("local")}; exported to {await world.ExportedAsync()}"
            );
        }

        Assert.Equal(
            [
                "Down: degraded, stranded mill; exported to mill",
                "Down: accepted mill; exported to mill",
                "Down: degraded, stranded mill; exported to mill",
                "Up: accepted mill; exported to mill",
            ],
            seen
        );
        Assert.Equal(5, world.Seen[^1].Revision);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    [Trait("Speed", "Slow")]
    public async Task What_a_chain_borrowed_is_kept_through_the_recovery_and_given_back_at_its_end(bool isUpdated)
    {
        var world = await azurite.WithSitesAsync("a,1,0.9999,1,x\nb,1,0.9,2,x", QuickTimers);
        var request = Chain("c", 0.999);
        var update = AsUpdate(request);
        await world.PlaceAllAsync(request);
        await world.ReportAsync("a", "down");
        await world.PassAsync(TimeSpan.FromSeconds(20));
        var during = await world.WhereAsync("c");

        await world.ReportAsync("a", "up");
        await world.PassAsync(TimeSpan.FromSeconds(50));
        await (isUpdated ? world.PlaceAllAsync(update) : Task.CompletedTask);
        var recovering = await world.WhereAsync("c");
        var refusal = await world.RunAsync("sites remove a", code: 2);
        await world.PassAsync(TimeSpan.FromSeconds(20));

        Assert.Equal(("degraded b, stranded a", "accepted a b", "accepted a"), (during, recovering, await world.WhereAsync("c")));
        Assert.Contains("chains count on it", refusal);
        await world.AssertBooksAsync(request, update);
    }

    [Fact]
    public async Task A_recovering_site_takes_no_new_chain_and_one_that_an_operator_holds_down_does_not_count()
    {
        var world = await azurite.WithSitesAsync("a,9,0.999,1,x", QuickTimers);
        await world.PlaceAllAsync(Chain("c", 0.99));
        await world.ReportAsync("a", "down");
        await world.PassAsync(TimeSpan.FromSeconds(20));
        await world.ReportAsync("a", "up");
        await world.UpkeepAsync();

        var whole = await world.WhereAsync("c");
        var another = await world.AskAsync(Chain("d", 0.99));
        await world.RunAsync("sites set a --state down");

        Assert.Equal(
            ("accepted a", Status.Rejected, "degraded, stranded a"),
            (whole, another.Status, await world.WhereAsync("c"))
        );
    }

    [Theory]
    [InlineData("sites import -", "accepted b", "0 1")]
    [InlineData("release c --force", "released", "0")]
    [InlineData("sites remove a", "degraded", "")]
    [Trait("Speed", "Slow")]
    public async Task Stranded_instances_are_freed_when_their_chain_is_restored_or_ends_or_their_site_goes(
        string command,
        string ends,
        string used
    )
    {
        var world = await azurite.WithSitesAsync("a,1,0.999,1,x");
        await world.PlaceAllAsync(Chain("c", 0.99));
        await world.RunAsync("sites set a --state down");
        Assert.Contains("stranded on 'a'", await world.RunAsync("audit"));

        await world.RunAsync(command, "id,capacity,reliability,unitCost\nb,1,0.999,1");

        Assert.Equal((ends, used), (await world.WhereAsync("c"), string.Join(' ', await world.UsedAsync())));
        await world.AssertBooksAsync(Chain("c", 0.99));
    }

    [Fact]
    public async Task A_chain_gives_up_only_as_much_of_its_plan_as_it_must_to_run_and_gets_that_back()
    {
        // Each VNF needs two instances, and only f1 is small enough for the sites in the zone 'small'.
        var world = await azurite.WithSitesAsync("a,2,0.999,1,big\nb,2,0.999,1,big\nc,1,0.999,1,small\nd,1,0.999,1,small");
        var request = Chain("x", 0.9999, null, 2, 1);
        await world.PlaceAllAsync(request);

        await world.RunAsync("sites set c d --state down");
        var during = await world.ShowAsync("x");
        await world.RunAsync("sites set c d --state up");

        Assert.True((double)during["reliability"]! > 0.99);
        Assert.Equal(["c", "d"], during["held"]!.AsArray().Select(held => (string)held!["site"]!));
        Assert.Equal("accepted a b c d", await world.WhereAsync("x"));
        await world.AssertBooksAsync(request);
    }

    [Theory]
    [InlineData("--handover-seconds 60", "accepted", "accepted e")]
    [InlineData("--handover-seconds 0", "degraded", "accepted b")]
    [Trait("Speed", "Slow")]
    public async Task A_chain_that_took_room_given_up_in_an_outage_moves_out_again_if_it_can_without_a_pause(
        string setting,
        string ends,
        string other
    )
    {
        var world = await azurite.WithSitesAsync(
            "a,2,0.999,1,x\nb,2,0.999,1,x\nc,1,0.999,1,x\nd,1,0.999,1,x\ne,1,0.999,2,x",
            setting
        );
        string[] requests = [Chain("x", 0.9999, null, 2, 1), Chain("y", 0.9)];
        await world.PlaceAllAsync(requests);
        await world.Admin.Inventory.SetStatesAsync(World.Pool, ["c", "d", "e"], SiteState.Down, default);
        await world.PassAsync(TimeSpan.FromMinutes(2));

        await world.Admin.Inventory.SetStatesAsync(World.Pool, ["c", "d", "e"], SiteState.Up, default);
        await world.PassAsync(TimeSpan.FromMinutes(3));

        Assert.Equal((ends, other), ((await world.ShowAsync("x")).Text("status"), await world.WhereAsync("y")));
        await world.AssertBooksAsync(requests);
    }

    [Fact]
    public async Task A_shrinking_update_keeps_what_is_stranded()
    {
        var world = await azurite.WithSitesAsync("a,5,0.999,1,x\nb,5,0.999,1,x", "--max-per-site 1");
        string[] requests = [Chain("c", 0.9999, null, 5), AsUpdate(Chain("c", 0.9999, null, 2))];
        await world.PlaceAllAsync(requests[0]);
        await world.RunAsync("sites set b --state down");

        await world.AskAsync(requests[1]);

        Assert.Equal(("degraded a, stranded b", "2 2"), (await world.WhereAsync("c"), string.Join(' ', await world.UsedAsync())));
        await world.AssertBooksAsync(requests);
    }
}
