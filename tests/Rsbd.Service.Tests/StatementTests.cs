using Rsbd.Service.Statements;
using static Rsbd.Service.Tests.Support.Chains;

namespace Rsbd.Service.Tests;

/// <summary>Each figure is worked out by hand from the test's clock.</summary>
public class StatementTests(AzuriteFixture azurite) : IClassFixture<AzuriteFixture>
{
    private const string Sites = "a,9,0.999,1,x\nb,9,0.999,2,y\nc,9,0.999,4,z\nd,9,0.999,8,z";

    [Fact]
    public async Task A_chain_is_down_from_the_report_through_the_grace_and_until_its_new_instance_has_started()
    {
        var world = await StartAsync("--handover-seconds 60 --grace-seconds 100");
        await world.PlaceAllAsync(Chain("x", 0.99));
        await PassAsync(world, 1060);
        await world.ReportAsync("a", "down");
        await PassAsync(world, 1000);
        var repairedAfter = (world.Seen[^1].At!.Value - world.Seen[0].At!.Value).TotalSeconds - 1060;
        await world.AskAsync(World.Release("x"));
        await PassAsync(world, 500);

        var chain = Assert.Single(await StatementAsync(world));

        Assert.InRange(repairedAfter, 100, 105);
        Assert.Equal(
            (2000, repairedAfter + 60, 0, false),
            (chain.LiveSeconds, chain.DownSeconds, chain.BelowTargetSeconds, chain.Kept)
        );
        Assert.Equal("no f0 ran: a was reported down", Assert.Single(chain.Outages).Cause);
        Assert.Equal((1000 + repairedAfter + (2 * (1000 - repairedAfter))) / 3600, chain.CostHours, 9);
        Assert.Equal(chain.DownSeconds / 20, chain.AllowanceUsed, 9);
    }

    [Theory]
    [InlineData("a", 0, 0)]
    [InlineData("a", 30, 30)]
    [InlineData("b", 30, 0)]
    [InlineData("a b", 30, 200)]
    [Trait("Speed", "Slow")]
    public async Task Failover_is_charged_only_where_the_serving_site_goes_out_while_a_backup_runs(
        string sites,
        int failover,
        int down
    )
    {
        var world = await StartAsync("--max-per-site 1");
        await world.PlaceAllAsync(Chain("x", 0.9999, "x,y"));
        await PassAsync(world, 100);
        await world.Admin.Inventory.SetStatesAsync(World.Pool, sites.Split(' '), SiteState.Down, default);
        await PassAsync(world, 200);
        await world.Admin.Inventory.SetStatesAsync(World.Pool, sites.Split(' '), SiteState.Up, default);
        await PassAsync(world, 100);

        var chain = Assert.Single(await StatementAsync(world, failover));

        Assert.Equal((400, down, 200), (chain.LiveSeconds, chain.DownSeconds, chain.BelowTargetSeconds));
    }

    [Fact]
    public async Task A_statement_that_starts_in_a_failover_or_before_a_chain_has_first_run_knows_that()
    {
        var world = await StartAsync("--max-per-site 1 --handover-seconds 60");
        await world.PlaceAllAsync(Chain("failing-over", 0.9999, "x,y"));
        await PassAsync(world, 100);
        await world.PlaceAllAsync(Chain("never-ran", 0.99, "x"));
        await PassAsync(world, 10);
        await world.SetAsync("a", SiteState.Down);
        await PassAsync(world, 100);
        var from = world.Now.UtcDateTime;
        await PassAsync(world, 500);

        var statement = await world.Admin.Records.StatementAsync(
            World.Pool,
            from,
            DateTime.MaxValue,
            TimeSpan.FromSeconds(130),
            default
        );

        var chain = Assert.Single(statement.Chains);
        Assert.Equal(("failing-over", 500, 30), (chain.Id, chain.LiveSeconds, chain.DownSeconds));
    }

    [Fact]
    public async Task A_chain_whose_damaged_row_was_dropped_stays_in_earlier_statements_and_keeps_its_history()
    {
        var world = await StartAsync("--max-per-site 1");
        await world.PlaceAllAsync(Chain("x", 0.99));
        world.Now += TimeSpan.FromDays(5);
        var end = world.Now.UtcDateTime.AddDays(-1);
        await world.SetAsync("d", SiteState.Draining);
        await world.RunAsync($"audit --drop {await world.EditRowAsync("pool-default/p-x", "Data0", "cut")}");

        var statement = await world.Admin.Records.StatementAsync(World.Pool, end.AddDays(-1), end, default, default);

        Assert.Equal(["placed", "released"], (await world.JsonAsync("history x")).Select(line => (string?)line["cause"]));
        Assert.Equal(86_400, Assert.Single(statement.Chains).LiveSeconds);
    }

    [Fact]
    public async Task Time_in_a_held_mass_disconnection_is_unknown_and_not_down()
    {
        var world = await StartAsync("--grace-seconds 100");
        await world.PlaceAllAsync(Chain("x", 0.99));
        foreach (var state in new[] { "down", "up" })
        {
            await PassAsync(world, 300);
            foreach (var site in new[] { "a", "b", "c" })
            {
                await world.ReportAsync(site, state);
            }
        }

        var chain = Assert.Single(await StatementAsync(world));

        Assert.Equal((600, 300, 0, true), (chain.LiveSeconds, chain.UnknownSeconds, chain.DownSeconds, chain.Kept));
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public async Task The_tool_gives_lines_totals_and_a_sheet_in_which_ids_stay_text_and_says_what_it_cannot_know()
    {
        var world = await StartAsync("--max-per-site 1");
        await world.RunAsync("gateways add gw");
        await world.PlaceAllAsync(Chain("=1+1", 0.99), Chain("é,\"x\"", 0.99));
        await world.SendAsync(Chain("own", 0.99, "x").With("replyTo", "gw"));
        var start = world.Now;
        await PassAsync(world, 3000);
        await world.SetAsync("a", SiteState.Down);
        await PassAsync(world, 600);
        await world.SetAsync("a", SiteState.Up);
        var command = $"statement --from {start:O} --to {world.Now:O}";

        var text = await world.RunAsync(command);
        var line = Assert.Single(await world.JsonAsync($"{command} --gateway gw"));
        var totals = await world.JsonAsync($"{command} --totals");
        var sheet = (await ToolRuns.RunAsync([.. command.Split(' '), "--csv", "--storage", world.Connection])).Output;

        Assert.All(
            ["own was down for 10 min 0 s", "a was set down", "VNF's software", "no site reports at all", "instant"],
            words => Assert.Contains(words, text)
        );
        Assert.Equal(
            "own gw 0.99 3600 600 600 false 0.83333333333333",
            string.Join(
                ' ',
                "id gateway target liveSeconds downSeconds belowTargetSeconds kept costHours"
                    .Split(' ')
                    .Select(field => line[field])
            )
        );
        Assert.Equal([(2, 0), (1, 1)], totals.Select(total => ((int)total["chains"]!, (int)total["missed"]!)));
        Assert.StartsWith("\uFEFFid,gateway,target,", sheet, StringComparison.Ordinal);
        Assert.Contains("\n\"'=1+1\",,0.99,3600,0,0,1,true,", sheet);
        Assert.Contains("\n\"é,\"\"x\"\"\",", sheet);
    }

    [Theory]
    [InlineData("--month 2026-13", "a month such as")]
    [InlineData("--month 2026-01 --to 2026-02-01", "either")]
    [InlineData("--from 2026-02-01 --to 2026-01-01", "not before")]
    [InlineData("--gateway nobody", "no gateway")]
    [InlineData("--csv --json", "either")]
    public async Task A_bad_question_is_refused_with_its_cause(string options, string cause) =>
        Assert.Contains(cause, await (await azurite.WithSitesAsync(Sites)).RunAsync($"statement {options}", code: 2));

    private static async Task PassAsync(World world, int seconds) => await world.PassAsync(TimeSpan.FromSeconds(seconds));

    private static async Task<List<ChainStatement>> StatementAsync(World world, int failover = 0) =>
        (
            await world.Admin.Records.StatementAsync(
                World.Pool,
                default,
                DateTime.MaxValue,
                TimeSpan.FromSeconds(failover),
                default
            )
        ).Chains;

    /// <summary>The tool's commits have the real time, so the test's clock first passes that.</summary>
    private async Task<World> StartAsync(string settings)
    {
        var world = await azurite.WithSitesAsync(Sites, settings);
        world.Now += TimeSpan.FromHours(1);
        return world;
    }
}
