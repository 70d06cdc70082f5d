using System.Text.RegularExpressions;
using Rsbd.Cli;
using Rsbd.Cli.Gateway;
using Rsbd.Cli.Hosting;
using Rsbd.Operations;
using static Rsbd.Service.Tests.Support.World;

namespace Rsbd.Service.Tests;

/// <summary>A command that did nothing says so, advice fits its cause, and figures stay readable.</summary>
public class FeedbackTests(AzuriteFixture azurite) : IClassFixture<AzuriteFixture>
{
    private const string OnAzure = "DefaultEndpointsProtocol=https;AccountName=example;AccountKey=AAAA;EndpointSuffix=invalid";

    [Fact]
    public async Task A_release_that_frees_nothing_and_a_place_that_places_nothing_say_so()
    {
        var world = await azurite.WithPoolAsync();
        await using var host = await LocalHost.StartAsync(HostTests.Options(world), default);
        var place = RequestEncoder.Encode(Place("x"));

        await world.RunAsync("submit - --wait --base64", place);
        var freed = await world.RunAsync("release x");
        var unknown = Assert.Single(await world.JsonAsync("release y"));

        Assert.DoesNotContain("warning", freed, StringComparison.Ordinal);
        Assert.Matches("Nothing was freed.* pool 'default'", (string?)unknown["warnings"]![0]);
        foreach (var command in new[] { "submit - --wait", "submit - --dry-run" })
        {
            Assert.Matches("Nothing was placed.*Use a new id", await world.RunAsync(command, place, code: 1));
        }

        await world.RunAsync("submit - --wait", RequestEncoder.Encode(Renew("x")), code: 1);
    }

    [Theory]
    [InlineData("\"near\":\"-37.8,144.9\"", "near has no effect.*withinKm")]
    [InlineData("\"selector\":[\"a=b\"]", "selector has no effect.*arch=arm64")]
    [InlineData("\"pinned\":\"true\"", "pinned has no effect.*without quotes")]
    public async Task A_limit_of_the_wrong_type_is_explained(string field, string words)
    {
        var request = $$"""{"id":"x","reliability":0.9,"vnfs":[{"demand":1,"reliability":0.99}],{{field}}}""";
        var world = await azurite.WithPoolAsync();
        await using var host = await LocalHost.StartAsync(HostTests.Options(world), default);

        Assert.Matches(words, await world.RunAsync("submit - --wait", request));
    }

    [Theory]
    [InlineData("placements show x")]
    [InlineData("sites remove x")]
    [InlineData("vnfs remove x")]
    public async Task What_the_default_pool_lacks_may_be_in_another(string command) =>
        Assert.Contains("--pool", await (await azurite.WithPoolAsync()).RunAsync(command, code: 2), StringComparison.Ordinal);

    [Theory]
    [InlineData("sites set a --state up", "was already up")]
    [InlineData("pool set --algorithm pg", "Nothing changed")]
    [InlineData("audit --repair", "nothing to mend")]
    public async Task An_edit_that_changes_nothing_says_so(string command, string words) =>
        Assert.Contains(words, await (await azurite.WithPoolAsync()).RunAsync(command), StringComparison.Ordinal);

    [Fact]
    public async Task No_number_is_split_at_any_width()
    {
        static string[] Numbers(string text) => [.. Regex.Matches(text, @"\d[\d.,]*\d|\d").Select(match => match.Value).Order()];
        var world = await azurite.WithPoolAsync();
        await world.AskAsync(Place("camera", new(0.99999, [new("firewall", 4321.5m, 0.9999)])));

        foreach (var command in new[] { "sites list", "pool list", "placements show camera" })
        {
            var wide = Numbers(await world.RunAsync(command));
            foreach (var width in new[] { 20, 40, 52, 60, 66, 80 })
            {
                var narrow = await world.RunAsync(command, width: width);
                Assert.Equal(wide, Numbers(narrow));
                Assert.All(ToolRuns.Lines(narrow), line => Assert.InRange(line.Length, 1, width));
            }
        }
    }

    /// <summary>The clients are only made, so nothing is called.</summary>
    [Theory]
    [InlineData(OnAzure, 300, false)]
    [InlineData("UseDevelopmentStorage=true", 60, true)]
    public void Waits_and_advice_fit_where_the_storage_is(string storage, int seconds, bool namesDev)
    {
        var submitter = new Submitter(StorageArgument.Open(storage));

        Assert.Equal(seconds, submitter.DefaultWait.TotalSeconds);
        Assert.All([submitter.WhySilent, Tool.AdviceOnReach(storage)], advice =>
            Assert.Equal(namesDev, advice.Contains("rsbd dev", StringComparison.Ordinal))
        );
    }

    [Fact]
    public async Task A_waiter_whose_queue_is_being_deleted_does_not_repeat_the_gateways_result()
    {
        var world = await azurite.WithPoolAsync();
        var refusals = 0;
        var azure = new Faults(
            (request, send) =>
            {
                if (
                    !request.RequestUri!.AbsolutePath.Contains(StorageNames.WaiterPrefix, StringComparison.Ordinal)
                    || refusals++ > 3
                )
                {
                    return send();
                }

                var reply = Faults.Status(409);
                reply.Content = new StringContent(
                    "<Error><Code>QueueBeingDeleted</Code><Message>m</Message></Error>",
                    null,
                    "application/xml"
                );
                return Task.FromResult(reply);
            }
        );

        var result = await world.AskAsync(Place("x") with { Waiter = new(new('a', 32), 0) }, world.NewService(azure.Attach));

        Assert.Equal((Status.Accepted, 1), (result.Status, refusals));
    }
}
