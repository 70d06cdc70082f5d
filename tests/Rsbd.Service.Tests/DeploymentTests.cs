using Rsbd.Load;
using static Rsbd.Service.Tests.Support.World;

namespace Rsbd.Service.Tests;

/// <summary>Upkeep, repair and damage as a user meets them, through <c>rsbd dev</c>, the tool and the queues.</summary>
public class DeploymentTests(AzuriteFixture azurite) : IClassFixture<AzuriteFixture>
{
    [Fact]
    [Trait("Speed", "Slow")]
    public async Task A_thousand_hard_repairs_hold_up_no_easy_one_no_request_no_news_and_no_other_pool()
    {
        var world = await azurite.WithPoolAsync([.. HardCase.Sites]);
        var easy = new Chain(0.9, HardCase.Request.Chain!.Vnfs.Select(vnf => new Vnf(vnf.Name, 0.001m, vnf.Reliability)));
        await world.CommitAllAsync([HardCase.Filler]);
        await world.ImportAsync(HardCase.Large);
        await world.CommitAllAsync([.. Enumerable.Range(0, 1000).Select(HardCase.Copy), Place("last", easy)]);
        await world.SetAsync(HardCase.Large.Id, SiteState.Down);
        await world.DiscardOwedResultsAsync();
        await world.Admin.Inventory.ImportAsync("other", Roomy, default);
        await using var app = await Deployment.StartAsync(world);
        var tiny = new Chain(0.9, [new("f", 0.001m, 0.999)]);

        await app.AskAsync(Release(HardCase.Filler.Id));
        await app.AskAsync(Place("here", tiny) with { LeaseSeconds = 1 });
        await app.AskAsync(Place("there", tiny) with { LeaseSeconds = 1, Pool = "other" });

        await world.ReadUntilAsync(seen =>
            seen.Any(result => result is { Id: "last", Status: Status.Accepted, Revision: 3 })
            && seen.Count(result => result.Status == Status.Expired) == 2
        );
        Assert.Equal(Status.Planned, (await app.AskAsync(Place("dry", tiny) with { DryRun = true })).Status);
        Assert.Contains(await world.Admin.Ledger.Reader(Pool).WaitingAsync(default).ToListAsync(), row =>
            row.LastTry is { IsFinal: false }
        );
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public async Task Each_change_puts_one_result_on_its_gateways_queue()
    {
        const int Chains = 200;
        var world = await azurite.WithPoolAsync();
        await world.Admin.Gateways.AddAsync("gw", TimeSpan.FromDays(1), default);
        await world.CommitAllAsync(Enumerable.Range(0, Chains).Select(i => Place($"p{i}") with { ReplyTo = "gw" }));
        await using var app = await Deployment.StartAsync(world);
        await using var second = await Deployment.StartAsync(world);
        var news = new List<Result>();

        await app.RunAsync("sites", "set", "a", "--state", "down");
        await Task.WhenAll(Enumerable.Range(0, Chains).Select(i => world.EnqueueAsync(Release($"p{i}"))));

        await UntilAsync(async () =>
        {
            var isAllSent =
                news.DistinctBy(result => (result.Id, result.Revision)).Count() == 2 * Chains
                && !await world.Admin.Ledger.Reader(Pool).OwedAsync(default).AnyAsync();
            news.AddRange(await world.ResultsAsync("gw"));
            return isAllSent;
        });
        Assert.InRange(news.Count, 2 * Chains, 1.05 * 2 * Chains);
    }

    [Fact]
    public async Task A_damaged_placement_is_answered_named_and_dropped_while_the_pool_goes_on()
    {
        var world = await azurite.WithPoolAsync();
        await world.CommitAllAsync([Place("bad"), Place("good")]);
        var row = await world.EditRowAsync("pool-default/p-bad", "Data0", "cut");
        await using var app = await Deployment.StartAsync(world);

        var failure = await app.RunAsync("sites", "set", "a", "--state", "down");
        var list = await app.RunAsync("placements", "list");
        var show = await app.RunAsync("placements", "show", "bad");
        var answer = await app.AskAsync(Release("bad"));
        var audit = await app.RunAsync("audit", "--repair");

        Assert.Equal((0, 0, 1, Status.Failed, 1), (failure.Code, list.Code, show.Code, answer.Status, audit.Code));
        Assert.Contains("Repaired 1 chain", failure.Text, StringComparison.Ordinal);
        Assert.All([list.Text, show.Text, answer.Reason!.Message, audit.Text, app.Log], text =>
            Assert.Contains(row, text, StringComparison.Ordinal)
        );
        Assert.Equal([10m, 20, 10, 0], await world.UsedAsync());
        Assert.Equal(2, (await app.RunAsync("audit", "--drop", "pool-default/p-good")).Code);
        Assert.Equal(0, (await app.RunAsync("audit", "--drop", row, "--pool", "the row says which")).Code);
        await world.ReadUntilAsync(seen =>
            seen.Any(result => result is { Id: "bad", Status: Status.Released })
            && seen.Any(result => result is { Id: "good", Revision: 2 })
        );
        await world.AssertSoundAsync();
    }

    [Fact]
    public async Task A_number_of_another_type_is_read_and_a_missing_price_is_not_taken_for_0()
    {
        var world = await azurite.WithPoolAsync();
        await world.EditRowAsync("pool-default/head", "RetryAt", 0);
        await world.EditRowAsync("pool-default/s-a", "Seq", 1);
        await world.EditRowAsync("pool-default/s-b", "Capacity", "100000000");
        var row = await world.EditRowAsync("pool-default/s-d", "UnitCost", null);
        await using var app = await Deployment.StartAsync(world);

        var audit = await app.RunAsync("audit");

        Assert.Equal(1, audit.Code);
        Assert.Contains(row, audit.Text, StringComparison.Ordinal);
        Assert.Equal(["a", "b"], (await app.AskAsync(Place("x"))).Instances!.Select(entry => entry.Site));
        Assert.Equal(0, (await app.RunAsync("sites", "set", "c", "--state", "down")).Code);
        Assert.Equal(Status.Accepted, (await app.AskAsync(Place("y"))).Status);
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public async Task A_burst_of_hard_requests_is_planned_with_less_effort_and_says_so_but_a_lone_one_is_not()
    {
        var world = await azurite.WithPoolAsync([.. HardCase.Sites]);
        await using var app = await Deployment.StartAsync(world);
        var dryRun = HardCase.Request with { DryRun = true };

        var alone = await app.AskAsync(dryRun);
        await Task.WhenAll(Enumerable.Range(0, 200).Select(i => world.EnqueueAsync(dryRun with { Id = $"hard-{i}" })));

        await world.ReadUntilAsync(seen => seen.DistinctBy(result => result.Id).Count() == 201);
        Assert.Null(alone.Warnings);
        Assert.InRange(
            world.Seen.Count(result =>
                result.Warnings is [var warning] && warning.Contains("effort was cut", StringComparison.Ordinal)
            ),
            150,
            200
        );
    }

    [Fact]
    public async Task A_chain_that_additions_cannot_restore_is_planned_afresh()
    {
        var world = await azurite.WithPoolAsync(new("a", 55m, 0.999, 1), new("b", 60m, 0.999, 2), new("c", 10m, 0.999, 3));
        var chain = new Chain(0.99, [new("small", 10m, 0.999), new("large", 55m, 0.999)]);
        await world.CommitAllAsync([Place("x", chain) with { Algorithm = Algorithm.Exact }]);
        await using var app = await Deployment.StartAsync(world);

        await app.RunAsync("sites", "set", "a", "--state", "down");

        await world.ReadUntilAsync(seen => seen.Count == 2);
        Assert.Equal(Status.Accepted, world.Seen[1].Status);
        Assert.Equal([0m, 55, 10], await world.UsedAsync());
        await world.AssertSoundAsync(_ => chain);
    }

    [Fact]
    public async Task The_last_slot_goes_to_the_chain_that_has_stopped()
    {
        var world = await azurite.WithPoolAsync(new("a", 20m, 0.999, 1), new("b", 10m, 0.999, 2), new("c", 10m, 0.999, 3));
        await world.CommitAllAsync([Place("first, with a backup")]);
        await world.CommitAllAsync([Place("second, with none", new(0.9, Pair.Vnfs))]);
        await using var app = await Deployment.StartAsync(world);

        await app.RunAsync("sites", "set", "a", "--state", "down");

        Assert.Equal(
            [Status.Degraded, Status.Accepted],
            (await world.Admin.Placements.ListAsync(Pool, false, default)).Select(placement => placement.Status)
        );
    }
}
