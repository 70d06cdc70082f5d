using static Rsbd.Service.Tests.Support.World;

namespace Rsbd.Service.Tests;

/// <summary>Which reports count: in lists, with odd dates, and from more than one hub.</summary>
public class ReportOrderTests(AzuriteFixture azurite) : IClassFixture<AzuriteFixture>
{
    [Fact]
    public async Task A_lists_good_entries_count_in_their_order_and_the_log_names_each_bad_one()
    {
        var world = await azurite.WithPoolAsync();
        string[] entries = [Report("a", "down"), Report("b", "sideways"), "7", Report("c", "down"), Report("c", "up"), Report("d", "up"), Report("d", "down")];

        await world.ReportAsync($"[{string.Join(',', entries)}]");

        Assert.Equal("ad", await DownAfterGraceAsync(world));
        Assert.Collection(
            world.Log,
            line => Assert.Matches("^Report dropped.*number 2 for the site 'b'.*sideways", line),
            line => Assert.Matches("^Report dropped.*number 3, that is not a JSON object", line)
        );
    }

    [Theory]
    [InlineData("\"0001-01-01T00:00:00Z\"")]
    [InlineData("\"0001-01-01T00:00:00+01:00\"")]
    [InlineData("-62135596800")]
    [InlineData("0")]
    [Trait("Speed", "Slow")]
    public async Task A_date_that_was_never_set_is_none(string at)
    {
        var world = await azurite.WithPoolAsync();
        await world.ReportAsync("a", "up");
        world.Now += TimeSpan.FromSeconds(5);

        await world.ReportAsync($$"""{"site":"a","state":"down","at":{{at}}}""");

        Assert.Equal("a", await DownAfterGraceAsync(world));
    }

    [Theory]
    [InlineData(-5, "before the report of")]
    [InlineData(0, "down wins a tie")]
    [Trait("Speed", "Slow")]
    public async Task An_overtaken_report_that_contradicts_the_state_is_logged_and_shown_until_one_counts(int hours, string cause)
    {
        var world = await azurite.WithPoolAsync();
        var start = world.Now;
        await world.ReportAsync(Dated("down", start));
        world.Now += TimeSpan.FromSeconds(10);

        await world.ReportAsync(Dated("up", start.AddHours(hours)));

        string[] views = [Assert.Single(world.Log), await world.RunAsync("sites list"), await world.RunAsync("sites list --json"), await world.RunAsync("audit")];
        Assert.All(views, view => Assert.Matches($"site 'a' is up.*did not count.*{cause}", view));
        await world.ReportAsync(Dated("up", world.Now));
        Assert.DoesNotContain("did not count", await world.RunAsync("sites list"), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(-5)]
    [Trait("Speed", "Slow")]
    public async Task Heartbeats_whose_date_stands_still_or_has_jumped_back_are_still_heard(int hours)
    {
        var world = await azurite.WithPoolAsync();
        await world.AutomateAsync(new(GraceSeconds: 10, SilenceSeconds: 90));
        var start = world.Now;
        await world.ReportAsync(Dated("up", start));

        for (var beat = 0; beat < 5; beat++)
        {
            await world.PassAsync(TimeSpan.FromSeconds(30));
            await world.ReportAsync(Dated("up", start.AddHours(hours)));
        }

        Assert.Equal(SiteState.Up, await world.StateAsync("a"));
    }

    /// <summary>Each event is its hub, + for connected or - for disconnected, its sequence number, and its second. Version 1.1 stored no hub.</summary>
    [Theory]
    [InlineData("old+90@1 new-1@2", "a")]
    [InlineData("old-90@1 new+1@2", "")]
    [InlineData("old+90@1 new+1@2 new-2@3", "a")]
    [InlineData("old+90@1 new+1@2 old-91@3", "")]
    [InlineData("old+90@1 old-91@3 new+1@2", "")]
    [InlineData("old+90@1 new+1@3 new-2@4 old+91@2", "a")]
    [InlineData("???+90@1 new+1@2 old-91@3", "")]
    [InlineData("???+90@1 new-1@2", "a")]
    [InlineData("???+90@1 old-91@2", "a")]
    [InlineData("???+90@1 old-90@1", "")]
    [InlineData("old+90@1 new+1@2 old+92@3 old-93@4", "a")]
    [Trait("Speed", "Slow")]
    public async Task Sequence_numbers_compare_within_a_hub(string events, string down)
    {
        var world = await azurite.WithPoolAsync();

        foreach (var one in events.Split(' '))
        {
            var (hub, kind, numbers) = (one[..3].Trim('?'), one[3] == '+' ? "Connected" : "Disconnected", one[4..].Split('@'));
            await world.ReportAsync(
                $$$"""{"eventType":"Microsoft.Devices.Device{{{kind}}}","eventTime":"2026-01-01T00:00:0{{{numbers[1]}}}Z","data":{"deviceConnectionStateEventInfo":{"sequenceNumber":"{{{numbers[0]}}}"},"hubName":"{{{hub}}}","deviceId":"a"}}"""
            );
        }

        Assert.Equal(down, await DownAfterGraceAsync(world));
    }

    private static string Dated(string state, DateTimeOffset at) => $$"""{"site":"a","state":"{{state}}","at":"{{at:O}}"}""";

    private static async Task<string> DownAfterGraceAsync(World world)
    {
        await world.PassAsync(TimeSpan.FromSeconds(125));
        return string.Concat((await world.SitesAsync()).Where(site => site.State == SiteState.Down).Select(site => site.Id));
    }
}
