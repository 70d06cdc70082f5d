using static Rsbd.Service.Tests.Support.World;

namespace Rsbd.Service.Tests;

/// <summary>Resources, labels and positions in the books.</summary>
public class RealSiteTests(AzuriteFixture azurite) : IClassFixture<AzuriteFixture>
{
    /// <summary>The sites lie 0, 11, 22 and 56 km north of the gateway.</summary>
    private const string Sites = """
        id,capacity,reliability,unitCost,resources.memory,unitCosts.memory,resources.gpu,labels.arch,latitude,longitude
        a,100,0.999,1,4Gi,0.5,,arm64,0,0
        b,100,0.999,2,8Gi,0.5,1,amd64,0.1,0
        c,100,0.999,3,8Gi,0.5,,amd64,0.2,0
        d,100,0.999,0.1,64Gi,0,1,amd64,0.5,0
        """;

    private static readonly Chain Nearby = new(0.99, [new("f", 1m, 0.999) { Resources = new(("memory", 3 * Resources.GiB)) }])
    {
        Near = new(new(0, 0), 25),
    };

    [Fact]
    public async Task Memory_is_booked_priced_audited_mended_and_given_back()
    {
        var world = await WithSitesAsync();
        world.Hosts.Add(world.NewService());

        var first = await world.AskAsync(Place("1", Nearby));
        var second = await world.AskAsync(Place("2", Nearby), world.Hosts[1]);
        await world.AskAsync(Place("3", Nearby));
        await world.AskAsync(Release("2"));
        await world.AssertSoundAsync(_ => Nearby);
        await world.EditRowAsync("pool-default/s-a", "UsedResources", """{"memory":"1Gi"}""");
        var audit = await world.RunAsync("audit", code: 1);
        await world.RunAsync("audit --repair");

        Assert.Equal(("a", 2.5), (first.Instances![0].Site, first.Cost));
        Assert.Equal("b", second.Instances![0].Site);
        Assert.Contains("'a' records 1Gi memory in use, but its placements hold 3Gi memory", audit, StringComparison.Ordinal);
        Assert.Equal([3, 3, 0, 0], (await world.SitesAsync()).Select(site => site.UsedResources["memory"] / Resources.GiB));
    }

    [Fact]
    public async Task A_rejection_says_which_limit_bound()
    {
        var world = await WithSitesAsync();
        var detector = new Vnf("detector", 1m, 0.999) { Resources = new(("memory", 9 * Resources.GiB), ("gpu", 1)) };

        var reason = (await world.AskAsync(Place("x", new(0.9, [detector]) { Near = Nearby.Near }))).Reason!;

        Assert.Contains(
            "of 4 sites, 1 is too far, 2 lack gpu, 1 has too little memory; the nearest that would fit is 56 km away.",
            reason.Message,
            StringComparison.Ordinal
        );
        Assert.Contains("allow a greater distance", reason.Message, StringComparison.Ordinal);
        Assert.Equal(
            new(0, 0, 0, 0, 0)
            {
                TooFar = 1,
                LackResource = 2,
                ShortOfResource = 1,
            },
            reason.RuledOut
        );
    }

    [Theory]
    [InlineData("id,labels.arch\nb,arm64")]
    [InlineData("id,latitude,longitude\nb,5,0")]
    [InlineData("id,latitude,longitude,unitCost\nb,,,2")]
    public async Task A_chain_moves_within_its_limits_off_a_site_that_no_longer_suits_it_or_waits_until_it_can(string change)
    {
        var world = await WithSitesAsync();
        var chain = Nearby with { Selector = Selector.Parse("arch=amd64") };
        await world.AskAsync(Place("x", chain));
        await world.SetAsync("c", SiteState.Down);

        var import = await world.RunAsync("sites import -", change);
        var audit = await world.RunAsync("audit");
        Assert.Empty(await world.UpkeepAsync());
        await world.SetAsync("c", SiteState.Up);

        Assert.Contains("Waiting for room: 1 chain", import, StringComparison.Ordinal);
        Assert.Contains("waits for room to leave the site 'b'", audit, StringComparison.Ordinal);
        Assert.Equal("c", Assert.Single(Assert.Single(await world.UpkeepAsync()).Instances!).Site);
        await world.AssertSoundAsync(_ => chain);
    }

    [Fact]
    public async Task A_chain_that_waits_for_memory_gets_it_when_another_is_released()
    {
        var world = await WithSitesAsync();
        var close = Nearby with { Near = new(new(0, 0), 12) };
        await world.CommitAllAsync([Place("1", close)]);
        await world.CommitAllAsync([Place("2", close), Place("3", close)]);
        await world.SetAsync("a", SiteState.Down);

        Assert.Equal(Status.Degraded, Assert.Single(await world.UpkeepAsync()).Status);
        await world.AskAsync(Release("2"));
        Assert.Equal(Status.Accepted, Assert.Single(await world.UpkeepAsync()).Status);
        await world.AssertSoundAsync(_ => close);
    }

    [Fact]
    public async Task The_list_can_be_filtered_and_imported_again()
    {
        var world = await WithSitesAsync();
        await world.RunAsync("sites import - --pool copy", await world.RunAsync("sites list --json"));

        Assert.Equal(await world.SitesAsync(), (await world.Admin.Inventory.SnapshotAsync("copy", default)).Pool.Sites);
        Assert.Equal(["a"], (await world.JsonAsync("sites list --selector arch!=amd64")).Select(site => (string)site["id"]!));
        Assert.Contains(
            "--selector cannot be read",
            await world.RunAsync("sites list --selector a=(", code: 2),
            StringComparison.Ordinal
        );
    }

    [Fact]
    public async Task A_site_whose_details_are_damaged_takes_nothing_until_it_is_imported_again()
    {
        var world = await WithSitesAsync();
        await world.AskAsync(Place("1", Nearby));
        await world.EditRowAsync("pool-default/s-a", "Data0", "-arm");

        var audit = await world.RunAsync("audit", code: 1);
        var plain = await world.AskAsync(Place("2"));
        await world.RunAsync("sites import -", Sites);

        Assert.Contains("with its resources, labels, position and fault domain", audit, StringComparison.Ordinal);
        Assert.DoesNotContain(plain.Instances!, entry => entry.Site == "a");
        await world.AssertSoundAsync(id => id == "1" ? Nearby : Pair);
    }

    private async Task<World> WithSitesAsync()
    {
        var world = azurite.Empty();
        await world.RunAsync("sites import -", Sites);
        return world;
    }
}
