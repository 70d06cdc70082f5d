using Rsbd.Load;
using Rsbd.Service.Ledger;
using static Rsbd.Service.Tests.Support.World;

namespace Rsbd.Service.Tests;

public class ContentionTests(AzuriteFixture azurite) : IClassFixture<AzuriteFixture>
{
    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    [InlineData(40)]
    public async Task Twenty_requests_sent_twice_at_once_with_room_for_four_place_exactly_four(int hosts)
    {
        var world = await azurite.WithPoolAsync(new("a", 45m, 0.999, 1), new("b", 40m, 0.999, 2));
        var services = Enumerable.Range(0, hosts).Select(_ => world.NewService()).ToArray();

        await Task.WhenAll(
            Enumerable
                .Range(0, 40)
                .Select(i => services[i % hosts].HandleRequestAsync(world.Message(Place($"p{i / 2}")), default))
        );

        Assert.Equal(
            [(Status.Accepted, 8), (Status.Rejected, 32)],
            (await world.ResultsAsync()).CountBy(result => result.Status).Select(count => (count.Key, count.Value)).Order()
        );
        Assert.Equal([40m, 40m], await world.UsedAsync());
        await world.AssertSoundAsync();
    }

    [Fact]
    public async Task A_placement_takes_one_table_call_alone_and_a_fraction_in_a_crowd()
    {
        var world = await azurite.WithPoolAsync();
        var counter = new CallCounter();
        var service = world.NewService(counter.Attach);
        await world.AskAsync(Place("warm"), service);

        var alone = await counter.OfAsync(() => world.AskAsync(Place("alone"), service));
        var release = await counter.OfAsync(() => world.AskAsync(Release("alone"), service));
        var crowd = await counter.OfAsync(() =>
            InOneGroupAsync(service, () =>
                Task.WhenAll(Enumerable.Range(0, 200).Select(i => service.Decider.DecideAsync(Place($"p{i}"), default, default)))
            )
        );

        Assert.Equal((1, 1), (alone.Table, release.Table));
        Assert.InRange(crowd.Table, 4, 0.2 * 200);
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public async Task A_conflict_in_a_pool_of_3000_sites_reads_one_row()
    {
        var world = await azurite.WithPoolAsync(Traffic.Sites(3000, 5000));
        var counter = new CallCounter();
        var service = world.NewService(counter.Attach);
        await world.AskAsync(Place("warm"), service);
        await world.AskAsync(Place("other"));

        var calls = await counter.OfAsync(() => world.AskAsync(Place("x"), service));
        await world.SetAsync("site-7", SiteState.Draining);
        var afterEdit = await counter.OfAsync(() => world.AskAsync(Place("y"), service));

        Assert.Equal((1, 1), (calls.Failed, calls.RowsRead));
        Assert.InRange(afterEdit.RowsRead, 2, 8);
        await world.AssertSoundAsync();
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public async Task A_host_that_fell_behind_the_heads_recent_changes_still_catches_up()
    {
        var world = await azurite.WithPoolAsync([
            .. Enumerable.Range(0, 1000).Select(e => new Site($"{e}".PadLeft(60, 's'), 10m, 0.999, 1)),
        ]);
        var behind = world.NewService();
        await world.AskAsync(Place("x"), behind);
        await world.AskAsync(Release("x"));
        world.Seen.AddRange(
            (
                await Task.WhenAll(
                    Enumerable.Range(0, 450).Select(i => world.Service.Decider.DecideAsync(Place($"p{i}"), default, default))
                )
            ).Select(done => done.Answer)
        );

        Assert.Equal(Status.Released, (await world.AskAsync(Place("x"), behind)).Status);
        await Task.WhenAll(
            Enumerable
                .Range(0, 30)
                .Select(i => behind.HandleRequestAsync(world.Message(Place(i < 25 ? $"p{i}" : $"q{i}")), default))
        );

        Assert.Equal(30, (await world.ResultsAsync()).Count);
        await world.AssertSoundAsync();
    }

    [Fact]
    public async Task One_failing_or_cancelled_request_does_not_fail_its_neighbours()
    {
        var world = await azurite.WithPoolAsync();
        var service = world.NewService(
            new Faults(
                async (request, send) =>
                    Faults.IsTransaction(request)
                    && (await request.Content!.ReadAsStringAsync()).Contains("p-refused", StringComparison.Ordinal)
                        ? Faults.Status(400)
                        : await send()
            ).Attach
        );
        using var leaving = new CancellationTokenSource();
        Task[] tasks = [];

        await InOneGroupAsync(service, () =>
        {
            tasks =
            [
                service.Decider.DecideAsync(Place("before"), default, default),
                service.Decider.DecideAsync(Place("refused"), default, default),
                service.Decider.DecideAsync(Place("left"), default, leaving.Token),
                service.Ledger.RunAsync(Pool, new Operation<int>((_, _) => throw new FormatException()), default),
                service.Decider.DecideAsync(Place("after"), default, default),
            ];
            leaving.Cancel();
            return Task.WhenAll(tasks.Select(task => Record.ExceptionAsync(() => task)));
        });

        Assert.Equal([true, false, false, false, true], tasks.Select(task => task.IsCompletedSuccessfully));
        Assert.Equal([20m, 20, 0, 0], await world.UsedAsync());
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public async Task A_slow_writer_gets_its_turn_beside_one_that_never_pauses()
    {
        var world = await azurite.WithPoolAsync();
        world.Speed = 2;
        var slow = world
            .NewService(
                new Faults(
                    async (request, send) =>
                    {
                        await Task.Delay(Faults.IsTransaction(request) ? 300 : 0);
                        return await send();
                    }
                ).Attach
            )
            .Decider.DecideAsync(Place("slow"), default, default);

        for (var i = 0; !slow.IsCompleted; i++)
        {
            Assert.True(i < 9000, "The slow writer starved.");
            world.Seen.Add((await world.Service.Decider.DecideAsync(Place($"p{i}"), default, default)).Answer);
        }

        world.Seen.Add((await slow).Answer);
        await world.AssertSoundAsync();
    }

    [Fact]
    public async Task A_claim_whose_writer_died_only_delays_the_others()
    {
        var world = await azurite.WithPoolAsync();
        world.Speed = 10;
        var rows = world.Service.Ledger.Reader(Pool);
        Assert.True(await new Contention(world.Storage.Table, rows, world).TryClaimAsync((await rows.HeadAsync(default))!));

        Assert.Equal(Status.Accepted, (await world.AskAsync(Place("x"))).Status);
    }

    [Fact]
    public async Task Nothing_is_kept_of_pools_that_do_not_exist()
    {
        var world = await azurite.WithPoolAsync();

        await Task.WhenAll(
            Enumerable
                .Range(0, 200)
                .Select(i => world.Service.Decider.DecideAsync(Place("x") with { Pool = $"no-{i}" }, default, default))
        );

        await UntilAsync(() => Task.FromResult(world.Service.Ledger.CachedPools <= 1));
    }

    /// <summary>Holds the pool's commit queue with an operation that cannot end until the others all wait behind it.</summary>
    private static async Task InOneGroupAsync(PlacementService service, Func<Task> start)
    {
        var holding = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        var release = new TaskCompletionSource();
        var holder = service.Ledger.RunAsync(
            Pool,
            new Operation<bool>(
                (snapshot, _) =>
                    (holding.TrySetResult() | release.Task.Wait(60_000), new Change.Configure(snapshot!.Pool.Settings))
            ),
            default
        );
        await holding.Task;
        var others = start();
        release.SetResult();
        await Task.WhenAll(holder, others);
    }
}
