using Microsoft.Extensions.Logging;
using static Rsbd.Service.Tests.Support.World;

namespace Rsbd.Service.Tests;

/// <summary>The app's rebalance goes on in turns, whatever cuts one short, and its log is true.</summary>
public class RebalanceTurnTests(AzuriteFixture azurite) : IClassFixture<AzuriteFixture>
{
    private const string WakeUp = """{"pool":"default"}""";

    [Fact]
    [Trait("Speed", "Slow")]
    public async Task A_host_that_dies_halfway_is_followed_by_one_that_counts_all_of_the_moves()
    {
        var world = await AfterReturnAsync(chains: 150);
        var transactions = 0;
        var dies = new Faults(
            (request, send) =>
                (transactions += Faults.IsTransaction(request) ? 1 : 0) > 2 ? throw new InvalidProgramException("Dead.") : send()
        );

        await Assert.ThrowsAnyAsync<Exception>(() =>
            world.NewService(dies.Attach).HandleUpkeepAsync(world.Message(WakeUp), default)
        );
        var halfway = (await world.UsedAsync())[0];
        await world.PassAsync(TimeSpan.FromMinutes(10));

        Assert.InRange(halfway, 10, 1490);
        Assert.Equal("Rebalanced pool default: 150 chains moved, and its cost went from 7500 to 4500", Logged(world));
        await world.AssertSoundAsync();
    }

    [Fact]
    public async Task A_plan_that_runs_out_of_time_is_made_again_for_fewer_chains_at_a_time()
    {
        var world = await AfterReturnAsync(chains: 20);
        var plans = 0;
        world.RunsOutAtOnce = length => length >= TimeSpan.FromSeconds(45) && ++plans <= 2;

        await world.PassAsync(TimeSpan.FromMinutes(10));

        Assert.Equal("Rebalanced pool default: 20 chains moved, and its cost went from 1000 to 600", Logged(world));
        Assert.InRange(plans, 6, int.MaxValue);
        await world.AssertSoundAsync();
    }

    [Fact]
    public async Task A_pool_does_not_wait_inside_its_wake_up_for_another_pools_rebalance()
    {
        var world = await AfterReturnAsync(chains: 2);
        await world.RunAsync("sites import - --pool other", "id,capacity,reliability,unitCost\nx,1,0.9,1");
        foreach (var command in new[] { "pool set --rebalance on", "sites set x --state down", "sites set x --state up" })
        {
            await world.RunAsync($"{command} --pool other");
        }

        var (reached, resumed) = (new TaskCompletionSource(), new TaskCompletionSource());
        var stalls = new Faults(
            async (request, send) =>
            {
                await (Faults.IsTransaction(request) && reached.TrySetResult() ? resumed.Task : Task.CompletedTask);
                return await send();
            }
        );
        var host = world.NewService(stalls.Attach);
        var first = host.HandleUpkeepAsync(world.Message(WakeUp), default);
        await reached.Task;

        var waited = await Record.ExceptionAsync(() =>
            host.HandleUpkeepAsync(world.Message("""{"pool":"other"}"""), default).WaitAsync(TimeSpan.FromMinutes(1))
        );
        resumed.SetResult();
        await first;
        await world.PassAsync(TimeSpan.FromMinutes(1));

        Assert.Null(waited);
        Assert.Contains(world.Log, line => line.StartsWith("Rebalanced pool other", StringComparison.Ordinal));
    }

    private static string Logged(World world) =>
        Assert.Single(world.Log, line => line.StartsWith("Rebalanced", StringComparison.Ordinal));

    /// <summary>Each chain can save 20, by moving a backup back to the site a.</summary>
    private async Task<World> AfterReturnAsync(int chains)
    {
        var world = await azurite.WithPoolAsync();
        world.Log.Least = LogLevel.Information;
        await world.AutomateAsync(new(Rebalance: true));
        await world.SetAsync("a", SiteState.Down);
        await world.CommitAllAsync(Enumerable.Range(0, chains).Select(i => Place($"p{i}")));
        await world.SetAsync("a", SiteState.Up);
        return world;
    }
}
