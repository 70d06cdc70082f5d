using Rsbd.Operations;
using Rsbd.Service.Deciding;
using Rsbd.Service.Memory;
using static Rsbd.Service.Tests.Support.World;

namespace Rsbd.Service.Tests;

/// <summary>The pool in memory stands in for the service, so the two must agree.</summary>
public class MemoryPoolTests(AzuriteFixture azurite) : IClassFixture<AzuriteFixture>
{
    [Theory]
    [InlineData(1, 0)]
    [InlineData(2, 300)]
    [Trait("Speed", "Slow")]
    public async Task The_same_events_leave_the_same_sites_and_chains_in_memory_as_in_the_table(int seed, int silence)
    {
        var random = new Random(seed);
        Site[] sites = [.. Enumerable.Range(0, 6).Select(k => new Site($"k{k}", 30m, 0.999, 1 + (k * 0.37)))];
        var settings = new Automation(GraceSeconds: 60, RecoverSeconds: 60, SilenceSeconds: silence);
        var world = await azurite.WithPoolAsync(sites);
        await world.AutomateAsync(settings);
        await world.LoseWakeUpsAsync();
        var memory = new MemoryPool(PoolImage.Of(new(World.Pool, new() { Automation = settings }, new SiteList(sites))), world);
        var statuses = new HashSet<Status>();

        for (var step = 0; step < 120; step++)
        {
            var now = world.Now.UtcDateTime;
            var site = sites[random.Next(sites.Length)].Id;
            var id = $"c{random.Next(Math.Max(0, (step / 4) - 6), (step / 4) + 1)}";
            var chain = new Chain(random.Next(2) == 0 ? 0.99 : 0.99999, [new("f", random.Next(4, 14) + 0m, 0.9999)]);
            var kind = step % 4 == 0 ? -1 : random.Next(10);
            if (kind < 3)
            {
                Request[] requests =
                [
                    Place($"c{step / 4}", chain) with
                    {
                        LeaseSeconds = 1000,
                    },
                    Update(id, step + 2, chain),
                    Release(id),
                    Renew(id),
                ];
                await world.Service.HandleRequestAsync(world.Message(requests[kind + 1]), default);
                memory.Decide(requests[kind + 1], now);
            }
            else if (kind < 9)
            {
                await world.ReportAsync(site, kind < 5 ? "down" : "up");
                memory.Take(new(site, IsDown: kind < 5), now);
            }
            else
            {
                var state = random.Next(2) == 0 ? SiteState.Draining : SiteState.Up;
                await world.SetAsync(site, state);
                await memory.EditAsync(pool => SiteChanges.Set(pool, [site], state, now), default);
            }

            world.Now += TimeSpan.FromSeconds(random.Next(5, 40));
            var empty = QueueSight.Of(world.Now.UtcDateTime, isNoneHeld: true, null);
            await world.Service.HandleUpkeepAsync(world.Message("""{"pool":"default"}"""), default);
            await memory.TendAsync(empty, empty, default);

            var stored = await world.Admin.Ledger.Books(World.Pool).ReadAsync(default);
            Assert.Equal(Describe(stored.Pool, stored.Placements), Describe(memory.Pool, memory.Ledger.Live));
            statuses.UnionWith(
                Enumerable.Range(0, 30).Select(c => memory.Ledger.Find($"c{c}")).OfType<Placement>().Select(one => one.Status)
            );
        }

        Assert.Superset(new HashSet<Status> { Status.Accepted, Status.Degraded, Status.Expired }, statuses);
    }

    private static string[] Describe(Deciding.Pool pool, IEnumerable<Placement> chains) =>
        [
            Messages.Json.Write(pool.Latch),
            .. pool.Sites.Select(site => $"{site.Id} {site.Used} {Messages.Json.Write(pool.StandingOf(site))}"),
            .. chains.Select(Messages.Json.Write),
        ];
}
