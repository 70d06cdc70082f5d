using static Rsbd.Service.Tests.Support.World;

namespace Rsbd.Service.Tests;

/// <summary>An update moves no more than it must, and a chain can always shrink.</summary>
public class UpdateInPlaceTests(AzuriteFixture azurite) : IClassFixture<AzuriteFixture>
{
    private static Chain Sized(decimal demand, double target = 0.9) => new(target, [new("f", demand, 0.9999)]);

    [Theory]
    [InlineData("overfull", "pg")]
    [InlineData("overfull", "sbd")]
    [InlineData("overfull", "joint")]
    [InlineData("draining", "pg")]
    [InlineData("draining", "sbd")]
    [InlineData("draining", "exact")]
    [Trait("Speed", "Slow")]
    public async Task A_chain_shrinks_on_a_site_that_takes_nothing_new_and_does_not_grow_there(string how, string algorithm)
    {
        var world = await azurite.WithPoolAsync(new Site("a", 100m, 0.999, 1));
        await world.RunAsync($"pool set --algorithm {algorithm}");
        await world.AskAsync(Place("x", Sized(60)));
        await (how == "draining" ? world.SetAsync("a", SiteState.Draining) : world.ImportAsync(new Site("a", 20m, 0.999, 1)));

        var shrunk = await world.AskAsync(Update("x", 2, Sized(50)));
        var grown = await world.AskAsync(Update("x", 3, Sized(51)));

        Assert.Equal((Status.Accepted, 50, Status.Rejected), (shrunk.Status, shrunk.Cost, grown.Status));
        await world.AssertSoundAsync(_ => Sized(50));
    }

    [Fact]
    public async Task A_chain_that_waits_to_leave_and_shrinks_in_place_leaves_once_it_fits_elsewhere()
    {
        var world = await azurite.WithPoolAsync(new("a", 100m, 0.999, 1), new("b", 55m, 0.999, 2));
        await world.AskAsync(Place("x", Sized(60)) with { Pinned = true });
        await world.SetAsync("a", SiteState.Draining);

        await world.AskAsync(Update("x", 2, Sized(50)));
        await world.PassAsync(TimeSpan.FromSeconds(5));

        Assert.Equal([0, 50], await world.UsedAsync());
        await world.AssertSoundAsync(_ => Sized(50));
    }

    [Fact]
    public async Task A_degraded_chain_shrinks_and_stays_degraded_until_there_is_room()
    {
        var world = await azurite.WithPoolAsync(new("a", 100m, 0.999, 1), new("b", 100m, 0.999, 2));
        await world.AskAsync(Place("x", Sized(60, 0.9999)));
        await world.SetAsync("b", SiteState.Down);

        var shrunk = await world.AskAsync(Update("x", 2, Sized(10, 0.9999)));
        await world.SetAsync("b", SiteState.Up);
        await world.UpkeepAsync();

        Assert.Equal((Status.Degraded, 2, 10), (shrunk.Status, shrunk.Version, shrunk.Cost));
        Assert.Equal([10, 10], await world.UsedAsync());
        await world.AssertSoundAsync(_ => Sized(10, 0.9999));
    }

    [Theory]
    [InlineData(true, 60, "a", null)]
    [InlineData(true, 100, "a", null)]
    [InlineData(true, 101, "b", "The chain is pinned")]
    [InlineData(false, 60, "b", "No running instance stays of 'f'")]
    public async Task An_update_moves_a_pinned_chain_only_where_it_must_and_warns(bool isPinned, int demand, string site, string? warning)
    {
        var world = await azurite.WithPoolAsync(new Site("a", 100m, 0.999, 1));
        await world.AskAsync(Place("x", Sized(60)) with { Pinned = isPinned });
        await world.ImportAsync(new Site("b", 200m, 0.999, 0.995));

        var updated = await world.AskAsync(Update("x", 2, Sized(demand)));

        Assert.Equal(site, Assert.Single(updated.Instances!).Site);
        Assert.Equal(warning, updated.Warnings?[0][..warning!.Length]);
        Assert.Equal(site == "b", updated.Warnings?[^1].StartsWith("No running instance", StringComparison.Ordinal) ?? false);
    }

    [Fact]
    public async Task A_pinned_chain_whose_target_falls_keeps_its_primary_and_gives_its_backups_back()
    {
        var world = await azurite.WithPoolAsync();
        var placed = await world.AskAsync(Place("x") with { Pinned = true });

        var updated = await world.AskAsync(Update("x", 2, new(0.9, Pair.Vnfs)));

        Assert.Equal(placed.Instances!.Where(entry => entry.Primary), updated.Instances);
    }

    [Fact]
    public async Task After_updates_only_the_first_places_content_is_a_repeat()
    {
        var world = await azurite.WithPoolAsync();
        await world.AskAsync(Place("x", Sized(10)));
        await world.AskAsync(Update("x", 2, Sized(20)) with { Pinned = true, Algorithm = Algorithm.Exact });
        await world.AskAsync(Update("x", 3, Sized(30)));

        foreach (var demand in new[] { 20, 30, 99 })
        {
            Assert.Equal(ReasonCodes.IdConflict, (await world.AskAsync(Place("x", Sized(demand)), world.NewService())).Reason?.Code);
        }

        Assert.Equal(3, (await world.AskAsync(Place("x", Sized(10)), world.NewService())).Version);
    }

    [Fact]
    public async Task An_update_keeps_the_algorithm_that_the_pool_had_when_the_chain_was_placed()
    {
        var world = await azurite.WithPoolAsync();
        await world.AskAsync(Place("x", Sized(10)));
        await world.RunAsync("pool set --algorithm exact");

        Assert.Equal(Algorithm.Pg, (await world.AskAsync(Update("x", 2, Sized(20)))).Algorithm);
    }
}
