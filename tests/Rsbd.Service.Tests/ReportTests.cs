using System.Collections.Immutable;
using static Rsbd.Service.Tests.Support.World;

namespace Rsbd.Service.Tests;

/// <summary>Site reports, on a clock that the test moves. The grace is 120 s and the recovery 300 s, as at first.</summary>
public class ReportTests(AzuriteFixture azurite) : IClassFixture<AzuriteFixture>
{
    [Fact]
    [Trait("Speed", "Slow")]
    public async Task A_blip_moves_nothing_but_a_site_that_stays_down_loses_its_chains_and_returns_only_once_it_is_steady()
    {
        var world = await azurite.WithPoolAsync();
        await world.AskAsync(Place("x"));

        await world.ReportAsync("a", "down");
        Assert.DoesNotContain((await world.AskAsync(Place("y"))).Instances!, entry => entry.Site == "a");
        Assert.Empty(await PassAsync(world, 110));
        await world.ReportAsync("a", "up");
        Assert.Empty(await PassAsync(world, 600));

        await world.ReportAsync("a", "down");
        Assert.Empty(await PassAsync(world, 119));
        Assert.Equal("x", Assert.Single(await PassAsync(world, 3)).Id);
        var listed = (await world.JsonAsync("sites list"))[0];
        foreach (var state in new[] { "up", "down", "up" })
        {
            await world.ReportAsync("a", state);
            await PassAsync(world, 290);
            Assert.Equal(SiteState.Down, await world.StateAsync("a"));
        }

        await PassAsync(world, 12);
        Assert.Equal(SiteState.Up, await world.StateAsync("a"));
        Assert.Equal("reported down", (string)listed["why"]!);
        Assert.NotNull(listed["since"]);
        await world.AssertSoundAsync();
    }

    [Fact]
    public async Task A_heartbeat_a_repeat_an_overtaken_report_and_a_bad_one_make_no_commit()
    {
        var world = await azurite.WithPoolAsync();
        string At(string state, int seconds) =>
            $$"""{"site":"a","state":"{{state}}","at":"{{world.Now.AddSeconds(seconds):O}}"}""";
        var commits = await world.CommitsAsync();

        foreach (
            var text in new[]
            {
                At("up", -5),
                At("down", -9),
                At("up", -5),
                Report("b", "up"),
                Report("a", "sideways"),
                Report("nowhere", "down"),
                "{",
                "[]",
            }
        )
        {
            await world.ReportAsync(text);
        }

        Assert.Equal(commits, await world.CommitsAsync());
        Assert.Equal(4, world.Log.Count(line => line.StartsWith("Report dropped", StringComparison.Ordinal)));

        // Down wins a tie, and a time far ahead counts as now.
        await world.ReportAsync(At("down", -5));
        await world.ReportAsync(At("up", -5));
        await world.ReportAsync(At("down", 99_999));
        Assert.Equal(commits + 1, await world.CommitsAsync());
        await PassAsync(world, 1);
        await world.ReportAsync("a", "up");
        Assert.Equal(commits + 2, await world.CommitsAsync());
    }

    [Fact]
    public async Task A_hubs_events_go_by_their_sequence_in_every_pool_and_an_ordinary_module_says_nothing_of_its_site()
    {
        static string Event(string kind, string device, string module, int sequence) =>
            $$$"""{"id":"1","subject":"devices/{{{device}}}","eventType":"Microsoft.Devices.Device{{{kind}}}","eventTime":"2026-01-01T00:00:0{{{9 - sequence % 9}}}Z","data":{"deviceConnectionStateEventInfo":{"sequenceNumber":"{{{sequence:X64}}}"},"hubName":"h","deviceId":"{{{device}}}","moduleId":"{{{module}}}"}}""";
        var world = await azurite.WithPoolAsync();
        await world.Admin.Inventory.ImportAsync("other", Roomy[..1], default);

        await world.ReportAsync(Messages.Json.ToBase64(Event("Disconnected", "a", "", 16)));
        await world.ReportAsync(Event("Connected", "a", "", 15));
        await world.ReportAsync($"[{Event("Disconnected", "b", "camera", 1)},{Event("Disconnected", "c", "$edgeHub", 1)}]");
        await world.ReportAsync(Event("Connected", "d", "", 10).Replace("eventType", "type", StringComparison.Ordinal));
        await world.ReportAsync(Event("Disconnected", "d", "", 9));
        await PassAsync(world, 125);

        Assert.Equal(
            [SiteState.Down, SiteState.Up, SiteState.Down, SiteState.Up],
            (await world.SitesAsync()).Select(site => site.State)
        );
        Assert.Equal(SiteState.Down, (await world.Admin.Inventory.SnapshotAsync("other", default)).Pool.Sites[0].State);
        Assert.DoesNotContain(world.Log, line => line.StartsWith("Report dropped", StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_report_for_a_site_with_a_damaged_row_counts_once_that_is_mended_and_its_standing_outlives_the_next_damage()
    {
        var world = await azurite.WithPoolAsync();
        await world.AskAsync(Place("x"));
        async Task DamageAsync()
        {
            await world.EditRowAsync("pool-default/s-a", "UnitCost", null);
            await world.RunAsync("audit", code: 1);
        }

        await DamageAsync();
        await world.ReportAsync("a", "down");
        await world.RunAsync("sites import -", "id,unitCost\na,1\n");
        await PassAsync(world, 125);
        Assert.Equal(SiteState.Down, await world.StateAsync("a"));

        await DamageAsync();
        await world.RunAsync("sites import -", "id,unitCost\na,1\n");
        await world.ReportAsync("a", "up");
        await PassAsync(world, 305);
        Assert.Equal(SiteState.Up, await world.StateAsync("a"));
        await world.AssertSoundAsync();
    }

    [Fact]
    public async Task A_new_site_does_not_inherit_the_reports_of_one_that_was_dropped()
    {
        var world = await azurite.WithPoolAsync();
        await world.ReportAsync("a", "down");
        await world.RunAsync($"audit --drop {await world.EditRowAsync("pool-default/s-a", "UnitCost", null)}");

        await world.ImportAsync([Roomy[0]]);
        await world.RunAsync("audit --repair");
        await PassAsync(world, 125);

        Assert.Equal(SiteState.Up, await world.StateAsync("a"));
    }

    [Fact]
    public void A_disconnection_never_brings_a_site_up()
    {
        var now = DateTime.UnixEpoch;
        var row = new Reports.ReportRow("a")
        {
            Verdict = new(IsDown: true, now),
            Connections = new Dictionary<string, Reports.ConnectionState>
            {
                [""] = new("1", IsDown: false),
            }.ToImmutableDictionary(),
        };

        var after = row.After(new("a", IsDown: true) { Connection = new(null, "$edgeHub", "2") }, now, now, new());

        Assert.True(after.Verdict!.IsDown);
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public async Task Reports_never_lift_what_an_operator_set_and_up_hands_the_site_back_to_them()
    {
        var world = await azurite.WithPoolAsync();
        await world.SetAsync("a", SiteState.Down);
        await world.SetAsync("b", SiteState.Draining);
        async Task<string> AfterAsync(string state)
        {
            await world.ReportAsync("a", state);
            await world.ReportAsync("b", state);
            await PassAsync(world, 400);
            return $"{await world.StateAsync("a")} {await world.StateAsync("b")}";
        }

        Assert.Equal("Down Down", await AfterAsync("down"));
        Assert.Equal("Down Draining", await AfterAsync("up"));
        await world.SetAsync("a", SiteState.Up);
        Assert.Equal("Down Down", await AfterAsync("down"));
        await world.SetAsync("a", SiteState.Up);
        Assert.Equal(SiteState.Up, await world.StateAsync("a"));
        await PassAsync(world, 125);
        Assert.Equal(SiteState.Down, await world.StateAsync("a"));
    }

    [Fact]
    public async Task A_mass_disconnection_raises_an_alert_takes_no_site_down_and_restarts_the_grace_when_it_clears()
    {
        var world = await azurite.WithPoolAsync();
        await world.AskAsync(Place("x"));
        await Task.WhenAll("abc".Select(site => world.ReportAsync($"{site}", "down")));

        Assert.Empty(await PassAsync(world, 1000));
        var small = await world.AskAsync(Place("small", new(0.9, Pair.Vnfs)));
        var lastResort = await world.AskAsync(Place("y"));
        await world.ReportAsync("c", "up");
        Assert.Empty(await PassAsync(world, 115));

        Assert.Equal(["x", "y"], (await PassAsync(world, 10)).Select(news => news.Id).Order());
        Assert.Equal("d", Assert.Single(small.Instances!).Site);
        Assert.StartsWith("As a last resort", Assert.Single(lastResort.Warnings!), StringComparison.Ordinal);
        Assert.Contains(world.Log, line => line.StartsWith("Mass disconnection: 3 of the 4", StringComparison.Ordinal));
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public async Task A_site_that_has_reported_and_falls_silent_goes_down_and_its_next_report_brings_it_back()
    {
        var world = await azurite.WithPoolAsync();
        await world.AutomateAsync(new(GraceSeconds: 10, RecoverSeconds: 10, SilenceSeconds: 100));
        await world.ReportAsync("a", "up");
        for (var beat = 0; beat < 4; beat++)
        {
            Assert.Equal(SiteState.Up, await world.StateAsync("a"));
            await world.ReportAsync("b", "up");
            await PassAsync(world, 35);
        }

        Assert.Equal(
            [SiteState.Down, SiteState.Up, SiteState.Up, SiteState.Up],
            (await world.SitesAsync()).Select(site => site.State)
        );
        Assert.Equal("silent", (string)(await world.JsonAsync("sites list"))[0]["why"]!);
        await world.ReportAsync("a", "up");
        await PassAsync(world, 15);
        Assert.Equal(SiteState.Up, await world.StateAsync("a"));
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public async Task Neither_an_outage_of_ours_nor_a_backlog_is_taken_for_silence_or_for_a_grace_that_ran_out()
    {
        var world = await azurite.WithPoolAsync();
        world.Speed = 200;
        await world.AutomateAsync(new(GraceSeconds: 60, SilenceSeconds: 100));
        await world.ReportAsync("a", "up");
        await PassAsync(world, 30);
        var commits = await world.CommitsAsync();

        // Nothing runs, and nothing can be queued, for an hour.
        world.Now += TimeSpan.FromHours(1);
        await PassAsync(world, 90);
        Assert.Equal(commits, await world.CommitsAsync());

        // Wake-ups are handled, but reports are not.
        await world.ReportAsync("b", "down");
        await world.Storage.SendAsync(StorageNames.Sites, Report("b", "up"), default);
        await PassAsync(world, 70);
        Assert.Equal(commits + 1, await world.CommitsAsync());

        await world.TakeAsync(StorageNames.Sites);
        await PassAsync(world, 5);
        Assert.Equal(SiteState.Down, await world.StateAsync("b"));
        Assert.StartsWith("silent", (string)(await world.JsonAsync("sites list"))[0]["why"]!, StringComparison.Ordinal);
    }

    [Fact]
    public async Task The_tool_sends_a_report_and_a_removed_site_leaves_none_behind()
    {
        var world = await azurite.WithPoolAsync();
        await world.RunAsync("pool set --grace-seconds 0 --max-auto-down 25%");
        await world.RunAsync("sites report a --state down");
        await world.ReportAsync(Assert.Single(await world.TakeAsync(StorageNames.Sites)));
        await PassAsync(world, 3);
        Assert.Equal(SiteState.Down, await world.StateAsync("a"));

        await world.RunAsync("sites remove a");
        await world.ImportAsync(Roomy);
        await world.ReportAsync("b", "down");
        await PassAsync(world, 3);

        Assert.Equal(SiteState.Up, await world.StateAsync("a"));
        Assert.Contains(
            "There is no site 'z'",
            await world.RunAsync("sites report z --state up", code: 2),
            StringComparison.Ordinal
        );
        Assert.Contains(
            "give up or down",
            await world.RunAsync("sites report a --state draining", code: 2),
            StringComparison.Ordinal
        );
    }

    private static Task<List<Result>> PassAsync(World world, int seconds) => world.PassAsync(TimeSpan.FromSeconds(seconds));
}
