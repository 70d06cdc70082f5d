using Azure.Data.Tables;
using Rsbd.Load;
using static Rsbd.Service.Tests.Support.World;

namespace Rsbd.Service.Tests;

/// <summary>Repairs that take many turns, and what is remembered between them.</summary>
public class RepairProgressTests(AzuriteFixture azurite) : IClassFixture<AzuriteFixture>
{
    private static readonly Chain Single = new(0.9, Pair.Vnfs);

    [Fact]
    [Trait("Speed", "Slow")]
    public async Task Each_turn_on_a_new_host_carries_on_and_room_that_has_failed_is_not_tried_again()
    {
        const int Chains = 4;
        var world = await azurite.WithPoolAsync([.. HardCase.Sites]);
        await world.CommitAllAsync([HardCase.Filler]);
        await world.ImportAsync(HardCase.Large);
        await world.CommitAllAsync(Enumerable.Range(0, Chains).Select(HardCase.Copy));
        await world.SetAsync(HardCase.Large.Id, SiteState.Down);
        await world.UpkeepAsync();
        world.Speed = 20;

        await world.AskAsync(Release(HardCase.Filler.Id));
        var turns = 0;
        for (world.Hosts[0] = world.NewService(); await world.WakeOnceAsync(); world.Hosts[0] = world.NewService())
        {
            turns++;
            Assert.True(turns < 200, "The repairs do not advance.");
        }

        var searched = await TriesAsync(world);
        var news = await world.ResultsAsync();
        await world.AskAsync(Place("passing", Single));
        await world.AskAsync(Release("passing"));

        Assert.Empty(await world.PassAsync(TimeSpan.FromMinutes(1)));
        Assert.Equal(searched, await TriesAsync(world));
        Assert.All(searched, one => Assert.True(one.IsFinal));
        Assert.Equal(Enumerable.Repeat(ReasonCodes.NoPlanFound, Chains), news.Select(result => result.Reason!.Code));
        Assert.False((await world.Admin.Ledger.Reader(Pool).HeadAsync(default))!.AsksForRepairs);
    }

    [Fact]
    public async Task A_repair_that_a_request_overtakes_is_planned_again_and_books_nothing_twice()
    {
        var world = await azurite.WithPoolAsync(
            new("a", 10m, 0.999, 1),
            new("b", 10m, 0.999, 2),
            new("c", 10m, 0.999, 3),
            new("d", 10m, 0.999, 4)
        );
        await world.AskAsync(Place("x"));
        var commits = 0;
        var overtaken = new Faults(
            async (request, send) =>
            {
                // The first commit sets the site down, and the second is the repair, which has chosen c.
                await (
                    Faults.IsTransaction(request) && Interlocked.Increment(ref commits) == 2
                        ? world.AskAsync(Place("quick", Single))
                        : Task.CompletedTask
                );
                return await send();
            }
        );

        await world.NewAdmin(overtaken.Attach).Inventory.SetStatesAsync(Pool, ["a"], SiteState.Down, default);

        Assert.Equal(["b", "d"], Assert.Single(await world.UpkeepAsync()).Instances!.Select(entry => entry.Site));
        await world.AssertSoundAsync(id => id == "x" ? Pair : Single);
    }

    [Fact]
    public async Task Room_that_appears_during_a_turn_goes_to_a_stopped_chain_that_has_already_failed()
    {
        const int Running = 100;
        var world = await azurite.WithPoolAsync(
            new("a", 10m * (Running + 1), 0.999, 1),
            new("b", 10m * Running, 0.999, 2),
            new("c", 10m, 0.999, 3)
        );
        await world.CommitAllAsync([
            .. Enumerable.Range(0, Running).Select(i => Place($"p{i}")),
            Place("stopped", Single),
            Place("filler", Single),
        ]);
        var commits = 0;
        var releasing = new Faults(
            async (request, send) =>
            {
                // The second commit holds the first step of repairs, in which the stopped chain has failed.
                var response = await send();
                await (
                    Faults.IsTransaction(request) && Interlocked.Increment(ref commits) == 2
                        ? world.AskAsync(Release("filler"))
                        : Task.CompletedTask
                );
                return response;
            }
        );

        await world.NewAdmin(releasing.Attach).Inventory.SetStatesAsync(Pool, ["a"], SiteState.Down, default);

        Assert.Equal(Status.Accepted, (await world.Admin.Placements.FindAsync(Pool, "stopped", default)).Status);
    }

    [Fact]
    public async Task Room_on_an_overfull_site_is_room_for_a_fresh_plan()
    {
        var world = await azurite.WithPoolAsync(
            new("a", 25m, 0.999, 1),
            new("b", 40m, 0.999, 2),
            new("c", 10m, 0.999, 3),
            new("d", 10m, 0.999, 4)
        );
        var chain = new Chain(0.9, [new("large", 25m, 0.999), new("one", 10m, 0.999), new("two", 10m, 0.999)]);
        await world.AskAsync(Place("x", chain));
        await world.AskAsync(Place("filler", new(0.9, [new("f", 20m, 0.999)])));
        await world.ImportAsync(new Site("b", 30m, 0.999, 2));
        await world.SetAsync("a", SiteState.Down);
        Assert.Equal(Status.Degraded, Assert.Single(await world.UpkeepAsync()).Status);

        await world.ImportAsync(new Site("b", 45m, 0.999, 2));

        Assert.Equal(Status.Accepted, Assert.Single(await world.UpkeepAsync()).Status);
    }

    [Fact]
    public async Task Advice_that_has_ceased_to_be_true_is_replaced()
    {
        var world = await azurite.WithPoolAsync(new("a", 10m, 0.999, 1), new("small", 5m, 0.999, 2));
        await world.AskAsync(Place("x", Single));
        await world.SetAsync("small", SiteState.Down);
        await world.SetAsync("a", SiteState.Down);
        Assert.EndsWith(
            "Bring sites back up.",
            Assert.Single(await world.UpkeepAsync()).Reason!.Message,
            StringComparison.Ordinal
        );

        await world.SetAsync("small", SiteState.Up);

        Assert.Contains("Add capacity", Assert.Single(await world.UpkeepAsync()).Reason!.Message, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_reason_that_has_ceased_to_be_true_is_replaced()
    {
        var world = await azurite.WithPoolAsync(new("a", 10m, 0.999, 1), new("b", 10m, 0.999, 2), new("c", 10m, 0.999, 3));
        await world.AskAsync(Place("x"));
        await world.AskAsync(Place("filler", Single));
        await world.SetAsync("c", SiteState.Draining);
        await world.SetAsync("a", SiteState.Down);
        var unreachable = Assert.Single(await world.UpkeepAsync());

        await world.SetAsync("c", SiteState.Up);

        Assert.Equal(ReasonCodes.UnreachableReliability, unreachable.Reason!.Code);
        Assert.Equal(ReasonCodes.InsufficientCapacity, Assert.Single(await world.UpkeepAsync()).Reason!.Code);
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public async Task A_chain_that_version_1_left_waiting_is_tried_by_the_next_sweep_and_then_left_alone()
    {
        var world = await azurite.WithPoolAsync(Roomy[..2]);
        await world.AskAsync(Place("x"));
        await world.SetAsync("a", SiteState.Down);
        await world.PassAsync(TimeSpan.FromMinutes(1));
        await world.EditRowAsync("pool-default/w-x", "Data0", null);

        await world.SweepAsync();
        var wakeUps = world.WakeUps;
        await world.SweepAsync();

        Assert.True(Assert.Single(await TriesAsync(world)).IsFinal);
        Assert.Equal(wakeUps, world.WakeUps);
    }

    [Fact]
    public async Task A_try_as_format_2_recorded_it_is_no_damage_and_its_chain_heals()
    {
        var world = await azurite.WithPoolAsync(Roomy[..2]);
        await world.AskAsync(Place("x"));
        await world.SetAsync("a", SiteState.Down);
        var row = new TableEntity("pool-default", "w-x") { ["Id"] = "x" }.WithData(
            """
            {"commit":1,"room":{"leastUseful":1,"maxPerSite":3,"sites":{"b":{"spare":0,"reliability":0.999,"state":"up"}}},
             "isFinal":true,"isStopped":false,"isUnreachable":false}
            """
        );
        await world.Storage.Table.UpsertEntityAsync(row, TableUpdateMode.Replace);

        Assert.True(Assert.Single(await TriesAsync(world)).IsFinal);
        await world.RunAsync("audit");
        await world.SetAsync("a", SiteState.Up);

        Assert.Empty(await TriesAsync(world));
    }

    private static async Task<List<(string Id, bool IsFinal, Azure.ETag)>> TriesAsync(World world) =>
        await world
            .Admin.Ledger.Reader(Pool)
            .WaitingAsync(default)
            .Select(row => (row.Id, row.LastTry?.IsFinal == true, row.ETag))
            .ToListAsync();
}
