using System.Text.Json.Nodes;
using Rsbd.Cli.Hosting;
using static Rsbd.Service.Tests.Support.ToolRuns;
using static Rsbd.Service.Tests.Support.World;

namespace Rsbd.Service.Tests;

public class ToolTests(AzuriteFixture azurite) : IClassFixture<AzuriteFixture>
{
    private static readonly string Sites = Repository.PathOf("samples/sites.csv");
    private static readonly string Requests = Repository.PathOf("samples/requests.jsonl");

    [Fact]
    [Trait("Speed", "Slow")]
    public async Task The_demo_shows_each_planner_a_repair_and_a_move()
    {
        var (code, output, _) = await RunAsync(["demo", "--json"]);

        var results = Lines(output).Select(Schemas.ReadResult).ToArray();
        Assert.Equal(0, code);
        Assert.Equal(
            Enum.GetValues<Algorithm>(),
            results.Where(result => result.Status == Status.Planned).Select(result => result.Algorithm!.Value).Distinct().Order()
        );
        Assert.Contains(results, result => result.Warnings?[0].StartsWith("A rebalance moved", StringComparison.Ordinal) == true);
        Assert.Contains(results, result => result is { Status: Status.Accepted, Revision: > 1, Warnings: null });
        Assert.All(File.ReadLines(Requests), line => Assert.True(Schemas.IsRequest(line)));
    }

    [Fact]
    public async Task Plan_keeps_capacity_between_requests_and_exits_by_its_worst_answer()
    {
        const string Big = """{"id":"ID","reliability":0.9,"vnfs":[{"demand":6000,"reliability":1}]}""";
        string[] plan = ["plan", "-", "--sites", Sites, "--json", "--algorithm", "exact"];
        string Many(params string[] ids) => string.Join('\n', ids.Select(id => Big.Replace("ID", id, StringComparison.Ordinal)));

        var (code, output, _) = await RunAsync(plan, Many("a", "b", "a", "c"));

        Assert.Equal([24_000, 27_000, 24_000, null], Lines(output).Select(line => Schemas.ReadResult(line).Cost));
        Assert.Equal((1, 0, 2), (code, (await RunAsync(plan, Many("a"))).Code, (await RunAsync(plan, Many("a", ""))).Code));
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public async Task An_operator_and_a_gateway_work_a_pool_from_import_to_release()
    {
        var world = azurite.Empty();
        await using var host = await LocalHost.StartAsync(HostTests.Options(world), default);
        async Task<JsonNode[]> Json(int code, params string[] args)
        {
            var run = await RunAsync([.. args, "--json", "--storage", world.Connection]);
            Assert.True(run.Code == code, $"{run}");
            return [.. Lines(run.Output).Select(line => JsonNode.Parse(line)!)];
        }

        await Json(0, "sites", "import", Sites);
        await world.Storage.SendAsync(StorageNames.Results, "another reader's", default);
        Assert.Equal(
            "exact",
            (string?)(await Json(0, "pool", "set", "--algorithm", "exact", "--over-allocation", "5%"))[0]["algorithm"]
        );
        Assert.Equal(
            ["planned", "planned", "planned", "rejected"],
            (await Json(1, "submit", Requests, "--dry-run")).Select(result => (string?)result["status"])
        );
        Assert.Empty(await Json(0, "placements", "list"));
        Assert.Equal(
            ["cam-17", "meters-3", "crane-2", "video-wall"],
            (await Json(1, "submit", Requests, "--wait")).Select(result => (string?)result["id"])
        );
        Assert.Equal(2, (int)(await Json(0, "renew", "cam-17", "--lease-seconds", "600"))[0]["revision"]!);
        await Json(2, "sites", "remove", "stadium");
        Assert.Equal(3, (int)(await Json(0, "sites", "set", "stadium", "--state", "draining"))[0]["repaired"]!);
        await Json(0, "sites", "remove", "stadium");
        Assert.Equal("released", (string?)(await Json(0, "release", "cam-17"))[0]["status"]);
        await Json(0, "release", "meters-3", "--force");
        Assert.Equal("crane-2", (string?)Assert.Single(await Json(0, "placements", "list"))["id"]);
        Assert.Equal("rejected", (string?)(await Json(0, "placements", "show", "video-wall"))[0]["status"]);
        await Json(0, "release", "video-wall");
        await Json(1, "renew", "cam-17");
        Assert.Contains("sp=a&", (string?)(await Json(0, "gateways", "add", "GW"))[0]["requestsUrl"], StringComparison.Ordinal);
        Assert.Equal("sfc-results-gw", (string?)Assert.Single(await Json(0, "gateways", "list"))["queue"]);
        await Json(0, "gateways", "remove", "gw");
        await Json(2, "gateways", "remove", "gw");
        Assert.Empty(await Json(0, "evaluate", "--list"));
        await world.Storage.Table.UpsertEntityAsync(
            new Azure.Data.Tables.TableEntity(Keys.Partition(Pool), Keys.Site("airport")) { ["Used"] = 1L }
        );
        await Json(1, "audit");
        Assert.True((bool)(await Json(0, "audit", "--repair"))[0]["clean"]!);
        Assert.Equal(0.05, (double)Assert.Single(await Json(0, "pool", "list"))["overAllocation"]!);
        Assert.Equal(
            """{"id":"airport","capacity":4500,"reliability":0.9999,"unitCost":3.2,"used":0,"state":"up"}""",
            (await Json(0, "sites", "list"))[0].ToJsonString()
        );

        var untouched = (await world.Storage.Queue(StorageNames.Results).PeekMessagesAsync(32)).Value;
        Assert.Equal(("another reader's", 0), (untouched[0].Body.ToString(), untouched.Max(message => message.DequeueCount)));
        Assert.Empty(await world.Storage.Queues.GetQueuesAsync(prefix: StorageNames.WaiterPrefix).ToListAsync());
    }

    [Fact]
    public async Task Kept_requests_are_listed_sent_again_and_dropped()
    {
        var world = await azurite.WithPoolAsync();
        await world.Service.HandlePoisonAsync(world.Message(Place("x")), default);
        await world.Service.HandlePoisonAsync(world.Message("token=secret"), default);
        async Task<string> Poison(params string[] args) =>
            (await RunAsync(["poison", .. args, "--storage", world.Connection])).Output;

        Assert.Matches("(?s)(place.*unreadable|unreadable.*place)", await Poison("list"));
        Assert.Contains("1 request", await Poison("resend", "--all"), StringComparison.Ordinal);
        Assert.Equal(
            [Status.Failed, Status.Invalid, Status.Accepted],
            (await world.UpkeepAsync()).Select(result => result.Status)
        );
        await Poison("drop", "--all");
        Assert.StartsWith("No kept requests", await Poison("list"), StringComparison.Ordinal);
    }

    [Fact]
    public async Task Users_text_stays_text_in_tables_and_in_the_report()
    {
        var world = await azurite.WithPoolAsync(new("[red]a[/]", 50m, 0.999, 1), new("<script>b\u202E", 50m, 0.999, 1));
        await world.AskAsync(Place("<img src=x>[bold"));
        var page = Path.Combine(Directory.CreateTempSubdirectory().FullName, "pool.html");

        var table = (await RunAsync(["placements", "list", "--storage", world.Connection])).Output;
        await RunAsync(["report", "--out", page, "--storage", world.Connection]);

        var html = await File.ReadAllTextAsync(page);
        Directory.Delete(Path.GetDirectoryName(page)!, recursive: true);
        Assert.All(["[red]a[/]", "<script>b\\u202E", "<img src=x>[bold"], text =>
            Assert.Contains(text, table, StringComparison.Ordinal)
        );
        Assert.DoesNotMatch("<script>b|<img|\u202E", html);
        Assert.Contains(@"\u003Cimg src=x\u003E[bold", html, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(2, "Cannot read 'missing.csv': there is no such file.", "plan", "-", "--sites", "missing.csv")]
    [InlineData(2, "--max-per-site is 9; give a number from 1 to 8.", "plan", "-", "--sites", "-", "--max-per-site", "9")]
    [InlineData(2, "--state is 'off'; give one of up, draining, down.", "sites", "set", "a", "--state", "off")]
    [InlineData(2, "For example: rsbd sites import", "sites", "import")]
    [InlineData(2, "not a valid connection string", "sites", "list", "--storage", "AccountKey=hunter2")]
    [InlineData(2, "There is no option '--wiat'.", "submit", "--wiat", "requests.jsonl")]
    [InlineData(2, "--figures has '2'", "evaluate", "--figures", "2")]
    [InlineData(2, "a gateway's name is", "gateways", "add", "a/b")]
    public async Task An_expected_error_gives_its_exit_code_and_cause_and_no_stack_trace(
        int code,
        string message,
        params string[] args
    )
    {
        var run = await RunAsync(args);

        Assert.Equal((code, ""), (run.Code, run.Output));
        Assert.Contains(message, run.Error, StringComparison.Ordinal);
        Assert.DoesNotMatch("hunter2|   at ", run.Error);
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public async Task Storage_or_an_app_out_of_reach_exits_with_3()
    {
        string stopped;
        await using (var gone = await Azurite.StartAsync(new(), default))
        {
            stopped = gone.ConnectionString();
        }

        var noStorage = await RunAsync(["sites", "list", "--storage", stopped]);
        var noApp = await RunAsync(["release", "x", "--timeout", "1", "--storage", azurite.Empty().Connection]);

        Assert.Equal((3, 3), (noStorage.Code, noApp.Code));
        Assert.StartsWith("Storage is out of reach", noStorage.Error, StringComparison.Ordinal);
        Assert.Contains("Is the app running", noApp.Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("sites", "set")]
    [InlineData("dev")]
    public async Task Help_ends_with_an_example(params string[] command) =>
        Assert.Matches($"Example:\n  rsbd {string.Join(' ', command)} .+\\s*$", (await RunAsync([.. command, "--help"])).Output);
}
