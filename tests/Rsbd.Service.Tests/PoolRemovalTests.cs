using static Rsbd.Service.Tests.Support.World;

namespace Rsbd.Service.Tests;

public class PoolRemovalTests(AzuriteFixture azurite) : IClassFixture<AzuriteFixture>
{
    private static readonly Site[] Many = [.. Enumerable.Range(0, 210).Select(e => new Site($"s{e:000}", 100m, 0.999, 1))];

    [Fact]
    public async Task A_pool_goes_whole_once_it_holds_nothing_and_its_name_can_be_used_again()
    {
        var world = await azurite.WithPoolAsync();
        await world.AskAsync(Place("x") with { LeaseSeconds = 60 });

        Assert.Contains("still holds 'x'", await world.RunAsync("pool remove default", code: 2), StringComparison.Ordinal);
        await world.ReportAsync("d", "down");
        await world.PassAsync(TimeSpan.FromSeconds(65));
        await world.RunAsync("pool remove", code: 2);
        await world.RunAsync("pool remove --pool default");

        Assert.Empty(await world.PassAsync(TimeSpan.FromHours(1)));
        Assert.Empty(await world.Storage.Table.WhereAsync("", null, default).ToListAsync());
        Assert.Equal(ReasonCodes.UnknownPool, (await world.AskAsync(Place("y"))).Reason?.Code);
        await world.ImportAsync(Roomy);
        Assert.Equal(
            (Status.Accepted, 1),
            await world.AskAsync(Place("x")) is var again ? (again.Status, again.Revision) : default
        );
    }

    [Fact]
    public async Task A_pool_stays_until_its_gateways_have_their_results()
    {
        var world = await azurite.WithPoolAsync();
        world.Speed = 100;
        await world.AskAsync(Place("x"));
        await world.Admin.Placements.ReleaseAsync(Pool, "x", default);

        await Assert.ThrowsAsync<BadInputException>(() => world.Admin.Pools.RemoveAsync(Pool, default));

        Assert.Equal(Status.Released, Assert.Single(await world.UpkeepAsync()).Status);
        Assert.Equal(4, (await world.Admin.Pools.RemoveAsync(Pool, default)).Count);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(2)]
    public async Task A_chain_that_is_placed_during_a_removal_stops_it_and_no_site_is_lost(int before)
    {
        var world = await azurite.WithPoolAsync(Many);
        var transactions = 0;
        var race = new Faults(
            async (request, send) =>
            {
                await (
                    Faults.IsTransaction(request) && transactions++ == before ? world.AskAsync(Place("x")) : Task.CompletedTask
                );
                return await send();
            }
        );

        await Assert.ThrowsAsync<BadInputException>(() => world.NewAdmin(race.Attach).Pools.RemoveAsync(Pool, default));

        Assert.Equal(Status.Accepted, Assert.Single(world.Seen).Status);
        Assert.Equal(Many.Select(site => site.Id), (await world.SitesAsync()).Select(site => site.Id));
        await world.AssertSoundAsync();
    }

    [Fact]
    public async Task A_removal_that_is_overtaken_leaves_each_site_its_standing()
    {
        var world = await azurite.WithPoolAsync(Many);
        await world.ReportAsync("s000", "down");
        await world.SetAsync("s001", SiteState.Draining);
        await world.PassAsync(TimeSpan.FromSeconds(125));
        await world.ReportAsync("s002", "down");
        var listed = await world.RunAsync("sites list --json");
        var transactions = 0;
        var race = new Faults(
            async (request, send) =>
            {
                await (Faults.IsTransaction(request) && transactions++ == 1 ? world.AskAsync(Place("x")) : Task.CompletedTask);
                return await send();
            }
        );

        await Assert.ThrowsAsync<BadInputException>(() => world.NewAdmin(race.Attach).Pools.RemoveAsync(Pool, default));

        Assert.Equal(ToolRuns.Lines(listed)[..3], ToolRuns.Lines(await world.RunAsync("sites list --json"))[..3]);
        await world.ReportAsync("s000", "up");
        await world.PassAsync(TimeSpan.FromSeconds(305));
        Assert.Equal([SiteState.Up, SiteState.Draining, SiteState.Down], (await world.SitesAsync()).Take(3).Select(site => site.State));
    }

    [Fact]
    public async Task A_removal_that_is_cut_short_leaves_a_sound_pool_and_can_be_run_again()
    {
        var world = await azurite.WithPoolAsync(Many);
        await world.AskAsync(Place("x"));
        await world.AskAsync(Release("x"));
        var transactions = 0;
        var crash = new Faults(
            (request, send) =>
                Faults.IsTransaction(request) && ++transactions > 1 ? throw new InvalidOperationException() : send()
        );

        await Assert.ThrowsAsync<InvalidOperationException>(() =>
            world.NewAdmin(crash.Attach).Pools.RemoveAsync(Pool, default)
        );

        await world.AssertSoundAsync();
        Assert.InRange((await world.Admin.Pools.RemoveAsync(Pool, default)).Count, 1, Many.Length - 1);
        Assert.Empty(await world.JsonAsync("pool list"));
    }
}
