using Rsbd.Cli.Commands;
using Rsbd.Cli.Output;
using static Rsbd.Service.Tests.Support.World;

namespace Rsbd.Service.Tests;

public class PageTests(AzuriteFixture azurite) : IClassFixture<AzuriteFixture>
{
    [Theory]
    [InlineData(0.9999902, "5.2 min a year")]
    [InlineData(0.999, "8.8 h a year")]
    [InlineData(0.9, "37 days a year")]
    [InlineData(0.999999999, "under 0.1 s a year")]
    public void A_reliability_is_also_shown_as_downtime(double reliability, string downtime) =>
        Assert.Equal(downtime, Words.Downtime(reliability));

    [Fact]
    public async Task The_page_maps_the_sites_with_their_names_as_text_and_says_what_a_domain_would_hurt_and_a_rebalance_save()
    {
        var world = await azurite.WithPoolAsync();
        Task<string> PageAsync() =>
            ReportCommand.RenderAsync(world.Admin, Pool, new(TextWriter.Null, TextWriter.Null, () => Stream.Null), default);
        await world.AskAsync(Place("x"));
        Assert.Contains("No site has a position", await PageAsync(), StringComparison.Ordinal);

        await world.RunAsync(
            "sites import -",
            "id,capacity,reliability,unitCost,latitude,longitude,faultDomain\na,99,0.999,1,0,179.9,west\nb,99,0.9995,2,0,-179.9,west\n<b>,99,0.9995,0,0.1,180,"
        );
        var page = await PageAsync();

        Assert.Contains("Not shown: 2 sites with no position", page, StringComparison.Ordinal);
        Assert.Matches("<text[^>]*>&lt;b&gt;</text>", page);
        Assert.Matches("west</bdi></td><td>1</td><td>0</td>", page);
        Assert.Contains("from 30 to 10", page, StringComparison.Ordinal);
        Assert.DoesNotMatch("<b>|<script|<link|<img|src=|href=", page);
        Assert.Contains(
            "Target: 0.99999 (down 5.3 min a year)",
            await world.RunAsync("placements show x"),
            StringComparison.Ordinal
        );
    }
}
