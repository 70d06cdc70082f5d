using static Rsbd.Service.Tests.Support.World;

namespace Rsbd.Service.Tests;

public class RebalancingTests(AzuriteFixture azurite) : IClassFixture<AzuriteFixture>
{
    private static Chain Sized(string id) => new(0.9, [new("f", decimal.Parse(id, provider: null), 0.999)]);

    [Fact]
    public async Task A_dry_run_lists_what_a_rebalance_then_does_once_and_a_limit_takes_the_best_moves()
    {
        var world = await azurite.WithPoolAsync();
        await world.SetAsync("a", SiteState.Down);
        await world.CommitAllAsync([
            Place("10", Sized("10")),
            Place("20", Sized("20")),
            Place("30", Sized("30")),
            Place("90", Sized("90")) with
            {
                Pinned = true,
            },
        ]);
        await world.SetAsync("a", SiteState.Up);

        var dry = await world.JsonAsync("rebalance --dry-run");
        Assert.Empty(await world.UpkeepAsync());
        var limited = await world.JsonAsync("rebalance --max-moves 1");
        var rest = await world.RunAsync("rebalance");
        var again = await world.JsonAsync("rebalance");

        Assert.Equal(
            [300, 240, 240, 3],
            "costBefore costAfter lowerBound moved".Split(' ').Select(name => (double)dry[^1][name]!)
        );
        Assert.Equal("f", (string)dry[0]["keepsNoInstance"]![0]!);
        Assert.Equal("30", (string)limited[0]["id"]!);
        Assert.Contains("Moved 2 chains. The pool's cost went from 270 to 240", rest, StringComparison.Ordinal);
        Assert.Equal(0, (int)Assert.Single(again)["moved"]!);
        Assert.Equal(["10", "20", "30"], (await world.UpkeepAsync()).Select(news => news.Id).Order());
        await world.AssertSoundAsync(Sized);
    }

    /// <summary>Moving the small chain saves 10 of 10,020.</summary>
    [Fact]
    public async Task Moves_that_save_less_than_the_least_share_are_held_back_and_named()
    {
        var world = await azurite.WithPoolAsync();
        await world.SetAsync("a", SiteState.Down);
        await world.CommitAllAsync([Place("10", Sized("10")), Place("5000", Sized("5000")) with { Pinned = true }]);
        await world.SetAsync("a", SiteState.Up);

        var held = Assert.Single(await world.JsonAsync("rebalance"));
        var told = await world.RunAsync("rebalance --dry-run");
        var allowed = await world.JsonAsync("rebalance --dry-run --least-saving 0.09%");
        await world.RunAsync("pool set --least-saving 0");
        var overruled = Assert.Single(await world.JsonAsync("rebalance --least-saving 0.001"));
        var moved = await world.JsonAsync("rebalance");

        Assert.Equal((0, 10_020, 10_010), ((int)held["moved"]!, (double)held["costAfter"]!, (double)held["lowerBound"]!));
        Assert.Equal("""{"moves":1,"saving":10,"leastSaving":0.002}""", held["heldBack"]!.ToJsonString());
        Assert.Contains("would save 10 (0.0998%), but is held back: the least saving is 0.2%", told, StringComparison.Ordinal);
        Assert.Equal([1, 0, 1], new[] { allowed[^1], overruled, moved[^1] }.Select(totals => (int)totals["moved"]!));
        Assert.Null(moved[^1]["heldBack"]);
        Assert.Contains("--least-saving", await world.RunAsync("pool set --least-saving 2", code: 2), StringComparison.Ordinal);
    }

    [Fact]
    public async Task An_automatic_rebalance_logs_what_the_least_saving_holds_back()
    {
        var world = await azurite.WithPoolAsync();
        world.Log.Least = Microsoft.Extensions.Logging.LogLevel.Information;
        await world.RunAsync("pool set --rebalance on --least-saving 90%");
        await world.SetAsync("a", SiteState.Down);
        await world.AskAsync(Place("pair"));
        await world.SetAsync("a", SiteState.Up);

        Assert.Empty(await world.UpkeepAsync());
        Assert.Contains(world.Log, line => line.Contains("--least-saving of 0.9", StringComparison.Ordinal));
    }

    /// <summary>The request and the release arrive after the plan is made, and before its first commit.</summary>
    [Fact]
    public async Task Moves_that_requests_overtake_are_left_out_and_planned_again()
    {
        var world = await azurite.WithPoolAsync(
            new Site("a", 100m, 0.999, 1),
            new Site("b", 100m, 0.999, 2),
            new Site("c", 1000m, 0.999, 3)
        );
        await world.RunAsync("sites set a b --state down");
        await world.CommitAllAsync([Place("50", Sized("50")), Place("40", Sized("40")), Place("10", Sized("10"))]);
        await world.RunAsync("sites set a b --state up");
        var transactions = 0;
        var overtaking = new Faults(
            async (request, send) =>
            {
                await (
                    Faults.IsTransaction(request) && transactions++ == 0
                        ? world.CommitAllAsync([Place("70", Sized("70")) with { Pinned = true }, Release("10")])
                        : Task.CompletedTask
                );
                return await send();
            }
        );

        var done = await RebalanceAsync(world.NewAdmin(overtaking.Attach));

        Assert.Equal([70, 90, 0], await world.UsedAsync());
        Assert.Equal((true, 340, 250, 250), (done.ChangedMeanwhile, done.CostBefore, done.CostAfter, done.LowerBound));
        Assert.Equal([2, 2], (await world.UpkeepAsync()).Select(news => news.Revision));
        await world.AssertSoundAsync(Sized);
    }

    [Fact]
    public async Task A_move_keeps_to_a_limit_on_instances_that_was_lowered_after_it_was_planned()
    {
        var world = await azurite.WithPoolAsync(new Site("a", 100m, 0.9999, 1), new Site("b", 100m, 0.9999, 5));
        await world.SetAsync("a", SiteState.Down);
        await world.AskAsync(Place("x", new(0.998, [new("f", 10m, 0.9)])));
        await world.SetAsync("a", SiteState.Up);
        var input = await world.Admin.Rebalances.ReadAsync(Pool, default);
        await world.RunAsync("pool set --max-per-site 2");

        await world.Admin.Rebalances.RunAsync(input, new(), null, default);

        Assert.Equal([20, 10], await world.UsedAsync());
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public async Task A_large_rebalance_takes_several_transactions_tells_each_gateway_once_and_a_second_moves_nothing()
    {
        var sites = Load.Traffic.Sites(30, capacity: 4000);
        var world = await azurite.WithPoolAsync(sites);
        var traffic = new Load.Traffic(seed: 1);
        var places = Enumerable.Range(0, 120).Select(_ => traffic.Place()).ToDictionary(request => request.Id);
        await world.CommitAllAsync(places.Values);
        var commits = await world.CommitsAsync();

        var first = await RebalanceAsync(world.Admin);
        var news = await world.UpkeepAsync();

        Assert.InRange(first.CostAfter, first.LowerBound, first.LowerBound * 1.01);
        Assert.InRange(await world.CommitsAsync() - commits, 2, 20);
        Assert.Equal(
            first.Groups.SelectMany(group => group).Select(move => move.From.Id).Order(),
            news.Select(result => result.Id).Order()
        );

        // A request in between does not make a second one worth its moves.
        await world.CommitAllAsync([Place("brief"), Release("brief")]);
        places["brief"] = Place("brief");
        Assert.Empty((await RebalanceAsync(world.Admin)).Groups);
        await world.AssertSoundAsync(id => places[id].Chain!);
    }

    [Fact]
    public async Task After_a_site_returns_the_pool_makes_by_itself_the_moves_that_keep_each_VNF_running()
    {
        var world = await azurite.WithPoolAsync();
        await world.AutomateAsync(new(Rebalance: true));
        await world.CommitAllAsync([Place("pair"), Place("10", Sized("10"))]);
        await world.ReportAsync("a", "down");
        Assert.Equal(2, (await world.PassAsync(TimeSpan.FromMinutes(3))).Count);

        await world.ReportAsync("a", "up");
        var moved = Assert.Single(await world.PassAsync(TimeSpan.FromMinutes(20)));

        Assert.Equal(("pair", 30), (moved.Id, moved.Cost));
        await world.AssertSoundAsync(id => id == "pair" ? Pair : Sized(id));
    }
}
