using System.Text.RegularExpressions;
using Rsbd.Cli;
using Rsbd.Cli.Output;
using static Rsbd.Service.Tests.Support.Chains;

namespace Rsbd.Service.Tests;

public class StatusTests(AzuriteFixture azurite) : IClassFixture<AzuriteFixture>
{
    private const string Sites = "a,9,0.999,1,x\nb,9,0.999,2,y\n\"c\"\"\\\",9,0.999,4,z\nd,9,0.999,8,w";
    private static readonly string[] Counts = ["chains", "degraded", "stopped", "waiting", "sitesDown", "massDisconnection"];

    [Fact]
    [Trait("Speed", "Slow")]
    public async Task Every_view_leads_with_what_is_stopped_degraded_or_stuck()
    {
        var world = await InTroubleAsync();
        string[] views =
        [
            "audit",
            "pool show",
            "sites list",
            "domains list",
            "placements list",
            "gateways list",
            "rebalance --dry-run",
            "sites set b --state down",
        ];

        foreach (var view in views)
        {
            Assert.StartsWith("1 stopped, 1 more degraded, 1 waiting to leave a site, of 4 chains", await world.RunAsync(view));
        }

        var audit = await world.RunAsync("audit");
        Assert.DoesNotContain("clean", audit);
        Assert.Contains("from 4 placements", audit);
    }

    [Fact]
    public async Task Status_says_whose_they_are_which_sites_are_out_and_what_to_run_for_people_programs_and_prometheus()
    {
        var world = await InTroubleAsync();

        var text = await world.RunAsync("status", code: 1);
        var line = Assert.Single(await world.JsonAsync("status", code: 1));
        var gauges = ToolRuns.Lines(await world.RunAsync("status --prometheus", code: 1));

        Assert.Equal("4 2 1 1 1 false", string.Join(' ', Counts.Select(field => line[field])));
        Assert.All(
            [
                "health-1 of health, stopped",
                "shop-1 of shop, degraded",
                "ads-1 of ads, waiting",
                "'b': down since 20",
                "capacity 11%",
                "rsbd placements show health-1",
            ],
            words => Assert.Contains(words, text)
        );
        Assert.InRange(text.Split('\n').Length, 0, 25);
        Assert.Superset(
            new HashSet<string>
            {
                """rsbd_chains_degraded{pool="default"} 2""",
                """rsbd_gateway_chains_stopped{pool="default",gateway="health"} 1""",
                """rsbd_gateway_chains_stopped{pool="default",gateway="ads"} 0""",
                """rsbd_resource_used{pool="default",resource="capacity"} 2""",
            },
            gauges.ToHashSet()
        );
        Assert.Contains(gauges, gauge => gauge.Contains("""site="c\"\\"} """));
        Assert.Equal(gauges.Length, gauges.Distinct().Count());
    }

    [Fact]
    public async Task It_exits_with_1_for_held_reports_and_for_a_repair_that_nobody_has_made_but_not_for_a_site_alone()
    {
        var world = await azurite.WithSitesAsync(Sites);
        await world.PlaceAllAsync(Chain("x", 0.99, "x"));
        async Task<string> StatusAsync(int code) =>
            (await world.JsonAsync("status", code: code))[0] is var line
                ? string.Join(' ', Counts.Select(field => line[field]))
                : "";

        Assert.StartsWith("All is well", await world.RunAsync("status"));
        await world.ReportAsync("b", "down");
        Assert.Equal("1 0 0 0 0 false", await StatusAsync(code: 0));
        await world.ReportAsync("a", "down");
        await world.ReportAsync("d", "down");
        Assert.Equal("1 0 0 0 0 true", await StatusAsync(code: 1));
        await world.Admin.Ledger.ChangeAsync(
            World.Pool,
            now => Operations.SiteChanges.Set(now.Pool, ["a"], SiteState.Down, world.Now.UtcDateTime),
            default
        );
        Assert.Equal("1 1 1 0 1 false", await StatusAsync(code: 1));
    }

    [Fact]
    public async Task A_placements_json_has_its_gateway_its_target_and_its_vnfs()
    {
        var world = await azurite.WithCustomersAsync(Sites);
        await world.PlaceAsync("shop-1", 0.99, "x", 2, 3);

        Assert.All(
            [await world.ShowAsync("shop-1"), Assert.Single(await world.JsonAsync("placements list"))],
            shown =>
                Assert.Equal(
                    "shop 0.99 f1 3",
                    $"{shown["gateway"]} {shown["target"]} {shown.Text("vnfs 1 name")} {shown.Text("vnfs 1 demand")}"
                )
        );
    }

    [Fact]
    public async Task A_pool_is_told_of_joint_when_it_first_gets_fault_domains()
    {
        var world = await azurite.WithSitesAsync(Sites);
        const string advice = "rsbd pool set --algorithm joint";

        Assert.Contains(advice, await world.RunAsync("sites import -", "id,faultDomain\na,west"));
        Assert.DoesNotContain(advice, await world.RunAsync("sites import -", "id,faultDomain\nb,east"));
        Assert.Contains(advice, await world.RunAsync("domains import --dry-run -", "id,reliability\nwest,0.999"));
        await world.RunAsync("pool set --algorithm joint");
        Assert.DoesNotContain(advice, await world.RunAsync("domains import -", "id,reliability\nwest,0.999"));
    }

    [Fact]
    public async Task Advice_names_the_pool_wherever_its_command_takes_one()
    {
        var world = await azurite.WithCustomersAsync(Sites);
        await world.RunAsync("sites import - --pool east", "id,capacity,reliability,unitCost\na,1,0.9,1");

        var said = await world.RunAsync("gateways set health --priority 5 --pool east");

        Assert.Contains("'rsbd pool set --preemption on --pool east'", said);
        Assert.Contains("'rsbd vnfs list --pool east'", await world.RunAsync("vnfs remove x --pool east", code: 2));
        Assert.Contains("'rsbd pool list' shows", await world.RunAsync("status --pool west", code: 2));
        Assert.Contains("'rsbd vnfs list'", await world.RunAsync("vnfs remove x", code: 2));
    }

    [Fact]
    public void Every_command_that_a_message_quotes_has_the_arguments_that_it_needs()
    {
        var quoted = Directory
            .EnumerateFiles(Repository.PathOf("src"), "*.cs", SearchOption.AllDirectories)
            .SelectMany(file => Regex.Matches(File.ReadAllText(file), "'rsbd ([a-z][^'\\n]*)'"))
            .Select(found => Regex.Replace(found.Groups[1].Value, "{[^}]*}", "X"))
            .ToList();

        Assert.Contains("sites remove ID", quoted);
        Assert.All(quoted, command => Assert.Empty(Tool.Root.Parse(command).Errors.Select(error => error.Message)));
    }

    [Fact]
    public async Task Placements_are_listed_by_site_or_by_gateway()
    {
        var world = await InTroubleAsync();
        async Task<string> IdsAsync(string options) =>
            string.Join(' ', (await world.JsonAsync($"placements list {options}")).Select(chain => chain["id"]));

        Assert.Equal("ads-1 ads-2", await IdsAsync("--gateway ads"));
        Assert.Equal("health-1 shop-1", await IdsAsync("--site b"));
        Assert.Equal("shop-1", await IdsAsync("--site b --gateway shop"));
        Assert.Contains("no site 'bb'", await world.RunAsync("placements list --site bb", code: 2));
        Assert.Contains("no gateway 'adz'", await world.RunAsync("placements list --gateway adz", code: 2));
    }

    [Theory]
    [InlineData(99.999, "(+0.0%)")]
    [InlineData(99, "(-1.0%)")]
    public void A_change_of_cost_has_one_sign(double after, string change)
    {
        var health = new Operations.PoolHealth(Deciding.Pool.Empty("p"), []);

        Assert.Contains(change, ForecastViews.Cost(new(health, [], health, 0, 100, after)));
    }

    [Fact]
    public void Advice_in_an_answer_names_the_pool_of_its_request()
    {
        var said = new StringWriter();
        var terminal = new Terminal(said, said, () => Stream.Null)
        {
            Pool = "west",
            CompleteAdvice = (line, pool) => $"{line} in {pool}",
        };
        var refusal = Result.Refusing(World.Place("x"), ReasonCodes.BadRequest, "advice");

        terminal.Results([refusal with { Pool = "east" }, refusal with { Id = "y", Pool = null }]);

        Assert.Matches("(?s)x: .*advice in east.*y: .*advice in west", said.ToString());
    }

    [Fact]
    public async Task A_reason_does_not_call_a_site_draining_that_is_reported_down()
    {
        var world = await azurite.WithSitesAsync(Sites);
        await world.PlaceAllAsync(Chain("x", 0.99, "y"));
        await world.ReportAsync("a", "down");
        await world.SetAsync("b", SiteState.Down);

        var reason = (await world.ShowAsync("x")).Text("reason message");

        Assert.Contains("1 is down, 1 is reported down or recovering", reason);
        Assert.DoesNotContain("is draining", reason);
    }

    [Fact]
    public async Task Many_answers_are_counted_and_share_the_line_of_a_common_remark()
    {
        var world = await azurite.WithPoolAsync(new Site("a", 1000m, 0.9999, 1));
        var requests = Enumerable.Range(0, 12).Select(i => $$"""{"id":"r{{i}}","reliability":7,"vnfs":[]}""");
        await world.PlaceAllAsync([.. Enumerable.Range(0, 12).Select(i => Chain($"c{i}", 0.99))]);
        await world.RunAsync("sites set a --state down");

        var answers = await world.RunAsync("submit - --wait", string.Join('\n', requests), code: 2);
        var listed = ToolRuns.Lines(await world.RunAsync("placements list"));

        Assert.Contains("12 answers: 12 invalid.", answers);
        Assert.Contains("and 9 more", Assert.Single(listed, line => line.Contains("it is stopped", StringComparison.Ordinal)));
    }

    private async Task<World> InTroubleAsync()
    {
        var world = await azurite.WithCustomersAsync(Sites);
        await world.PlaceAsync("health-1", 0.99, "y");
        await world.PlaceAsync("shop-1", 0.9999, "x,y");
        await world.PlaceAsync("ads-1", 0.99, "z");
        await world.PlaceAsync("ads-2", 0.99, "w");
        await world.SetAsync("b", SiteState.Down);
        await world.SetAsync("c\"\\", SiteState.Draining);
        return world;
    }
}
