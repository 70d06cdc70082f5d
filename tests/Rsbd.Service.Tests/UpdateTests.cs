using static Rsbd.Service.Tests.Support.World;

namespace Rsbd.Service.Tests;

public class UpdateTests(AzuriteFixture azurite) : IClassFixture<AzuriteFixture>
{
    private static Chain Sized(decimal demand) => new(0.9, [new("f", demand, 0.999)]);

    [Fact]
    public async Task A_chain_grows_in_its_own_room_and_keeps_its_token_lease_and_gateway()
    {
        var world = await azurite.WithPoolAsync(new Site("a", 100m, 0.999, 1));
        await world.Admin.Gateways.AddAsync("gw", TimeSpan.FromDays(1), default);
        var placed = await world.AskAsync(
            Place("x", Sized(60)) with
            {
                Token = new("t"),
                LeaseSeconds = 600,
                ReplyTo = "gw",
                Pinned = true,
            }
        );
        var update = Update("x", 2, Sized(70));

        var stranger = await world.AskAsync(update);
        var dry = await world.AskAsync(update with { Token = new("t"), DryRun = true });
        Assert.Equal([60], await world.UsedAsync());
        var grown = await world.AskAsync(update with { Token = new("t"), LeaseSeconds = 5 });

        Assert.Equal((1, ReasonCodes.BadToken, Status.Planned), (placed.Version, stranger.Reason!.Code, dry.Status));
        Assert.Equal(
            (Status.Accepted, 2, 2, 70, placed.ExpiresAt),
            (grown.Status, grown.Version, grown.Revision, grown.Cost, grown.ExpiresAt)
        );
        Assert.Contains("leaseSeconds was ignored", Assert.Single(grown.Warnings!), StringComparison.Ordinal);
        Assert.Equal(2, Assert.Single(await world.ResultsAsync("gw")).Version);
        Assert.True(await world.Admin.Placements.FindAsync(Pool, "x", default) is { IsPinned: true, Warnings: [] });
        await world.AssertSoundAsync(_ => Sized(70));
    }

    [Fact]
    public async Task Each_version_is_decided_once_whatever_the_order_and_a_rejected_one_leaves_the_chain_as_it_was()
    {
        var world = await azurite.WithPoolAsync(new Site("a", 100m, 0.999, 1));
        async Task<string> SendAsync(Request request) =>
            await world.AskAsync(request) is var answer
                ? $"{answer.Reason?.Code ?? $"{answer.Status}"} v{answer.Version} r{answer.Revision}"
                : "";

        Assert.Equal("unknown-id v r", await SendAsync(Update("x", 2, Sized(20))));
        await SendAsync(Place("x", Sized(10)));
        await SendAsync(Place("other", Sized(50)));
        Assert.Equal("Accepted v3 r2", await SendAsync(Update("x", 3, Sized(30))));
        Assert.Equal("Accepted v3 r2", await SendAsync(Update("x", 3, Sized(30))));
        Assert.Equal("Accepted v3 r2", await SendAsync(Update("x", 2, Sized(20))));
        Assert.Equal("Accepted v3 r2", await SendAsync(Place("x", Sized(10))));
        Assert.Equal("id-conflict v r", await SendAsync(Update("x", 3, Sized(31))));
        Assert.Equal("insufficient-capacity v5 r", await SendAsync(Update("x", 5, Sized(60))));
        await SendAsync(Release("other"));
        Assert.Equal("insufficient-capacity v5 r", await SendAsync(Update("x", 5, Sized(60))));
        Assert.Equal("id-conflict v r", await SendAsync(Update("x", 5, Sized(1))));
        Assert.Equal("Accepted v3 r2", await SendAsync(Update("x", 4, Sized(40))));
        Assert.Equal([30], await world.UsedAsync());
        Assert.Equal("Accepted v6 r3", await SendAsync(Update("x", 6, Sized(60))));
        await SendAsync(Release("x"));
        Assert.Equal("Released v6 r4", await SendAsync(Update("x", 7, Sized(1))));
        await world.AssertSoundAsync();
    }

    [Theory]
    [InlineData("pg")]
    [InlineData("sbd")]
    [InlineData("exact")]
    [InlineData("joint")]
    public async Task Among_equal_plans_instances_and_primaries_stay_where_they_are(string algorithm)
    {
        var world = await azurite.WithPoolAsync([.. "abcd".Select(id => new Site($"{id}", 100m, 0.999, 1))]);
        await world.RunAsync("sites set a b --state down");
        var placed = await world.AskAsync(Place("x"));
        await world.RunAsync("sites set a b --state up");

        var updated = await world.AskAsync(
            $$"""{"id":"x","action":"update","version":2,"algorithm":"{{algorithm}}","reliability":0.99999,"vnfs":[{"name":"nat","demand":5,"reliability":0.9999},{"name":"firewall","demand":12,"reliability":0.9999}]}"""
        );

        Assert.Equal(34, updated.Cost);
        Assert.Equal(placed.Instances, updated.Instances!.Where(entry => entry.Vnf == "firewall"));
    }

    [Fact]
    public async Task An_update_needs_a_version_which_other_actions_take_for_an_unknown_field()
    {
        const string Chain = "\"reliability\":0.9,\"vnfs\":[{\"demand\":1,\"reliability\":1}]";
        var world = await azurite.WithPoolAsync();

        var placed = await world.AskAsync($$"""{"id":"x","version":"1.4-beta","pinned":"left",{{Chain}}}""");
        var refused = await world.AskAsync($$"""{"id":"x","action":"update",{{Chain}}}""");

        Assert.Equal(["The unknown field 'version' was ignored.", "The unknown field 'pinned' was ignored."], placed.Warnings);
        Assert.StartsWith("version is missing", refused.Reason!.Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(100, 50, "a")]
    [InlineData(200, 60, "a")]
    [InlineData(200, 70, "b")]
    public async Task During_a_grace_an_instance_stays_on_its_site_unless_it_grows(int capacityOfB, int demand, string site)
    {
        var world = await azurite.WithPoolAsync(new Site("a", 100m, 0.999, 1), new Site("b", capacityOfB + 0m, 0.999, 2));
        await world.AskAsync(Place("x", Sized(60)));
        await world.AskAsync(Place("y", Sized(90)));
        await world.ReportAsync("a", "down");

        var updated = await world.AskAsync(Update("x", 2, Sized(demand)));

        Assert.Equal((Status.Accepted, site), (updated.Status, Assert.Single(updated.Instances!).Site));
        Assert.Equal(site == "a", updated.Warnings is null);
        await world.AssertSoundAsync(id => Sized(id == "x" ? demand : 90));
    }
}
