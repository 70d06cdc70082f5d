using System.Text;
using Azure.Data.Tables;
using Rsbd.Service.Format;
using Rsbd.Service.Settings;
using static Rsbd.Service.Tests.Support.World;

namespace Rsbd.Service.Tests;

public class RequestTests(AzuriteFixture azurite) : IClassFixture<AzuriteFixture>
{
    private const string Example = """
        {"id": "cam-17", "reliability": 0.99999,
         "vnfs": [{"name": "firewall", "demand": 60, "reliability": 0.999}, {"name": "detector", "demand": 90, "reliability": 0.9995}]}
        """;

    [Fact]
    public async Task The_contracts_example_gives_the_contracts_result()
    {
        var world = await azurite.WithPoolAsync(new("a", 5000m, 0.9999, 2), new("b", 4000m, 0.999, 1));

        await world.Service.HandleRequestAsync(world.Message(Example), default);

        Assert.True(Schemas.IsRequest(Example));
        Assert.Matches(
            """^{"id":"cam-17","pool":"default","status":"accepted","revision":1,"at":"[-0-9T:.]+Z","cause":"placed","version":1,"algorithm":"pg","cost":450,"reliability":0.9999969\d*,"instances":\["""
                + """{"vnf":"firewall","site":"a","count":1,"primary":true},{"vnf":"firewall","site":"b","count":1},"""
                + """{"vnf":"detector","site":"a","count":1,"primary":true},{"vnf":"detector","site":"b","count":1}]}$""",
            Assert.Single(await world.TakeAsync(StorageNames.Results))
        );
        Assert.Equal([150m, 150m], await world.UsedAsync());
    }

    [Fact]
    public async Task A_repeat_in_any_spelling_reserves_nothing_more_and_other_content_is_refused()
    {
        var world = await azurite.WithPoolAsync();
        var first = await world.AskAsync(Example);
        var used = await world.UsedAsync();
        var respelt =
            """{"VNFS":[{"reliability":"99.9%","demand":60.0,"name":"firewall"},{"name":"detector","demand":"90","reliability":0.9995}],"algorithm":"PG","reliability":9.9999e-1,"id":"cam-17"}""";

        var again = await world.AskAsync(Convert.ToBase64String(Encoding.UTF8.GetBytes(respelt)), service: world.NewService());
        var other = await world.AskAsync(Example.Replace("90", "91", StringComparison.Ordinal));

        Assert.Equal(Messages.Json.Write(first), Messages.Json.Write(again));
        Assert.Equal((Status.Invalid, ReasonCodes.IdConflict), (other.Status, other.Reason!.Code));
        Assert.Equal(used, await world.UsedAsync());
    }

    [Fact]
    public async Task An_unreadable_message_is_answered_with_its_message_id_even_with_no_queues_or_table()
    {
        var world = azurite.Empty();
        var message = world.Message("not json");

        await world.Service.HandleRequestAsync(message, default);

        var answer = Assert.Single(await world.ResultsAsync());
        Assert.Equal(
            (Status.Invalid, message.MessageId, ReasonCodes.BadRequest),
            (answer.Status, answer.MessageId, answer.Reason!.Code)
        );
        Assert.Equal(ReasonCodes.UnknownPool, (await world.AskAsync(Place("x"))).Reason!.Code);
    }

    [Fact]
    public async Task A_rejection_is_a_decision_that_stands_when_room_appears()
    {
        var world = await azurite.WithPoolAsync(new("a", 10m, 0.999, 1), new("b", 10m, 0.999, 1));
        await world.AskAsync(Place("first"));

        var rejected = await world.AskAsync(Place("second"));
        await world.AskAsync(Release("first"));

        Assert.Equal(
            (Status.Rejected, 1, ReasonCodes.InsufficientCapacity, "firewall", 2),
            (
                rejected.Status,
                rejected.Revision!.Value,
                rejected.Reason!.Code,
                rejected.Reason.Vnf,
                rejected.Reason.RuledOut!.Full
            )
        );
        Assert.Equal(Status.Rejected, (await world.AskAsync(Place("second"))).Status);
        Assert.Equal(Status.Accepted, (await world.AskAsync(Place("third"))).Status);
        await world.AssertSoundAsync();
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public async Task Awkward_ids_sites_and_pools_stay_distinct_and_come_back_as_sent()
    {
        string[] names =
        [
            "gw/1",
            "gw_1",
            "gw~2F1",
            "GW_1",
            "o'b",
            "50%",
            "a' or RowKey ne '",
            "шлюз",
            " x",
            "x ",
            "#?\\<&>\"",
            "2026-01-01T00:00:00Z",
            "\uFFFF",
            string.Concat(Enumerable.Repeat("😀", 64)),
        ];
        var world = await azurite.WithPoolAsync([.. names.Select(name => new Site(name, 20m, 0.999, 1))]);
        await world.Admin.Inventory.ImportAsync("o'b/пул", Roomy, default);

        foreach (var id in names.Append(names[^1] + names[^1]))
        {
            var result = await world.AskAsync(Place(id) with { Pool = "o'b/пул" });
            Assert.Equal((id, "o'b/пул", Status.Accepted), (result.Id, result.Pool, result.Status));
            await world.AskAsync(Place(id));
        }

        Assert.Equal(names.Length + 1, (await world.Admin.Placements.ListAsync("o'b/пул", false, default)).Count);
        Assert.Equal(
            names.Order(StringComparer.Ordinal).Select(name => (name, 20m)),
            (await world.SitesAsync()).Select(site => (site.Id, site.Used.Value))
        );
    }

    [Fact]
    public async Task A_dry_run_reserves_nothing_and_never_rests_on_a_stale_cache()
    {
        var world = await azurite.WithPoolAsync(new("a", 20m, 0.999, 1), new("b", 20m, 0.999, 1));
        await world.AskAsync(Place("warm"));

        var planned = await world.AskAsync(Place("x") with { DryRun = true });
        await world.AskAsync(Place("other"), world.NewService());
        var full = await world.AskAsync(Place("x") with { DryRun = true });

        Assert.Equal((Status.Planned, null, 20), (planned.Status, planned.Revision, planned.Cost));
        Assert.Equal((Status.Rejected, null), (full.Status, full.Revision));
        Assert.Null(await world.Service.Ledger.Reader(Pool).PlacementRowAsync("x", default));
    }

    [Fact]
    public async Task The_pools_settings_decide_what_a_request_leaves_open()
    {
        var world = await azurite.WithPoolAsync(new("a", 15m, 0.99999, 1), new("b", 100m, 0.99999, 9));
        var chain = new Chain(0.9998, [new("f", 10m, 0.99)]);
        await world.Admin.Inventory.ConfigureAsync(Pool, _ => new(Algorithm.Sbd, 3, 0.5), default);

        var exact = await world.AskAsync(Place("dry", chain) with { Algorithm = Algorithm.Exact, DryRun = true });
        var sbd = await world.AskAsync(Place("x", new(0.999, chain.Vnfs)));

        Assert.Equal((true, 100), (exact.Optimal, exact.Cost));
        Assert.Equal((Algorithm.Sbd, 20), (sbd.Algorithm, sbd.Cost));
        Assert.Contains(
            "past its capacity",
            Assert.Single((await world.Admin.Audit.RunAsync(Pool, default)).Notes),
            StringComparison.Ordinal
        );
    }

    [Theory]
    [InlineData("界", 0.99999, "Accepted")]
    [InlineData("😀", 0.9999, "Accepted")]
    [InlineData("😀", 0.999999999, "Rejected")]
    public async Task The_largest_request_gives_a_result_that_fits_or_is_refused_before_reserving(
        string letter,
        double target,
        string status
    )
    {
        string Long(int i, int length) => $"{i:D2}{string.Concat(Enumerable.Repeat(letter, length - 2))}";
        var world = await azurite.WithPoolAsync([.. Enumerable.Range(0, 6).Select(e => new Site(Long(e, 64), 1000m, 0.9999, 1))]);
        var request = Place(Long(0, 128), new(target, Enumerable.Range(0, 32).Select(v => new Vnf(Long(v, 64), 1m, 0.9999)))) with
        {
            Algorithm = Algorithm.Exact,
        };

        await world.NewService(encoding: ResultEncoding.Base64).HandleRequestAsync(world.Message(request), default);

        var text = Assert.Single(await world.TakeAsync(StorageNames.Results));
        var result = Schemas.ReadResult(Encoding.UTF8.GetString(Convert.FromBase64String(text)));
        Assert.InRange(text.Length, 1, 64 * 1024);
        Assert.Equal((status, status == "Rejected" ? ReasonCodes.PlanTooLarge : null), ($"{result.Status}", result.Reason?.Code));
        Assert.Equal(status == "Rejected", (await world.UsedAsync()).Sum() == 0);
        var row = (await world.Storage.Table.FindAsync(Keys.Partition(Pool), Keys.Placement(request.Id), default))!;
        Assert.All(row.Select(column => column.Value).OfType<string>(), value => Assert.InRange(value.Length, 1, 32_000));
    }

    [Fact]
    public async Task A_pool_of_a_newer_format_is_refused_and_left_as_it_is()
    {
        var world = await azurite.WithPoolAsync();
        await world.Storage.Table.UpsertEntityAsync(
            new TableEntity(Keys.Partition(Pool), Keys.Head) { ["Format"] = Head.LatestFormat + 1 }
        );

        await Assert.ThrowsAsync<NewerFormatException>(() => world.AskAsync(Place("x")));
        await Assert.ThrowsAsync<NewerFormatException>(() => world.ImportAsync(Roomy));
        await world.Service.HandlePoisonAsync(world.Message(Place("x")), default);

        Assert.Contains("Upgrade Rsbd", Assert.Single(await world.ResultsAsync()).Reason!.Message, StringComparison.Ordinal);
        Assert.Equal(
            Head.LatestFormat + 1,
            (await world.Storage.Table.FindAsync(Keys.Partition(Pool), Keys.Head, default))!["Format"]
        );
    }

    [Fact]
    public async Task A_poison_message_that_cannot_be_kept_goes_back_on_its_queue()
    {
        var world = await azurite.WithPoolAsync();
        var faults = new Faults(
            (request, send) =>
                request.RequestUri!.Port == world.Storage.Tables.Uri.Port ? Task.FromResult(Faults.Status(400)) : send()
        );

        await world.NewService(faults.Attach).HandlePoisonAsync(world.Message(Place("x")), default);

        Assert.Equal(1, (await world.Storage.Queue(StorageNames.Poison).GetPropertiesAsync()).Value.ApproximateMessagesCount);
    }

    [Fact]
    public async Task A_warm_host_notices_that_its_pool_was_deleted_and_made_again()
    {
        var world = await azurite.WithPoolAsync();
        await world.AskAsync(Place("x"));
        await world.Storage.Table.DeleteAsync();
        Assert.Equal(ReasonCodes.UnknownPool, (await world.AskAsync(Place("y"))).Reason!.Code);

        await world.NewAdmin().Inventory.ImportAsync(Pool, Roomy[2..], default);

        Assert.Equal(["c", "d"], (await world.AskAsync(Place("x"))).Instances!.Select(entry => entry.Site));
    }

    [Theory]
    [InlineData("""{"id":"a"}""")]
    [InlineData("""{"id":"a","reliability":99.9,"vnfs":[{"demand":1,"reliability":1}]}""")]
    [InlineData("""{"id":"a\n","action":"release"}""")]
    public void The_schemas_refuse_what_the_service_does(string message)
    {
        Assert.False(Schemas.IsRequest(message));
        Assert.Null(Decoding.RequestDecoder.Decode(message).Request);
    }

    [Theory]
    [InlineData("""{"status":"rejected"}""")]
    [InlineData("""{"status":"accepted","revision":1}""")]
    [InlineData("""{"status":"failed","revision":1,"reason":{"code":"internal-error","message":"x"}}""")]
    public void The_result_schema_refuses_what_the_contract_rules_out(string result) => Assert.False(Schemas.IsResult(result));
}
