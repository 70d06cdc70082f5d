using static Rsbd.Service.Tests.Support.Chains;

namespace Rsbd.Service.Tests;

/// <summary>A gateway with a key cannot be posed as.</summary>
public class KeyTests(AzuriteFixture azurite) : IClassFixture<AzuriteFixture>
{
    private static readonly string Place = Chain("x", 0.99).With("replyTo", "gw").With("leaseSeconds", 600);

    [Fact]
    [Trait("Speed", "Slow")]
    public async Task Without_its_key_nobody_acts_for_a_gateway_or_on_its_chain_and_no_id_is_used_up()
    {
        var (world, key) = await WithKeyAsync();
        await world.RunAsync("gateways add other");
        await world.RunAsync("gateways add gw");
        var otherKey = await IssueAsync(world, "other");
        const string Release = """{"id":"x","action":"release"}""";

        Result[] before = [await world.SendAsync(Place), await world.SendAsync(Place.With("gatewayKey", otherKey))];
        var placed = await world.SendAsync(Place.With("gatewayKey", key));
        var after = new List<Result>();
        foreach (
            var request in new[]
            {
                Release,
                """{"id":"x","action":"renew"}""",
                AsUpdate(Chain("x", 0.9)),
                Chain("x", 0.99).With("dryRun", true),
            }
        )
        {
            after.Add(await world.SendAsync(request, world.NewService()));
            after.Add(await world.SendAsync(request.With("replyTo", "other").With("gatewayKey", otherKey)));
        }

        Assert.All(before.Concat(after), refused =>
            Assert.Equal((Status.Invalid, "bad-gateway-key", null), (refused.Status, refused.Reason!.Code, refused.Revision))
        );
        Assert.All(after, refused => Assert.DoesNotContain("gw", refused.Reason!.Message));
        Assert.Equal((Status.Accepted, 1, null), (placed.Status, placed.Revision, placed.Warnings));
        Assert.Equal(
            (Status.Released, 2),
            await world.SendAsync(Release.With("gatewayKey", key)) is var end ? (end.Status, end.Revision) : default
        );
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public async Task Two_keys_are_valid_at_once_and_a_revoked_one_has_stopped_on_a_warm_host_when_the_command_returns()
    {
        var (world, first) = await WithKeyAsync();
        var keys = new List<string> { first };
        async Task<string> WorkingAsync()
        {
            var works = new List<bool>();
            foreach (var key in keys)
            {
                works.Add((await world.SendAsync(Place.With("gatewayKey", key))).Status == Status.Accepted);
            }

            return string.Concat(works.Select(does => does ? 'y' : 'n'));
        }

        keys.Add(await IssueAsync(world, "gw"));
        var both = await WorkingAsync();
        keys.Add(await IssueAsync(world, "gw"));
        var lastTwo = await WorkingAsync();
        await world.RunAsync("gateways key gw --keep-newest");
        var newest = await WorkingAsync();
        keys.Add((string)(await world.JsonAsync("gateways key gw --revoke-old"))[0]["key"]!);

        Assert.Equal(("yy", "nyy", "nny", "nnny"), (both, lastTwo, newest, await WorkingAsync()));
    }

    [Fact]
    public async Task A_key_is_in_no_row_log_or_result_and_a_kept_request_is_sent_again_from_its_hash()
    {
        var (world, key) = await WithKeyAsync();

        await world.Service.HandlePoisonAsync(world.Message(Place.With("gatewayKey", key)), default);
        await world.Service.HandleRequestAsync(world.Message(Place.With("gatewayKey", key).With("reliability", 7)), default);
        await world.Service.HandleRequestAsync(world.Message(Place.With("gatewayKey", key)[..^3]), default);
        var rows = await world.Storage.Table.QueryAsync<Azure.Data.Tables.TableEntity>().ToListAsync();
        var listed = await world.RunAsync("poison list") + await world.RunAsync("gateways list --json");
        await world.RunAsync("poison resend --all");
        await world.UpkeepAsync("gw");
        await world.ResultsAsync();

        Assert.Equal("accepted a", await world.WhereAsync("x"));
        var all = string.Join(
            ' ',
            [.. rows.SelectMany(row => row.Select(column => column.Value)), .. world.Log, listed, Messages.Json.Write(world.Seen)]
        );
        Assert.Contains("gatewayKeyHash", all);
        Assert.DoesNotContain(key[5..25], all);
    }

    [Fact]
    public async Task A_poison_request_with_no_key_neither_sees_a_chain_nor_renews_it()
    {
        var (world, key) = await WithKeyAsync();
        await world.SendAsync(Place.With("gatewayKey", key));

        await world.Service.HandlePoisonAsync(world.Message("""{"id":"x","action":"renew","leaseSeconds":86400}"""), default);

        Assert.Equal("bad-gateway-key", Assert.Single(await world.ResultsAsync()).Reason!.Code);
        Assert.Equal(Status.Expired, Assert.Single(await world.PassAsync(TimeSpan.FromMinutes(11), "gw")).Status);
    }

    [Fact]
    public async Task A_pool_that_requires_keys_refuses_new_chains_without_one_and_still_serves_the_old()
    {
        var (world, key) = await WithKeyAsync();
        await world.RunAsync("gateways add open");
        await world.PlaceAllAsync(Chain("old", 0.99));
        await world.RunAsync("pool set --require-key on");
        await world.EditRowAsync("pool-default/head", "Recent", new Format.RecentChanges(0, [], 0, []).ToBytes());
        string[] requests =
        [
            Chain("new", 0.99),
            Chain("new", 0.99).With("replyTo", "open").With("gatewayKey", key),
            Chain("old", 0.99),
            """{"id":"old","action":"release"}""",
            Place.With("gatewayKey", key),
        ];

        var answers = new List<string>();
        foreach (var request in requests)
        {
            answers.Add(
                await world.SendAsync(request, world.NewService()) is var answer ? answer.Reason?.Code ?? $"{answer.Status}" : ""
            );
        }

        Assert.Equal(["bad-gateway-key", "bad-gateway-key", "Accepted", "Released", "Accepted"], answers);
    }

    [Theory]
    [InlineData("some text")]
    [InlineData(17)]
    public async Task For_a_gateway_with_no_key_the_field_is_ignored_with_a_warning_and_priority_stays_unknown(object value)
    {
        var world = await azurite.WithSitesAsync("a,9,0.999,1,x");
        await world.RunAsync("gateways add gw");

        var answer = await world.SendAsync(Place.With("gatewayKey", value).With("priority", 99));

        Assert.Equal(Status.Accepted, answer.Status);
        Assert.Contains("gatewayKey", string.Concat(answer.Warnings!));
        Assert.Contains("priority", string.Concat(answer.Warnings!));
        Assert.Contains("has no key, so anyone can use its priority", await world.RunAsync("gateways set gw --priority 3"));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_removed_gateway_or_a_damaged_key_admits_nobody_until_an_operator_acts(bool isRemoved)
    {
        var (world, key) = await WithKeyAsync();
        await world.SendAsync(Place.With("gatewayKey", key));
        await (
            isRemoved ? world.Admin.Gateways.RemoveAsync("gw", default) : world.EditRowAsync("gatewaykeys/gw", "Data0", "cut")
        );

        var refused = await world.SendAsync("""{"id":"x","action":"release"}""".With("gatewayKey", key), world.NewService());

        Assert.Equal("bad-gateway-key", refused.Reason!.Code);
        Assert.Equal(!isRemoved, (await world.RunAsync("audit", code: isRemoved ? 0 : 1)).Contains("rsbd gateways key"));
        Assert.Equal("released", (string)(await world.JsonAsync("release x --force"))[0]["status"]!);
    }

    private static async Task<string> IssueAsync(World world, string gateway) =>
        (await world.Admin.Gateways.IssueKeyAsync(gateway, revokesOld: false, default)).Key.Reveal();

    private async Task<(World World, string Key)> WithKeyAsync()
    {
        var world = await azurite.WithSitesAsync("a,9,0.999,1,x");
        world.Speed = 10;
        await world.RunAsync("gateways add gw");
        return (world, await IssueAsync(world, "gw"));
    }
}
