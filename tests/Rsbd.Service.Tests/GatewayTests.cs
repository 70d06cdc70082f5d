using Azure;
using Azure.Storage.Queues;
using Rsbd.Cli.Gateway;
using static Rsbd.Service.Tests.Support.World;

namespace Rsbd.Service.Tests;

public class GatewayTests(AzuriteFixture azurite) : IClassFixture<AzuriteFixture>
{
    private static readonly TimeSpan Day = TimeSpan.FromDays(1);

    [Fact]
    public async Task A_gateways_access_adds_requests_and_reads_its_own_results_and_nothing_more()
    {
        var world = await azurite.WithPoolAsync();
        var one = await world.Admin.Gateways.AddAsync("one", Day, default);
        var two = await world.Admin.Gateways.AddAsync("two", Day, default);
        var requests = new QueueClient(one.RequestsUrl);
        var results = new QueueClient(one.ResultsUrl);

        await requests.SendMessageAsync(RequestEncoder.Encode(Place("x") with { ReplyTo = "one" }));
        await world.Service.HandleRequestAsync(
            world.Message(Assert.Single(await world.TakeAsync(StorageNames.Requests))),
            default
        );

        Assert.Equal("x", Schemas.ReadResult((await results.ReceiveMessageAsync()).Value.Body.ToString()).Id);
        var others = new QueueClient(new UriBuilder(two.ResultsUrl) { Query = one.ResultsUrl.Query }.Uri);
        await Assert.AllAsync<Func<Task>>(
            [
                () => requests.PeekMessageAsync(),
                () => requests.ReceiveMessageAsync(),
                () => results.SendMessageAsync("x"),
                () => results.DeleteAsync(),
                () => others.ReceiveMessageAsync(),
            ],
            async call => Assert.Equal(403, (await Assert.ThrowsAsync<RequestFailedException>(call)).Status)
        );
    }

    [Fact]
    public async Task An_unknown_gateway_reserves_nothing_and_gets_no_queue()
    {
        var world = await azurite.WithPoolAsync();

        var answer = await world.AskAsync(
            RequestEncoder.Encode(Place("x") with { ReplyTo = "nobody", Waiter = new(new string('0', 32), 0) })
        );

        Assert.Contains("'nobody', which does not exist", answer.Reason!.Message, StringComparison.Ordinal);
        Assert.Equal([0m, 0, 0, 0], await world.UsedAsync());
        Assert.Equal(
            StorageNames.Queues.Order(),
            await world.Storage.Queues.GetQueuesAsync().Select(queue => queue.Name).Order().ToListAsync()
        );
    }

    [Fact]
    public async Task Without_its_token_a_placement_cannot_be_read_renewed_or_released()
    {
        var world = await azurite.WithPoolAsync();
        await world.AskAsync(Place("x") with { Token = new("hunter2"), LeaseSeconds = 60 });

        foreach (
            var request in new[]
            {
                Place("x") with
                {
                    LeaseSeconds = 60,
                },
                Place("x") with
                {
                    DryRun = true,
                },
                Renew("x"),
                Release("x"),
            }
        )
        {
            foreach (var token in new Token?[] { null, new("guess") })
            {
                var answer = await world.AskAsync(request with { Token = token });
                Assert.Equal((ReasonCodes.BadToken, null, null), (answer.Reason!.Code, answer.Instances, answer.Revision));
            }
        }

        await world.Service.HandlePoisonAsync(world.Message(Renew("x") with { Token = new("hunter2") }), default);
        var stored = await world.Storage.Table.QueryAsync<Azure.Data.Tables.TableEntity>().Select(Columns.Data).ToListAsync();
        Assert.DoesNotContain(
            "hunter2",
            string.Concat(stored) + Messages.Json.Write(await world.ResultsAsync()),
            StringComparison.Ordinal
        );
        Assert.Equal(Status.Released, (await world.AskAsync(Release("x") with { Token = new("hunter2") })).Status);
    }

    [Fact]
    public async Task A_token_first_given_with_a_renewal_holds_from_then_on()
    {
        var world = await azurite.WithPoolAsync();
        await world.AskAsync(Place("x") with { LeaseSeconds = 60 });

        await world.AskAsync(Renew("x") with { Token = new("late") });

        Assert.Equal(ReasonCodes.BadToken, (await world.AskAsync(Release("x"))).Reason!.Code);
    }

    [Fact]
    public async Task A_gateway_hears_of_changes_to_its_placement_whoever_makes_them()
    {
        var world = await azurite.WithPoolAsync();
        await world.Admin.Gateways.AddAsync("one", Day, default);
        await world.AskAsync(Place("x") with { ReplyTo = "one" });

        Assert.Equal(ReasonCodes.IdConflict, (await world.AskAsync(Place("x"))).Reason!.Code);
        await world.AskAsync(Release("x"));

        Assert.Equal(Status.Released, Assert.Single(await world.UpkeepAsync("one")).Status);

        await world.AskAsync(Place("y"));
        await world.AskAsync(Release("y") with { ReplyTo = "one" });
        Assert.Equal(Status.Released, Assert.Single(await world.UpkeepAsync()).Status);
    }

    [Fact]
    public async Task A_deleted_result_queue_is_made_again_and_its_access_still_works()
    {
        var world = await azurite.WithPoolAsync();
        var access = await world.Admin.Gateways.AddAsync("one", Day, default);
        await world.Storage.Queue(StorageNames.ResultsOf("one")).DeleteAsync();
        await world.Storage.Queue(StorageNames.Results).DeleteAsync();

        await world.Service.HandleRequestAsync(world.Message(Place("x") with { ReplyTo = "one" }), default);

        Assert.Equal(
            "x",
            Schemas.ReadResult((await new QueueClient(access.ResultsUrl).ReceiveMessageAsync()).Value.Body.ToString()).Id
        );
        Assert.Equal(Status.Accepted, (await world.AskAsync(Place("y"))).Status);
    }

    [Fact]
    public async Task A_removed_gateway_loses_its_access_and_the_operator_keeps_its_placements()
    {
        var world = await azurite.WithPoolAsync();
        world.Speed = 10;
        var access = await world.Admin.Gateways.AddAsync("one", Day, default);
        await world.AskAsync(Place("x") with { ReplyTo = "one", Token = new("secret") });

        await world.NewAdmin().Gateways.RemoveAsync("one", default);

        Assert.Equal(Status.Invalid, (await world.AskAsync(RequestEncoder.Encode(Place("y") with { ReplyTo = "one" }))).Status);
        Assert.Equal(
            Status.Accepted,
            (await world.AskAsync(RequestEncoder.Encode(Place("x") with { ReplyTo = "one", Token = new("secret") }))).Status
        );
        await world.Admin.Placements.ReleaseAsync(Pool, "x", default);
        Assert.Equal(Status.Released, Assert.Single(await world.UpkeepAsync()).Status);
        await world.Admin.Gateways.AddAsync("one", Day, default);
        await Assert.ThrowsAsync<RequestFailedException>(() => new QueueClient(access.ResultsUrl).ReceiveMessageAsync());
        await world.AssertSoundAsync();
    }
}
