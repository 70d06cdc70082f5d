using System.Text.Json.Nodes;
using static Rsbd.Service.Tests.Support.Chains;

namespace Rsbd.Service.Tests;

public class WhatIfTests(AzuriteFixture azurite) : IClassFixture<AzuriteFixture>
{
    private const string Header = "id,capacity,reliability,unitCost,labels.zone,faultDomain\n";
    private const string Sites = Header + "a,9,0.999,1,x,west/1\nb,9,0.999,2,y,west/2\nc,9,0.999,4,z,east\nd,9,0.999,8,z,east";

    [Theory]
    [InlineData("--lose west", "domains set west --state down", "", 0)]
    [InlineData("--lose a --lose c", "sites set a c --state down", "", 60)]
    [InlineData("--drain west/1", "domains set west/1 --state draining", "", 60)]
    [InlineData("--sites -", "sites import -", "id,capacity,reliability,unitCost\ne,5,0.999,3", 0)]
    [InlineData("--domains -", "domains import -", "id,reliability\nwest,0.99\neast,0.99", 0)]
    [InlineData("--downtime-factor 20", "sites import -", "id,reliability\na,0.98\nb,0.98\nc,0.98\nd,0.98", 0)]
    [Trait("Speed", "Slow")]
    public async Task It_changes_nothing_and_foretells_what_the_command_does_in_a_full_pool_with_an_outage(
        string supposed,
        string command,
        string file,
        int handover
    )
    {
        var world = await azurite.WithCustomersAsync(Sites, $"--handover-seconds {handover}");
        var random = new Random(handover);
        for (var i = 0; i < 12; i++)
        {
            await world.PlaceAsync(
                $"{"ads shop health".Split(' ')[i % 3]}-{i}",
                i % 2 == 0 ? 0.99 : 0.9999,
                null,
                random.Next(1, 4)
            );
        }

        await world.SetAsync("d", SiteState.Down);
        await world.PassAsync(TimeSpan.FromHours(1));
        var commits = await world.CommitsAsync();

        var run = await ToolRuns.RunAsync(["whatif", .. supposed.Split(' '), "--json", "--storage", world.Connection], file);
        Assert.Equal(commits, await world.CommitsAsync());
        await world.RunAsync(command, file);
        await world.PassAsync(TimeSpan.FromHours(1));

        var foretold = JsonNode.Parse(ToolRuns.Lines(run.Output)[^1])!;
        var chains = await world.JsonAsync("placements list");
        var draining = (await world.SitesAsync())
            .Where(site => site.State == SiteState.Draining)
            .Select(site => site.Id)
            .ToHashSet();
        int[] counts =
        [
            chains.Count(chain => (string?)chain["status"] == "degraded"),
            chains.Count(chain => chain["instances"]!.AsArray().Count == 0),
            chains.Count(chain => chain["instances"]!.AsArray().Any(entry => draining.Contains((string)entry!["site"]!))),
        ];
        Assert.Equal(
            [chains.Length, .. counts],
            "chains degraded stopped waiting".Split(' ').Select(field => (int)foretold[field]!)
        );
        Assert.Equal(chains.Sum(chain => (double)chain["cost"]!), (double)foretold["costAfter"]!, 9);
        Assert.Equal(counts.Sum() > 0 ? 1 : 0, run.Code);
    }

    [Fact]
    public async Task Domains_are_ranked_by_what_stays_broken_and_not_by_what_is_hurt()
    {
        var world = await azurite.WithSitesAsync(Sites);
        await world.PlaceAllAsync(Chain("free-1", 0.99), Chain("free-2", 0.99), Chain("bound", 0.99, "y"));

        var domains = await world.JsonAsync("whatif --each-domain", code: 1);
        var text = await world.RunAsync("whatif --lose west", code: 1);

        Assert.Equal(
            ["west 3 1 1", "west/2 1 1 1", "west/1 2 0 0", "east 0 0 0"],
            domains.Select(line => $"{line["domain"]} {line["hurt"]} {line["degraded"]} {line["stopped"]}")
        );
        Assert.StartsWith("After all repairs, of 3 chains: 1 stopped.", text, StringComparison.Ordinal);
        Assert.Contains("bound, stopped: No instance of 'f0' runs", text);
    }

    [Fact]
    public async Task What_is_broken_already_does_not_count_against_a_domain()
    {
        var world = await azurite.WithSitesAsync(Sites);
        await world.PlaceAllAsync(Chain("free", 0.99), Chain("bound", 0.99, "y"));
        await world.RunAsync("sites set b --state down");

        var text = await world.RunAsync("whatif --each-domain", code: 1);

        Assert.StartsWith("The loss of any one of the 4 fault domains breaks nothing more", text, StringComparison.Ordinal);
        Assert.Contains("wrong already: 1 stopped", text);
    }

    [Fact]
    public async Task New_sites_restore_degraded_chains_and_then_take_the_rejected_requests_that_fit_together()
    {
        var world = await azurite.WithSitesAsync(Sites);
        await world.PlaceAllAsync(Chain("running", 0.99, "x", 9));
        foreach (var id in new[] { "r1", "r2", "r3" })
        {
            await world.AskAsync(Chain(id, 0.99, "x", 4));
        }

        await world.SetAsync("a", SiteState.Down);

        var last = (await world.JsonAsync("whatif --sites -", Header + "e,18,0.999,1,x,"))[^1];

        Assert.Equal([1, 3, 2, 0], "restored rejected wouldFit fitAnyway".Split(' ').Select(field => (int)last[field]!));
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public async Task A_request_names_the_chains_that_it_would_preempt_and_needs_no_key()
    {
        var world = await azurite.WithCustomersAsync(Sites);
        await world.PlaceAsync("ads-1", 0.99, "x", 5);
        await world.PlaceAsync("shop-1", 0.99, "x", 4);
        await world.RunAsync("gateways key health");
        var requests = $"{Chain("h", 0.99, "x", 5).With("replyTo", "health")}\n{Chain("late", 0.99, "x", 5)}";

        var lines = await world.JsonAsync("whatif --place -", requests, code: 1);

        Assert.Equal(["planned", "rejected"], lines.Take(2).Select(line => (string?)line["status"]));
        Assert.Equal("ads-1", (string?)Assert.Single(lines[0]["preempts"]!.AsArray())!["id"]);
        Assert.Equal((3, 1, 1), ((int)lines[^1]["chains"]!, (int)lines[^1]["hurt"]!, (int)lines[^1]["stopped"]!));
        Assert.Equal("accepted a", await world.WhereAsync("ads-1"));
    }

    /// <summary>The chain is on a, which has a blip of 100 s and then an outage of an hour. It outlives its lease.</summary>
    [Theory]
    [InlineData("--grace-seconds 120", 100 + 120, 1)]
    [InlineData("--grace-seconds 10 --handover-seconds 30", 10 + 30, 1)]
    [InlineData("--grace-seconds 4000", 100 + 3600, 0)]
    public async Task A_backtest_gives_the_statement_and_the_moves_of_a_grace_in_the_files_own_time(
        string settings,
        int down,
        int moves
    )
    {
        var world = await azurite.WithSitesAsync(Sites);
        await world.PlaceAllAsync(Chain("x", 0.99).With("leaseSeconds", 600));
        await world.ReportAsync("b", "down");
        const string file = "site,start,end\na,2020-01-01T12:00Z,2020-01-01T13:00Z\na,2020-01-01T06:00Z,2020-01-01T06:01:40Z";

        var chain = Assert.Single(
            await world.JsonAsync($"whatif --outages - --from 2020-01-01 --to 2020-01-02 {settings}", file)
        );

        Assert.Equal([86_400, down, moves], "liveSeconds downSeconds moves".Split(' ').Select(field => (int)chain[field]!));
        Assert.Equal("2020-01-01T06:00:00Z", (string?)chain["outages"]![0]!["from"]);
        Assert.Equal(moves > 0 ? 2 : 1, (int)chain["costs"]!.AsArray()[^1]!["cost"]!);
    }

    [Fact]
    public async Task A_bad_question_is_refused_with_its_cause()
    {
        var world = await azurite.WithSitesAsync(Sites);
        (string Options, string Cause)[] questions =
        [
            ("--lose 2", "There is 'west/2'"),
            ("--drain north", "no site or fault domain 'north'"),
            ("--downtime-factor 0", "--downtime-factor is 0"),
            ("--each-domain --place -", "only one of"),
            ("--grace-seconds 5", "goes with --outages"),
            ("--lose a --pool other", "no pool 'other'"),
        ];

        foreach (var (options, cause) in questions)
        {
            Assert.Contains(cause, await world.RunAsync($"whatif {options}", code: 2));
        }
    }
}
