using static Rsbd.Service.Tests.Support.Chains;

namespace Rsbd.Service.Tests;

public sealed class BackupTests(AzuriteFixture azurite) : IClassFixture<AzuriteFixture>, IDisposable
{
    private const string Sites = "a,50,0.999,1,x\nb,50,0.999,2,y\nc,50,0.999,3,z";

    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("rsbd-backup-");

    private string Backup => Path.Combine(_folder.FullName, "pool.rsbd");

    public void Dispose() => _folder.Delete(recursive: true);

    [Fact]
    [Trait("Speed", "Slow")]
    public async Task A_pool_comes_back_whole_on_other_storage_with_its_customers_and_a_warm_host_serves_it()
    {
        var (source, key) = await BackedUpAsync();
        var target = await EmptyAsync(source);
        var early = await target.AskAsync(World.Place("early"));

        await target.Admin.Backups.RestoreAsync(new MemoryStream(File.ReadAllBytes(Backup)), null, announces: false, default);

        var news = Assert.Single(await target.UpkeepAsync("shop"));
        Assert.Equal(
            ("unknown-pool", Cause.Restored, target.Now.UtcDateTime.AddSeconds(600)),
            (early.Reason!.Code, news.Cause, news.ExpiresAt)
        );
        Assert.InRange(news.Revision!.Value, 1_000_000_001, int.MaxValue);
        Assert.Equal(await ViewsAsync(source), await ViewsAsync(target));
        Assert.Equal(
            (await source.JsonAsync("history")).Select(line => $"{line}"),
            (await target.JsonAsync("history")).SkipLast(4).Select(line => $"{line}")
        );
        Assert.Equal(
            ["placed", "degraded", "restored"],
            (await target.JsonAsync("history shop-1")).Select(line => (string?)line["cause"])
        );
        Assert.Equal(Status.Released, (await target.SendAsync(Chain("gone", 0.99))).Status);
        Assert.Equal("bad-gateway-key", (await target.SendAsync("""{"id":"shop-1","action":"renew"}""")).Reason!.Code);
        Assert.Equal(
            news.Revision + 1,
            (await target.SendAsync("""{"id":"shop-1","action":"renew"}""".With("gatewayKey", key))).Revision
        );
        var statement = await target.Admin.Records.StatementAsync(World.Pool, default, DateTime.MaxValue, default, default);
        Assert.All(statement.Chains, chain => Assert.Equal(chain.Id == "gone" ? 0 : 86_400, chain.UnknownSeconds));
        Assert.True(
            OperatingSystem.IsWindows() || File.GetUnixFileMode(Backup) == (UnixFileMode.UserRead | UnixFileMode.UserWrite)
        );
    }

    [Fact]
    public async Task A_backup_under_traffic_is_the_pool_as_one_commit_left_it()
    {
        var source = await azurite.WithSitesAsync(Sites);
        await source.PlaceAllAsync(Chain("released", 0.99), Chain("updated", 0.99), Chain("degraded", 0.99, "x"));
        var before = await ViewsAsync(source);
        using var file = new MemoryStream();

        await BackUpAroundAsync(
            source,
            file,
            async () =>
            {
                await source.AskAsync(World.Release("released"));
                await source.AskAsync(AsUpdate(Chain("updated", 0.9999, "y,z")));
                await source.PlaceAllAsync(Chain("later", 0.99, "y"));
                await source.SetAsync("a", SiteState.Down);
            }
        );
        var target = await EmptyAsync(source);
        await target.Admin.Backups.RestoreAsync(file, null, announces: false, default);

        Assert.Equal(before, await ViewsAsync(target));
        Assert.Empty(await target.JsonAsync("history later"));
        Assert.Equal(Status.Accepted, (await target.SendAsync(AsUpdate(Chain("updated", 0.9)))).Status);
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public async Task A_stopped_chain_that_ends_during_a_backup_is_still_live_in_it()
    {
        var source = await azurite.WithCustomersAsync("a,1,0.999,1,x");
        await source.PlaceAsync("ads-1", 0.99);
        await source.PlaceAsync("health-1", 0.99);

        var summary = await BackUpAroundAsync(
            source,
            Stream.Null,
            () => source.Admin.Placements.ReleaseAllAsync(World.Pool, ["ads-1"], default)
        );

        Assert.Equal(2, summary.Chains);
    }

    [Fact]
    public async Task Old_events_that_are_dropped_during_a_backup_do_not_spoil_it()
    {
        var source = await azurite.WithSitesAsync(Sites, "--history-days 1");
        source.Now += TimeSpan.FromDays(3);
        await source.PlaceAllAsync(Chain("x", 0.99));

        var summary = await BackUpAroundAsync(
            source,
            Stream.Null,
            () =>
            {
                source.Now += TimeSpan.FromHours(1);
                return source.SweepAsync();
            }
        );

        Assert.Equal(1, summary.Events);
        Assert.Single(await source.Admin.Ledger.Reader(World.Pool).RowsAsync(Keys.History, default).ToListAsync());
    }

    [Fact]
    public async Task After_a_restore_a_site_that_has_died_falls_silent_and_the_release_of_a_lost_chain_passes_its_revision()
    {
        var source = await azurite.WithSitesAsync(Sites, "--silence-seconds 60 --grace-seconds 10");
        await source.ReportAsync("a", "up");
        await source.RunAsync($"pool backup {Backup}");
        var lost = await source.AskAsync(Chain("lost", 0.99));
        var target = await EmptyAsync(source);

        await target.Admin.Backups.RestoreAsync(new MemoryStream(File.ReadAllBytes(Backup)), null, announces: false, default);
        await target.PassAsync(TimeSpan.FromSeconds(50));
        var atFirst = await target.StateAsync("a");
        await target.PassAsync(TimeSpan.FromSeconds(50));

        Assert.Equal((SiteState.Up, SiteState.Down), (atFirst, await target.StateAsync("a")));
        Assert.True((await target.AskAsync(World.Release("lost"))).Revision > lost.Revision);
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public async Task A_file_that_is_cut_or_altered_anywhere_restores_nothing()
    {
        await BackedUpAsync();
        var target = azurite.Empty();
        var whole = File.ReadAllBytes(Backup);
        var random = new Random(1);
        var lineEnds = whole.Index().Where(one => one.Item == '\n').Select(one => one.Index + 1).SkipLast(1);
        var cut = lineEnds
            .Concat(Enumerable.Range(0, 50).Select(_ => random.Next(whole.Length - 1)))
            .Select(length => whole[..length]);
        var altered = Enumerable
            .Range(0, 200)
            .Select(_ => random.Next(whole.Length))
            .Select(byte[] (at) => [.. whole[..at], (byte)(whole[at] ^ 1), .. whole[(at + 1)..]]);

        foreach (var file in cut.Concat(altered))
        {
            await Assert.ThrowsAsync<BadInputException>(() =>
                target.Admin.Backups.RestoreAsync(new MemoryStream(file), null, false, default)
            );
        }

        Assert.Empty(await target.Storage.Table.InPartitionAsync("pool-default", default).ToListAsync());
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public async Task A_restore_that_is_interrupted_is_never_served_or_mended_and_can_be_run_again_or_removed()
    {
        var (source, _) = await BackedUpAsync();
        var target = await EmptyAsync(source);
        async Task InterruptAsync()
        {
            var transactions = 0;
            var faults = new Faults(
                (request, send) =>
                    Faults.IsTransaction(request) && ++transactions > 1 ? throw new InvalidProgramException() : send()
            );
            await using var file = File.OpenRead(Backup);
            await Assert.ThrowsAsync<InvalidProgramException>(() =>
                target.NewAdmin(faults.Attach).Backups.RestoreAsync(file, null, false, default)
            );
        }

        await InterruptAsync();
        var answer = await target.AskAsync(World.Place("early"));
        await target.SweepAsync();
        foreach (var command in new[] { "audit --repair", "placements list", "sites import -", $"export {_folder.FullName}/out" })
        {
            Assert.Contains(
                "has not finished",
                await target.RunAsync(command, "id,capacity,reliability,unitCost\nz,1,0.9,1", code: 1)
            );
        }

        await target.RunAsync("pool remove default");
        Assert.Empty(await target.Storage.Table.InPartitionAsync("pool-default", default).ToListAsync());
        await InterruptAsync();
        Assert.Empty(await target.UpkeepAsync("shop"));
        await target.RunAsync($"pool restore {Backup}");

        Assert.Equal(Status.Failed, answer.Status);
        Assert.Equal(await ViewsAsync(source), await ViewsAsync(target));
        Assert.Contains("exists", await target.RunAsync($"pool restore {Backup}", code: 2));
    }

    [Fact]
    public async Task A_second_restore_at_the_same_moment_still_passes_every_revision_and_existing_keys_stay()
    {
        var (world, oldKey) = await BackedUpAsync();
        var newKey = (await world.Admin.Gateways.IssueKeyAsync("shop", revokesOld: true, default)).Key.Reveal();
        var revisions = new List<int>();
        for (var round = 0; round < 2; round++)
        {
            revisions.Add(
                (await world.Admin.Placements.ReleaseAllAsync(World.Pool, ["shop-1", "typed"], default))[0].Revision!.Value
            );
            await world.UpkeepAsync("shop");
            await world.Admin.Pools.RemoveAsync(World.Pool, default);
            await world.Admin.Backups.RestoreAsync(new MemoryStream(File.ReadAllBytes(Backup)), null, announces: false, default);
            revisions.Add(Assert.Single(await world.UpkeepAsync("shop")).Revision!.Value);
        }

        Assert.Equal(revisions.Distinct().Order(), revisions);
        Assert.Equal(
            Status.Invalid,
            (await world.SendAsync("""{"id":"shop-1","action":"renew"}""".With("gatewayKey", oldKey))).Status
        );
        Assert.Equal(
            Status.Degraded,
            (await world.SendAsync("""{"id":"shop-1","action":"renew"}""".With("gatewayKey", newKey))).Status
        );
    }

    [Theory]
    [InlineData("", 0)]
    [InlineData(" --announce", 2)]
    [Trait("Speed", "Slow")]
    public async Task A_copy_tells_no_gateway_then_or_later_unless_asked_and_never_takes_the_originals_export(
        string option,
        int news
    )
    {
        var (world, _) = await BackedUpAsync();
        await world.RunAsync($"export {_folder.FullName}/out");

        await world.RunAsync($"pool restore {Backup} --pool copy{option}");
        await world.RunAsync("sites set b --state up --pool copy");

        Assert.Equal(news, (await world.UpkeepAsync("shop")).Count(result => result.Pool == "copy"));
        Assert.Contains("does not name this pool", await world.RunAsync($"export {_folder.FullName}/out --pool copy", code: 2));
        await world.RunAsync("audit --pool copy");
    }

    [Fact]
    public async Task Force_removes_a_copy_with_its_chains_and_never_a_pool_that_serves_gateways()
    {
        var (world, _) = await BackedUpAsync();
        await world.RunAsync($"pool restore {Backup} --pool copy");

        Assert.Contains("serves 2 chains", await world.RunAsync("pool remove default --force", code: 2));
        Assert.Contains("give --force", await world.RunAsync("pool remove copy", code: 2));
        await world.RunAsync("pool remove copy --force");

        Assert.Empty(await world.UpkeepAsync("shop"));
        Assert.Empty(await world.Storage.Table.InPartitionAsync("pool-copy", default).ToListAsync());
        Assert.Equal(2, (await world.JsonAsync("placements list")).Length);
    }

    [Fact]
    public async Task The_checked_in_backup_of_format_3_restores_whole()
    {
        var world = azurite.Empty();
        var fixture = Repository.PathOf("tests/Rsbd.Service.Tests/Fixtures/backup-3.rsbd");

        await world.RunAsync($"pool restore {fixture}");

        await world.RunAsync("audit");
        Assert.Equal(
            ("degraded a, stranded b", "accepted a"),
            (await world.WhereAsync("shop-1"), await world.WhereAsync("typed"))
        );
        Assert.Equal(["placed", "released"], (await world.JsonAsync("history gone")).Select(line => (string?)line["cause"]));
        Assert.Contains(
            "\"name\":\"shop\",\"queue\":\"sfc-results-shop\",\"keys\":1,\"pool\":\"default\",\"priority\":5",
            await world.RunAsync("gateways list --json")
        );
    }

    [Fact]
    public async Task A_backup_replaces_only_a_backup_and_a_damaged_pool_leaves_the_last_one_as_it_is()
    {
        var (world, _) = await BackedUpAsync();
        var (other, last) = (Path.Combine(_folder.FullName, "sites.csv"), File.ReadAllText(Backup));
        File.WriteAllText(other, "id,capacity");
        await world.EditRowAsync("pool-default/p-gone", "Data0", "cut");

        Assert.Contains("is no backup", await world.RunAsync($"pool backup {other}", code: 2));
        Assert.Contains("p-gone is damaged", await world.RunAsync($"pool backup {Backup}", code: 1));
        Assert.Equal((last, 2), (File.ReadAllText(Backup), _folder.GetFiles().Length));
    }

    /// <summary>Makes a change after the backup has taken its snapshot, and before it reads the chains.</summary>
    private static async Task<Backups.BackupSummary> BackUpAroundAsync(World world, Stream file, Func<Task> change)
    {
        var hasChanged = false;
        var faults = new Faults(
            async (request, send) =>
            {
                if (Uri.UnescapeDataString(request.RequestUri!.Query).Contains("'p-'", StringComparison.Ordinal) && !hasChanged)
                {
                    hasChanged = true;
                    await change();
                }

                return await send();
            }
        );
        var summary = await world.NewAdmin(faults.Attach).Backups.BackUpAsync(World.Pool, file, default);
        Assert.True(hasChanged);
        return summary;
    }

    /// <summary>All that an operator sees of a pool, but for what a restore renews.</summary>
    private async Task<string[]> ViewsAsync(World world)
    {
        var export = _folder.CreateSubdirectory($"{Guid.NewGuid()}");
        await world.RunAsync($"export {export.FullName}");
        var chains = (await world.JsonAsync("placements list --all")).Select(chain =>
            string.Join(
                ' ',
                "id status version cost reliability instances held services reason".Split(' ').Select(field => chain[field])
            )
        );
        var views = "sites list,domains list,vnfs list,gateways list,pool show,audit"
            .Split(',')
            .Select(command => world.RunAsync($"{command} --json"));
        var manifests = export
            .GetFiles("*.yaml", SearchOption.AllDirectories)
            .OrderBy(file => file.FullName)
            .Select(file => File.ReadAllText(file.FullName));
        return [.. chains, .. await Task.WhenAll(views), .. manifests];
    }

    /// <summary>Other storage, a day later.</summary>
    private async Task<World> EmptyAsync(World source)
    {
        var world = azurite.Empty();
        (world.Now, world.Speed) = (source.Now.AddDays(1), 10);
        await world.Storage.CreateMissingAsync(default);
        return world;
    }

    /// <summary>A pool with a typed chain, a degraded one of a gateway with a key and a quota, and an ended id.</summary>
    private async Task<(World World, string Key)> BackedUpAsync()
    {
        var world = await azurite.WithCustomersAsync(Sites);
        world.Speed = 10;
        await world.RunAsync("vnfs import -", Fixture("fw.yaml"));
        await world.RunAsync("domains import -", "id,reliability\nwest,0.99");
        await world.RunAsync("gateways set shop --quota capacity=9");
        var key = (await world.Admin.Gateways.IssueKeyAsync("shop", revokesOld: false, default)).Key.Reveal();
        world.Now += TimeSpan.FromHours(1);
        await world.PlaceAllAsync("""{"id":"typed","reliability":0.99,"vnfs":["fw"]}""", Chain("gone", 0.99));
        await world.SendAsync(
            Chain("shop-1", 0.9999, "x,y").With("replyTo", "shop").With("gatewayKey", key).With("leaseSeconds", 600)
        );
        world.Now += TimeSpan.FromMinutes(1);
        await world.AskAsync(World.Release("gone"));
        await world.SetAsync("b", SiteState.Down);
        await world.UpkeepAsync("shop");
        await world.RunAsync($"pool backup {Backup}");
        return (world, key);
    }
}
