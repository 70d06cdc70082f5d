using Azure.Data.Tables;
using Rsbd.Service.Format;
using static Rsbd.Service.Tests.Support.World;

namespace Rsbd.Service.Tests;

public class AuditTests(AzuriteFixture azurite) : IClassFixture<AzuriteFixture>
{
    [Fact]
    public async Task A_miscount_is_found_and_mended_while_traffic_flows()
    {
        var world = await azurite.WithPoolAsync();
        var next = 0;
        await world.AskAsync(Place("x"));
        await Overwrite(world, "a", "Used", 7_000L);
        await Overwrite(world, "d", "Used", 1L);
        Assert.Equal(
            [new Miscount("a", 7m, 10m), new("d", 0.001m, 0m)],
            (await world.Admin.Audit.RunAsync(Pool, default)).Miscounts
        );

        var report = await world
            .NewAdmin(Faults.BetweenPages(() => next < 6 ? world.AskAsync(Place($"p{next++}")) : Task.CompletedTask).Attach)
            .Audit.MendAsync(Pool, [], default);

        Assert.True(report.Clean);
        Assert.Contains(report.Mended!, site => site.Site == "d");
        await world.AssertSoundAsync();
    }

    [Fact]
    public async Task An_accepted_chain_below_its_target_is_a_fault()
    {
        var world = await azurite.WithPoolAsync();
        await world.AskAsync(Place("x"));
        await Overwrite(world, "a", "Reliability", 0.5);

        Assert.Contains(
            "'x' is accepted but has",
            Assert.Single((await world.Admin.Audit.RunAsync(Pool, default)).Faults),
            StringComparison.Ordinal
        );
        Assert.True((await world.Admin.Audit.MendAsync(Pool, [], default)).Clean);
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public async Task Changes_between_pages_tear_neither_an_audit_nor_a_snapshot()
    {
        var world = await azurite.WithPoolAsync([.. Enumerable.Range(0, 9).Select(e => new Site($"s{e}", 30m, 0.999, e % 4))]);
        var step = 0;
        for (var i = 0; i < 10; i++)
        {
            await world.AskAsync(Place($"p{i}"));
        }

        // A placement takes 10 on each of two sites, so a snapshot of one commit has a multiple of 20 in use.
        var torn = world.NewAdmin(
            Faults
                .BetweenPages(async () =>
                {
                    await world.AskAsync(
                        ++step % 2 == 0
                            ? Place($"{(step % 4 == 0 ? "a" : "z")}{step}")
                            : Release(step < 20 ? $"p{step * 7 % 20 / 2}" : $"z{step - 7}")
                    );
                    await (step == 7 ? world.SetAsync("s4", SiteState.Down) : Task.CompletedTask);
                })
                .Attach
        );
        for (var i = 0; i < 2; i++)
        {
            var audit = await torn.Audit.RunAsync(Pool, default);
            Assert.True(audit.Clean, Messages.Json.Write(audit));
            Assert.Equal(0, (await torn.Inventory.SnapshotAsync(Pool, default)).Pool.Sites.Sum(site => site.Used.Value) % 20);
        }

        Assert.True(step > 40);
    }

    private static async Task Overwrite(World world, string site, string column, object value) =>
        await world.Storage.Table.UpsertEntityAsync(new TableEntity(Keys.Partition(Pool), Keys.Site(site)) { [column] = value });
}
