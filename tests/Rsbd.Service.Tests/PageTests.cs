using Rsbd.Cli.Hosting;
using Rsbd.Cli.Output;
using static Rsbd.Service.Tests.Support.World;

namespace Rsbd.Service.Tests;

public sealed class PageTests(AzuriteFixture azurite) : IClassFixture<AzuriteFixture>, IDisposable
{
    private const string Markup = "</script><b onclick='alert(1)'>\"&amp;";

    private readonly DirectoryInfo _out = Directory.CreateTempSubdirectory("rsbd-page-");

    [Theory]
    [InlineData(0.9999902, "5.2 min a year")]
    [InlineData(0.999, "8.8 h a year")]
    [InlineData(0.9, "37 days a year")]
    [InlineData(0.999999999, "under 0.1 s a year")]
    public void A_reliability_is_also_shown_as_downtime(double reliability, string downtime) =>
        Assert.Equal(downtime, Words.Downtime(reliability));

    [Fact]
    public async Task The_page_leads_with_the_pools_health_and_names_the_parts_that_had_no_time()
    {
        var world = await CityAsync();

        var whole = await File.ReadAllTextAsync(await WriteAsync(world, "whole", seconds: 600));
        var hurried = await File.ReadAllTextAsync(await WriteAsync(world, "hurried", seconds: 0));

        Assert.All(
            [
                "No: 1 stopped<",
                "No: 2 of 4 would leave chains broken",
                "<summary>unreachable-reliability",
                "from 31 to 11",
                "1 site with no position",
            ],
            words => Assert.Contains(words, whole)
        );
        Assert.All(
            ["No: 1 stopped<", "4 of the 4 were not worked out", "rsbd rebalance --dry-run"],
            words => Assert.Contains(words, hurried)
        );
        Assert.Contains("lacks some parts", await world.RunAsync($"report --out {_out.FullName} --seconds 0"));
        Assert.DoesNotMatch("<img|<link|src=\"|href=", whole);
    }

    [BrowserFact]
    public async Task In_a_browser_it_works_by_pointer_and_keyboard_on_a_phone_at_1464_sites_and_with_no_positions()
    {
        var random = new Random(1);
        var large = await azurite.WithPoolAsync([
            .. Enumerable
                .Range(0, 1464)
                .Select(i => new Site($"mast-{i}", 9m, 0.999, 1 + random.NextDouble())
                {
                    Position = new(-38 + random.NextDouble(), 145 + random.NextDouble()),
                    FaultDomain = $"ring-{i % 3}",
                }),
        ]);
        await large.PlaceAllAsync(Chains.Chain("far", 0.99999));
        string[] pages =
        [
            await WriteAsync(await CityAsync(), "city", seconds: 600),
            await WriteAsync(large, "large", seconds: 1),
            await WriteAsync(await azurite.WithPoolAsync(), "plain", seconds: 600),
        ];

        var scripts = Repository.PathOf("tests/Rsbd.Service.Tests/Browser");
        await Repository.InstallPackagesAsync(scripts);
        var said = await Repository.OutputAsync(
            Node.Start("node", ["--test-reporter=tap", Path.Combine(scripts, "page.js"), Markup, .. pages])
        );

        Assert.Contains("# pass 7", said);
    }

    public void Dispose() => _out.Delete(recursive: true);

    private async Task<string> WriteAsync(World world, string name, int seconds)
    {
        var path = Path.Combine(_out.FullName, $"{name}.html");
        var said = await world.RunAsync($"report --out {path} --seconds {seconds}");
        Assert.True(seconds < 600 || !said.Contains("lacks some parts", StringComparison.Ordinal), said);
        return path;
    }

    /// <summary>A site and a chain have markup for an id. One chain is stopped, one is bound to west/1, and the date line runs between a and b.</summary>
    private async Task<World> CityAsync()
    {
        var world = await azurite.WithSitesAsync(
            """
            id,capacity,reliability,unitCost,labels.zone,latitude,longitude,faultDomain
            a,99,0.999,1,x,0.2,179.9,west/1
            b,99,0.9995,2,y,0.1,-179.9,west/2
            gone,99,0.999,9,g,0.3,179.8,east
            nowhere,99,0.999,9,n,,,
            """
        );
        await world.AskAsync(Place(Markup));
        await world.ImportAsync(new Site(Markup, 99m, 0.9995, 0) { Position = new(0.4, 180) });
        await world.RunAsync("gateways add gw");
        await world.SendAsync(Chains.Chain("lost", 0.99, "g").With("replyTo", "gw"));
        await world.PlaceAllAsync(Chains.Chain("bound", 0.99, "x"));
        await world.AskAsync(Chains.Chain("<i>", 0.999999, "y"));
        await world.RunAsync("sites set gone --state down");
        return world;
    }
}
