using Rsbd.Operations;
using static Rsbd.Service.Tests.Support.Chains;

namespace Rsbd.Service.Tests;

public sealed class LearnTests(AzuriteFixture azurite) : IClassFixture<AzuriteFixture>, IDisposable
{
    private const string Sites = "=a,9,0.99999,1,x\n\"#b\",9,0.99999,2,x\nc,9,0.99999,4,y\nd,9,0.99999,8,z";

    private readonly DirectoryInfo _out = Directory.CreateTempSubdirectory("rsbd-learn-");

    public void Dispose() => _out.Delete(recursive: true);

    [Theory]
    [InlineData("=a", "group-1")]
    [InlineData("", null)]
    public async Task The_two_imports_take_its_files_and_do_to_the_chains_what_it_said(string partner, string? domain)
    {
        var world = await azurite.WithSitesAsync(Sites, "--max-per-site 1");
        await world.PlaceAllAsync(Chain("x", 0.99999, "x"), Chain("y", 0.9995));
        var rows =
            from day in Enumerable.Range(10, 6)
            from site in new[] { "#b", partner }
            where site.Length > 0
            select $"\"{site}\",2024-0{day - 9}-{day}T01:{day}Z,2024-0{day - 9}-{day}T09:00Z";
        var commits = await world.CommitsAsync();

        var lines = await world.JsonAsync($"learn - --out {_out.FullName}", string.Join('\n', ["site,start,end", .. rows]));
        Assert.Equal(commits, await world.CommitsAsync());
        await ImportAsync(world);

        var sites = await world.SitesAsync();
        var chains = await world.JsonAsync("placements list");
        Assert.Equal(lines.Take(4).Select(line => (double)line["proposed"]!), sites.Select(site => site.Reliability));
        Assert.Equal([domain, domain, null, null], sites.Select(site => site.FaultDomain));
        Assert.Equal(("x", 9), (sites[0].Labels["zone"], sites[0].Capacity.Value));
        Assert.Equal(chains.Count(chain => (string?)chain["status"] == "degraded"), (int)lines[^1]["degraded"]!);
        Assert.Equal(chains.Sum(chain => (double)chain["cost"]!), (double)lines[^1]["costAfter"]!);
        Assert.InRange((int)lines[^1]["hurt"]!, 1, 2);
    }

    [Fact]
    public async Task With_too_little_data_it_says_so_and_its_files_change_nothing_and_replace_no_other()
    {
        var world = await azurite.WithSitesAsync(Sites);
        var before = await world.SitesAsync();
        await File.WriteAllTextAsync(Path.Combine(_out.FullName, "sites.csv"), "the operator's own");

        var said = await world.RunAsync($"learn - --out {_out.FullName}", "site,start,end\nc,2024-01-01,2024-02-01");
        var saidOfHistory = await world.RunAsync($"learn --out {_out.FullName}");
        await ImportAsync(world);

        Assert.All([said, saidOfHistory], text => Assert.Contains("too little data", text));
        Assert.Equal(before, await world.SitesAsync());
        Assert.Equal("the operator's own", await File.ReadAllTextAsync(Assert.Single(_out.GetFiles("*.old-*")).FullName));
    }

    [Theory]
    [InlineData(false, false, "0 0 1000 500", 3, 3)]
    [InlineData(true, false, "200 300 1400 500", 0, 3)]
    [InlineData(false, true, "100 100 1100 500", 3, 0)]
    [Trait("Speed", "Slow")]
    public async Task From_the_history_maintenance_and_held_reports_are_left_out_unless_asked_for(
        bool maintenance,
        bool holds,
        string downSeconds,
        int inMaintenance,
        int inHolds
    )
    {
        var world = await azurite.WithSitesAsync("a,9,0.999,1,x\nb,9,0.999,1,x\nc,9,0.999,1,x\nd,9,0.999,1,x");
        async Task AfterAsync(int seconds, string steps)
        {
            await world.PassAsync(TimeSpan.FromSeconds(seconds));
            foreach (var step in steps.Split(", ").Select(step => step.Split(' ')))
            {
                await (
                    step[0] == "set"
                        ? world.SetAsync(step[1], Enum.Parse<SiteState>(step[2], true))
                        : world.ReportAsync(step[1], step[2])
                );
            }
        }

        await AfterAsync(3600, "set a down");
        await AfterAsync(200, "set a up, set b draining, report b down");
        await AfterAsync(300, "report b up, set b up, set c down, report c down");
        await AfterAsync(400, "report c up, set c up");
        await AfterAsync(3600, "report c down");
        await AfterAsync(200, "set c down");
        await AfterAsync(800, "report c up, set c up");
        await AfterAsync(3600, "report a down, report b down, report c down");
        await AfterAsync(100, "report a up, report b up, report c up");
        await AfterAsync(3600, "report d down");
        await world.PassAsync(TimeSpan.FromSeconds(500));

        var pool = await world.Admin.Inventory.SnapshotAsync(World.Pool, default);
        var found = await world.Admin.Records.OutagesAsync(
            pool,
            new(DateTime.UnixEpoch, DateTime.MaxValue),
            new(maintenance, holds),
            default
        );

        Assert.Equal(downSeconds, string.Join(' ', found.Log.Sites.Values.Select(site => site.Outages.Length().TotalSeconds)));
        Assert.Equal((inMaintenance, inHolds), (found.InMaintenance, found.InHolds));
        Assert.Equal(
            (maintenance ? 0 : 200) + (holds ? 0 : 100),
            (found.Log.Span.Length() - found.Log.Sites["a"].Watched).TotalSeconds,
            3
        );
    }

    private async Task ImportAsync(World world)
    {
        await world.RunAsync($"domains import {Path.Combine(_out.FullName, "domains.csv")}");
        await world.RunAsync($"sites import {Path.Combine(_out.FullName, "sites.csv")}");
    }
}
