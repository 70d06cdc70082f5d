using Azure.Data.Tables;
using Rsbd.Service.Format;
using Rsbd.Service.Repairs;
using Rsbd.Service.Upkeep;
using static Rsbd.Service.Tests.Support.World;

namespace Rsbd.Service.Tests;

/// <summary>Every kind of row, damaged as another client might damage it.</summary>
public class DamageTests(AzuriteFixture azurite) : IClassFixture<AzuriteFixture>
{
    private const string Here = "pool-default/";

    /// <summary>
    /// The site a holds two chains and has no room. One chain has a lease, and one waits to leave the draining site e.
    /// </summary>
    private static readonly Site[] Sites =
    [
        new("a", 20m, 0.999, 1),
        new("b", 99m, 0.999, 2),
        new("c", 99m, 0.999, 3),
        new("d", 99m, 0.999, 4),
        new("e", 500m, 0.999, 5),
    ];

    private static readonly Chain Large = new(0.9, [new("f", 500m, 0.999)]);

    /// <summary>
    /// The app logs the rows that it needs. It never reads the runs, and simply writes over those that only save it work.
    /// </summary>
    [Theory]
    [InlineData(Here + "head", "Recent", "not binary", "--repair")]
    [InlineData(Here + "head", "Waiting", null, "--repair")]
    [InlineData(Here + "head", "Waiting", 0L, "--repair", false)]
    [InlineData(Here + "head", "Birth", 7, "--repair")]
    [InlineData(Here + "s-a", "State", "up", "--repair")]
    [InlineData(Here + "s-a", "Seq", null, "--repair")]
    [InlineData(Here + "s-a", "Used", "plenty", "--repair")]
    [InlineData(Here + "s-a", "Id", "b", "--repair")]
    [InlineData(Here + "s-a", "State", null, "sites set")]
    [InlineData(Here + "s-a", "Reliability", 99.9, "sites import")]
    [InlineData(Here + "s-a", "UnitCost", null, "sites import")]
    [InlineData(Here + "s-a", "Capacity", 1.5, "--drop")]
    [InlineData(Here + "p-leased", "Data0", "cut", "--drop")]
    [InlineData(Here + "p-leased", "Data0", "-nces", "--drop")]
    [InlineData(Here + "p-leased", "Data0", "-0", "--drop")]
    [InlineData(Here + "p-waiting", "Data0", null, "--drop")]
    [InlineData(Here + "p-leased", "Live", false, "--repair")]
    [InlineData(Here + "p-leased", "Seq", null, "--repair")]
    [InlineData(Here + "d-", "Id", null, "--repair")]
    [InlineData(Here + "w-", "Id", "nobody", "--repair")]
    [InlineData(Here + "w-", "Data0", "cut", "--repair")]
    [InlineData(Here + "o-", "Data0", "cut", "--repair")]
    [InlineData("pools/", "Name", null, "--repair")]
    [InlineData("gateways/", "Policy", null, "gateways add")]
    [InlineData("kept/", "Data0", "cut", "--drop")]
    [InlineData("runs/", "Data0", "cut", "--drop", false)]
    [InlineData("wakeups/", "Data0", "cut", "--repair", false)]
    [InlineData("repairlocks/", "Until", "never", "--repair", false)]
    [Trait("Speed", "Slow")]
    public async Task It_is_named_all_else_works_and_the_advised_command_puts_it_right(
        string name,
        string column,
        object? value,
        string remedy,
        bool isLogged = true
    )
    {
        var world = await PoolWithEveryKindOfRowAsync();
        var row = await world.EditRowAsync(name, column, value);
        world.Hosts[0] = world.NewService();

        var audit = await world.Admin.Audit.RunAsync(Pool, default);
        Assert.Equal([row], audit.DamagedRows);
        Assert.Contains(remedy, Assert.Single(audit.Faults), StringComparison.Ordinal);

        await world.AskAsync(Place("leased") with { LeaseSeconds = 3600 });
        await world.AskAsync(Place("waiting", Large));
        await world.SweepAsync();

        // Nothing new goes on the full site, whatever became of its row or of the chains on it.
        var placed = await world.AskAsync(Place("new") with { ReplyTo = "gw" });
        await world.SetAsync("b", SiteState.Down);
        await world.Service.HandleUpkeepAsync(world.Message("""{"resend":"m"}"""), default);
        await world.SweepAsync();
        Assert.Equal(["b", "c"], placed.Instances!.Select(entry => entry.Site));
        Assert.Equal(["c", "d"], Assert.Single(await world.ResultsAsync("gw")).Instances!.Select(entry => entry.Site));
        Assert.Equal(isLogged, world.Log.Any(line => line.StartsWith($"Damaged row: {row}", StringComparison.Ordinal)));

        await (
            remedy switch
            {
                "sites set" => world.SetAsync("a", SiteState.Up),
                "sites import" => world.ImportAsync(Sites[0]),
                "gateways add" => world.Admin.Gateways.AddAsync("gw", TimeSpan.FromDays(1), default),
                _ => world.Admin.Audit.MendAsync(Pool, remedy == "--drop" ? [row] : [], default),
            }
        );
        await world.PassAsync(TimeSpan.FromHours(2));
        await world.ResultsAsync("gw");
        await world.AssertSoundAsync(ChainOf);
        Assert.Equal(default, (await world.SitesAsync()).Find("b")!.Used);
        Assert.False((await world.Admin.Placements.FindAsync(Pool, "leased", default)).IsLive);
    }

    [Theory]
    [InlineData("Settings", "cut")]
    [InlineData("Seq", null)]
    [InlineData("Seq", 1L)]
    [InlineData("Format", null)]
    [InlineData("", null)]
    [Trait("Speed", "Slow")]
    public async Task A_pool_that_lost_its_head_answers_and_keeps_each_request_until_the_head_is_rebuilt(
        string column,
        object? value
    )
    {
        var world = await PoolWithEveryKindOfRowAsync();
        await world.Admin.Inventory.ImportAsync("other", Roomy, default);
        await world.UpkeepAsync();
        var row = await world.EditRowAsync(Here + "head", column, value);

        var failed = await world.AskAsync(Place("new"));
        await world.Service.HandlePoisonAsync(world.Message(Release("leased")), default);
        var poisoned = Assert.Single(await world.SweepAsync());

        Assert.Equal((Status.Failed, Status.Failed), (failed.Status, poisoned.Status));
        Assert.Contains(world.Log, line => line.Contains(row, StringComparison.Ordinal));
        Assert.Equal(Status.Planned, (await world.AskAsync(Place("x") with { Pool = "other", DryRun = true })).Status);
        Assert.Equal([row], (await world.Admin.Audit.RunAsync(Pool, default)).DamagedRows);
        await Assert.ThrowsAsync<DamagedRowException>(() => world.ImportAsync(Sites));

        await new UpkeepJob(Resend: failed.MessageId).SendAsync(world.Storage, default);
        Assert.Equal(Status.Failed, Assert.Single(await world.UpkeepAsync()).Status);
        Assert.True((await world.Admin.Audit.MendAsync(Pool, [], default)).Clean);
        await new UpkeepJob(Resend: failed.MessageId).SendAsync(world.Storage, default);
        Assert.Equal(["b", "c"], Assert.Single(await world.UpkeepAsync()).Instances!.Select(entry => entry.Site));
        await world.AssertSoundAsync(ChainOf);
    }

    [Theory]
    [InlineData("d-", "leased")]
    [InlineData("w-", "waiting")]
    [Trait("Speed", "Slow")]
    public async Task A_missing_index_row_is_named_and_blocks_no_release(string prefix, string id)
    {
        var world = await PoolWithEveryKindOfRowAsync();
        await world.UpkeepAsync();
        var row = await world.EditRowAsync(Here + prefix, "", null);
        Assert.Equal([row], (await world.Admin.Audit.RunAsync(Pool, default)).DamagedRows);
        Assert.True((await world.Admin.Audit.MendAsync(Pool, [], default)).Clean);
        await world.EditRowAsync(row, "", null);

        Assert.Equal(Status.Released, (await world.AskAsync(Release(id))).Status);
        await world.AssertSoundAsync(ChainOf);
    }

    [Fact]
    public async Task A_head_that_was_put_back_to_an_earlier_commit_frees_nothing()
    {
        var world = await PoolWithEveryKindOfRowAsync();
        var earlier = await world.Storage.Table.FindAsync(Keys.Partition(Pool), Keys.Head, default);
        await world.AskAsync(Place("later"));
        await world.Storage.Table.PutAsync(earlier!, default);

        Assert.Equal([Here + "head"], (await world.Admin.Audit.RunAsync(Pool, default)).DamagedRows);
        Assert.True((await world.Admin.Audit.MendAsync(Pool, [], default)).Clean);
        Assert.Equal([20m, 30, 10, 0, 500], await world.UsedAsync());
    }

    [Fact]
    public async Task A_site_that_is_imported_again_after_its_row_was_deleted_is_as_full_as_it_was()
    {
        var world = await PoolWithEveryKindOfRowAsync();
        await world.EditRowAsync(Here + "s-a", "", null);

        await world.ImportAsync(Sites[0]);

        Assert.Equal(20m, (await world.UsedAsync())[0]);
        await world.UpkeepAsync();
        await world.AssertSoundAsync(ChainOf);
    }

    [Fact]
    public async Task A_site_that_lost_its_use_is_taken_as_full_while_a_placement_cannot_be_read()
    {
        var world = await PoolWithEveryKindOfRowAsync();
        await world.EditRowAsync(Here + "s-b", "Used", null);
        var placement = await world.EditRowAsync(Here + "p-leased", "Data0", "cut");

        await world.Admin.Audit.MendAsync(Pool, [], default);
        Assert.Equal([20m, 99, 0, 0, 500], await world.UsedAsync());
        await world.Admin.Audit.MendAsync(Pool, [placement], default);
        Assert.Equal([10m, 10, 0, 0, 500], await world.UsedAsync());
    }

    [Fact]
    public async Task A_host_that_found_a_site_damaged_takes_it_back_once_another_has_written_over_the_row()
    {
        var world = await azurite.WithPoolAsync();
        await world.AskAsync(Place("warm"));
        await world.EditRowAsync(Here + "s-a", "Reliability", null);
        var cold = world.NewService();
        await world.AskAsync(Place("without a"), cold);

        await world.AskAsync(Place("from the cache"));

        Assert.Equal("a", (await world.AskAsync(Place("with a"), cold)).Instances![0].Site);
        await world.AssertSoundAsync();
    }

    [Fact]
    public async Task A_host_does_not_write_a_cached_site_back_over_a_release_that_passed_its_damaged_row_by()
    {
        var world = await azurite.WithPoolAsync();
        await world.AskAsync(Place("x"));
        var row = await world.EditRowAsync(Here + "s-a", "Reliability", null);

        await world.Admin.Placements.ReleaseAsync(Pool, "x", default);
        await world.AskAsync(Place("y"));

        var audit = await world.Admin.Audit.RunAsync(Pool, default);
        Assert.Equal([row], audit.DamagedRows);
        Assert.Empty(audit.Miscounts);
    }

    [Fact]
    public async Task A_host_that_is_behind_does_not_miss_an_edit_whose_row_has_since_lost_its_commit_number()
    {
        var world = await azurite.WithPoolAsync();
        await world.AskAsync(Place("x"));
        await world.SetAsync("a", SiteState.Down);
        await world.EditRowAsync(Here + "s-a", "Seq", null);

        Assert.Equal(["b", "c"], (await world.AskAsync(Place("y"))).Instances!.Select(entry => entry.Site));
    }

    [Fact]
    public async Task A_host_with_the_site_cached_logs_it_in_its_sweep_and_sets_it_aside_after_an_audit()
    {
        var world = await azurite.WithPoolAsync();
        await world.AskAsync(Place("warm"));
        var row = await world.EditRowAsync(Here + "s-a", "UnitCost", null);

        await world.SweepAsync();
        await world.Admin.Audit.RunAsync(Pool, default);

        Assert.Contains(row, Assert.Single(world.Log), StringComparison.Ordinal);
        Assert.Equal(["b", "c"], (await world.AskAsync(Place("x"))).Instances!.Select(entry => entry.Site));
    }

    [Fact]
    public async Task A_damaged_site_can_be_set_down_and_an_import_never_guesses_its_state()
    {
        var world = await azurite.WithPoolAsync();
        await world.AskAsync(Place("x"));
        await world.EditRowAsync(Here + "s-a", "Reliability", 99.9);
        var stateless = await world.EditRowAsync(Here + "s-d", "State", null);

        await world.SetAsync("a", SiteState.Down);
        Assert.Equal(["b", "c"], Assert.Single(await world.UpkeepAsync()).Instances!.Select(entry => entry.Site));
        await world.ImportAsync(Roomy);

        Assert.Equal(Roomy[0] with { State = SiteState.Down }, (await world.SitesAsync()).Find("a"));
        Assert.Equal([stateless], (await world.Admin.Audit.RunAsync(Pool, default)).DamagedRows);
    }

    [Fact]
    public async Task A_row_that_holds_the_metadata_of_its_last_read_is_read_as_ever()
    {
        var world = await azurite.WithPoolAsync();
        await world.AskAsync(Place("x"));
        var renaming = new Faults(
            async (request, send) =>
            {
                // The .NET client will not send such a column, as the JavaScript one does.
                if (request.Method == HttpMethod.Put)
                {
                    var body = (await request.Content!.ReadAsStringAsync()).Replace(
                        "odata_metadata",
                        "odata.metadata",
                        StringComparison.Ordinal
                    );
                    request.Content = new StringContent(body, request.Content.Headers.ContentType);
                }

                return await send();
            }
        );
        var table = world.NewAdmin(renaming.Attach).Storage.Table;
        foreach (var row in await table.InPartitionAsync(Keys.Partition(Pool), default).ToListAsync())
        {
            row["odata_metadata"] = "stale";
            await table.PutAsync(row, default);
        }

        await Assert.ThrowsAsync<ArgumentException>(() => table.GetEntityAsync<TableEntity>(Keys.Partition(Pool), Keys.Head));
        Assert.True((await world.Admin.Audit.RunAsync(Pool, default)).Clean);
        Assert.Equal(Status.Released, (await world.AskAsync(Release("x"), world.NewService())).Status);
    }

    [Theory]
    [InlineData(typeof(int))]
    [InlineData(typeof(double))]
    [InlineData(typeof(string))]
    [Trait("Speed", "Slow")]
    public async Task Every_row_rewritten_with_plain_values_of_another_type_reads_the_same(Type type)
    {
        var world = await PoolWithEveryKindOfRowAsync();
        await world.AskAsync(Place("dry") with { DryRun = true });
        await world.SetAsync("d", SiteState.Down);
        foreach (var row in await world.Storage.Table.QueryAsync<TableEntity>().ToListAsync())
        {
            foreach (
                var (column, value) in row.Where(column =>
                        column.Value is long || (column.Value is bool or double or int && type == typeof(string))
                    )
                    .ToArray()
            )
            {
                row[column] = Convert.ChangeType(value, type, System.Globalization.CultureInfo.InvariantCulture);
            }

            await world.Storage.Table.UpsertEntityAsync(row, TableUpdateMode.Replace);
        }

        await world.SetAsync("b", SiteState.Down);
        await world.PassAsync(TimeSpan.FromHours(2));

        Assert.Equal([10m, 0, 10, 0, 500], await world.UsedAsync());
        Assert.DoesNotContain(world.Log, line => line.StartsWith("Damaged", StringComparison.Ordinal));
        await world.AssertSoundAsync(ChainOf);
    }

    [Fact]
    public async Task Any_cut_character_is_noticed_and_with_no_checksum_any_outside_a_value()
    {
        var world = await PoolWithEveryKindOfRowAsync();
        var placement = (await world.Storage.Table.FindAsync(Keys.Partition(Pool), "p-leased", default))!;
        var head = (await world.Storage.Table.FindAsync(Keys.Partition(Pool), "head", default))!;
        var json = placement.GetString("Data0");
        var recent = head.GetBinary("Recent");

        bool IsUnnoticed(int at)
        {
            placement["Data0"] = json.Remove(at, 1);
            return PlacementRow.From(placement, _ => { }) is not null;
        }

        Assert.DoesNotContain(Enumerable.Range(0, json.Length), IsUnnoticed);
        placement.Remove("Checksum");
        Assert.All(Enumerable.Range(0, json.Length).Where(IsUnnoticed), at =>
            Assert.Matches("\":(\"[^\"]*|[0-9.]*)$", json[..at])
        );
        Assert.All(Enumerable.Range(0, recent.Length), length => Assert.Null(RecentChanges.FromBytes(recent[..length])));
    }

    private static Chain ChainOf(string id) => id == "waiting" ? Large : Pair;

    private async Task<World> PoolWithEveryKindOfRowAsync()
    {
        var world = await azurite.WithPoolAsync(Sites);
        await world.Admin.Gateways.AddAsync("gw", TimeSpan.FromDays(1), default);
        await world.AskAsync(Place("leased") with { LeaseSeconds = 3600 });
        await world.AskAsync(Place("plain"));
        await world.AskAsync(Place("waiting", Large));
        await world.AskAsync(Place("ended", Pair));
        await world.SetAsync("e", SiteState.Draining);
        await world.Admin.Placements.ReleaseAsync(Pool, "ended", default);
        await world.Admin.Kept.KeepAsync(new("m", world.Now.UtcDateTime, null), default);
        await PoolLocks.ForRepairs(world.Storage, world).SeizeAsync("another", default);
        var run = new TableEntity("runs", "1").WithData(Messages.Json.Write(new StoredRun(default, true, 0, 0, 0, 0, "report")));
        await world.Storage.Tables.GetTableClient(StoredRuns.Table).PutAsync(run, default);
        return world;
    }
}
