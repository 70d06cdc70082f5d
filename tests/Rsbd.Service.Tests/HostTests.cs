using System.Diagnostics;
using Rsbd.Cli.Hosting;
using Rsbd.Service.Upkeep;
using static Rsbd.Service.Tests.Support.World;

namespace Rsbd.Service.Tests;

/// <summary>The app under the real queue and timer listeners.</summary>
public class HostTests(AzuriteFixture azurite) : IClassFixture<AzuriteFixture>
{
    [Fact]
    [Trait("Speed", "Slow")]
    public async Task A_minute_without_storage_costs_no_request_its_answer_or_its_deliveries()
    {
        var world = await azurite.WithPoolAsync();
        var clock = new FastClock { Speed = 10 };
        var outage = new Stopwatch();
        var minute = clock.Real(TimeSpan.FromMinutes(1));
        var faults = new Faults(
            async (request, send) =>
            {
                var response = outage.IsRunning && outage.Elapsed < minute ? throw Faults.Dropped() : await send();
                if (Faults.IsTransaction(request))
                {
                    outage.Start();
                }

                return response;
            }
        );
        await EnqueueAsync(world, 40);

        var options = Options(world, ("AzureWebJobs:extensions:queues:maxDequeueCount", "1")) with
        {
            Time = clock,
            ConfigureClients = client =>
            {
                faults.Attach(client);
                client.Retry.Delay = clock.Real(client.Retry.Delay);
                client.Retry.MaxDelay = clock.Real(client.Retry.MaxDelay);
            },
            RedeliverAfter = TimeSpan.FromMinutes(10),
        };
        await using var host = await LocalHost.StartAsync(options, default);
        await world.ReadUntilAsync(seen => seen.DistinctBy(result => result.Id).Count() == 40);

        Assert.True(outage.Elapsed > minute);
        Assert.All(world.Seen, result => Assert.Equal(Status.Accepted, result.Status));
        await world.AssertSoundAsync();
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public async Task Shutdown_in_the_middle_of_a_batch_loses_nothing()
    {
        var world = await azurite.WithPoolAsync();
        var committing = new TaskCompletionSource();
        var stopped = new TaskCompletionSource();
        var faults = new Faults(
            async (request, send) =>
            {
                var response = await send();
                await (Faults.IsTransaction(request) && committing.TrySetResult() ? stopped.Task : Task.CompletedTask);
                return response;
            }
        );
        await EnqueueAsync(world, 40);
        await using (
            await LocalHost.StartAsync(
                Options(world) with
                {
                    ConfigureClients = faults.Attach,
                    RedeliverAfter = TimeSpan.FromSeconds(2),
                },
                default
            )
        )
        {
            await committing.Task;
        }

        stopped.SetResult();
        await using var next = await LocalHost.StartAsync(Options(world), default);
        await world.ReadUntilAsync(seen => seen.DistinctBy(result => result.Id).Count() == 40);

        Assert.Equal([400m, 400, 0, 0], await world.UsedAsync());
        await world.AssertSoundAsync();
    }

    [Fact]
    public async Task A_listener_that_gives_up_is_replaced()
    {
        var world = await azurite.WithPoolAsync();
        var receives = 0;
        var faults = new Faults(
            (request, send) =>
                request.RequestUri!.AbsolutePath.EndsWith("sfc-requests/messages", StringComparison.Ordinal)
                && Interlocked.Increment(ref receives) == 1
                    ? throw new InvalidOperationException("The listener cannot go on.")
                    : send()
        );
        await EnqueueAsync(world, 1);

        await using var host = await LocalHost.StartAsync(Options(world) with { ConfigureClients = faults.Attach }, default);

        await world.ReadUntilAsync(seen => seen.Count > 0);
        await world.AssertSoundAsync();
    }

    [Fact]
    public async Task A_request_that_fails_on_every_delivery_is_answered_kept_and_can_be_sent_again()
    {
        var world = await azurite.WithPoolAsync();
        var isBroken = true;
        var faults = new Faults(
            (request, send) => isBroken && Faults.IsTransaction(request) ? Task.FromResult(Faults.Status(400)) : send()
        );
        await world.AskAsync(Place("held"));
        await using var host = await LocalHost.StartAsync(
            Options(world, ("AzureWebJobs:extensions:queues:visibilityTimeout", "00:00:00")) with
            {
                ConfigureClients = faults.Attach,
            },
            default
        );

        await world.EnqueueAsync(Place("new") with { Token = new("secret") });
        await world.EnqueueAsync(Release("held"));
        await world.ReadUntilAsync(seen => seen.Count == 3);

        Assert.Equal(
            [("held", Status.Accepted), ("new", Status.Failed)],
            world.Seen.Skip(1).Select(result => (result.Id, result.Status)).Order()
        );
        isBroken = false;
        await foreach (var kept in world.Admin.Kept.ListAsync(default))
        {
            await new UpkeepJob(Resend: kept.MessageId).SendAsync(world.Storage, default);
        }

        await world.ReadUntilAsync(seen => seen.Count == 5);
        Assert.Equal(
            [("held", Status.Released), ("new", Status.Accepted)],
            world.Seen.Skip(3).Select(result => (result.Id, result.Status)).Order()
        );
        Assert.Equal(ReasonCodes.BadToken, (await world.AskAsync(Release("new"))).Reason!.Code);
        await UntilAsync(async () => !await world.Admin.Kept.ListAsync(default).AnyAsync());
    }

    [Fact]
    public async Task The_timer_expires_a_lease_that_has_no_wake_up()
    {
        var world = await azurite.WithPoolAsync();
        await using var host = await LocalHost.StartAsync(Options(world, ("RsbdSweepSchedule", "* * * * * *")), default);
        await world.EnqueueAsync(Place("first") with { DryRun = true });
        await world.ReadUntilAsync(seen => seen.Count > 0);

        await world.CommitAllAsync([Place("x") with { LeaseSeconds = 1 }]);

        await world.ReadUntilAsync(seen => seen.Any(result => result.Status == Status.Expired));
        Assert.Equal([0m, 0, 0, 0], await world.UsedAsync());
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public async Task A_lease_ends_with_no_timer_whether_it_is_new_or_was_stored_with_no_wake_up()
    {
        var world = await azurite.WithPoolAsync();
        await world.Admin.Inventory.ImportAsync("old", Roomy, default);
        await world.CommitAllAsync([Place("stored") with { Pool = "old", LeaseSeconds = 2 }]);
        await world.LoseWakeUpsAsync();
        await using var host = await LocalHost.StartAsync(Options(world), default);

        await world.EnqueueAsync(Place("new") with { LeaseSeconds = 1 });

        await world.ReadUntilAsync(seen => seen.Count(result => result.Status == Status.Expired) == 2);
        Assert.Equal([0m, 0, 0, 0], await world.UsedAsync());
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public async Task Hosts_killed_under_load_lose_and_double_book_nothing()
    {
        Load.HostProcess.Program = Repository.Built("tests/Rsbd.Load", "Rsbd.Load");

        // A request that waits its turn to pre-empt must not come back meanwhile, even on a busy machine.
        Load.HostProcess.RedeliverSeconds = TestDepth.IsFull ? 20 : 5;

        // News that a killed host was sending waits half a minute for its claim to lapse.
        var run = await Load.Chaos.RunAsync(
            TestDepth.IsFull
                ? new(Requests: 600, Disturbances: 2, Seed: 2) { HasCustomers = true }
                : new(Requests: 300, Disturbances: 1, Seed: 2) { FailsSites = false }
        );

        Assert.Equal(0, run.Drive.Lost);
        Assert.Empty(run.Faults);
        Assert.Equal(TestDepth.IsFull, run.Results.Any(result => result.Reason?.Code == "preempted"));
        Assert.All(run.Results, result => Schemas.ReadResult(Messages.Json.Write(result)));
    }

    /// <summary>Its timers do not fire unless the test says so.</summary>
    internal static LocalHostOptions Options(World world, params (string Key, string? Value)[] settings) =>
        new(world.Connection)
        {
            ReadsEnvironment = false,
            Settings = settings
                .Append(("RsbdSweepSchedule", "0 0 0 29 2 *"))
                .Append(("RsbdEvaluationSchedule", "0 0 0 29 2 *"))
                .DistinctBy(setting => setting.Item1)
                .ToDictionary(),
        };

    private static Task EnqueueAsync(World world, int count) =>
        Task.WhenAll(Enumerable.Range(0, count).Select(i => world.EnqueueAsync(Place($"p{i}"))));
}
