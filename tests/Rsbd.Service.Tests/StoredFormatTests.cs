using System.Globalization;
using System.Text.Json.Nodes;
using Azure.Data.Tables;
using static Rsbd.Service.Tests.Support.World;

namespace Rsbd.Service.Tests;

/// <summary>
/// A table as each format stored it must open in every later version. The fixtures are never edited:
/// each line is a row, and each column its type and value.
/// </summary>
public class StoredFormatTests(AzuriteFixture azurite) : IClassFixture<AzuriteFixture>
{
    private const string Protected = "gw/1 шлюз";
    private const string Table110 = "release-1.1.0/table.jsonl";

    [Theory]
    [InlineData("format-1.jsonl")]
    [InlineData("format-2.jsonl")]
    [InlineData("format-2-catalogue.jsonl")]
    [InlineData(Table110)]
    [Trait("Speed", "Slow")]
    public async Task Reading_moves_no_pool_and_the_first_write_moves_it_whole_and_for_good(string fixture)
    {
        var world = await LoadAsync(fixture);
        var folder = Directory.CreateTempSubdirectory().FullName;
        async Task<string[]> ContentsAsync() =>
            await Task.WhenAll(
                "sites list,domains list,vnfs list,placements list --all"
                    .Split(',')
                    .Select(command => world.RunAsync($"{command} --json"))
            );
        var stored = await world.RowVersionsAsync();

        var contents = await ContentsAsync();
        string[] reading =
        [
            "audit",
            "pool show",
            "pool list",
            "rebalance --dry-run",
            $"export {folder}/out",
            $"report --out {folder}/page.html",
        ];
        await Task.WhenAll(reading.Select(command => world.RunAsync(command)));
        await world.RunAsync("sites import - --dry-run", "id,capacity,reliability,unitCost\nnew,1,0.9,1");
        await world.AskAsync(Place("dry") with { DryRun = true });
        Assert.Equal(stored, await world.RowVersionsAsync());

        await world.AskAsync(Release("never-placed"));
        Assert.Equal(3, await FormatAsync(world));
        Assert.StartsWith("head ", Assert.Single(stored.Except(await world.RowVersionsAsync())), StringComparison.Ordinal);
        Assert.Equal(contents[..3], (await ContentsAsync())[..3]);
        Assert.Subset(ToolRuns.Lines((await ContentsAsync())[3]).ToHashSet(), ToolRuns.Lines(contents[3]).ToHashSet());

        await world.EditRowAsync("pool-default/head", "Format", null);
        await world.RunAsync("audit --repair");
        Assert.Equal(3, await FormatAsync(world));
        Assert.Equal(contents[1..3], (await ContentsAsync())[1..3]);
        Directory.Delete(folder, recursive: true);
    }

    [Fact]
    public async Task The_command_that_moves_a_pool_says_so()
    {
        var world = await LoadAsync(Table110);

        Assert.Contains("upgrade it now", await world.RunAsync("pool set --max-per-site 2"), StringComparison.Ordinal);
        Assert.DoesNotContain("upgrade", await world.RunAsync("pool set --max-per-site 1"), StringComparison.Ordinal);
    }

    [Fact]
    public async Task An_audit_that_finds_a_damaged_site_moves_no_pool()
    {
        var world = await LoadAsync(Table110);
        await world.EditRowAsync("pool-default/s-quay", "Capacity", null);
        var stored = await world.RowVersionsAsync();

        Assert.Contains("s-quay", await world.RunAsync("audit", code: 1), StringComparison.Ordinal);
        Assert.Equal(stored, await world.RowVersionsAsync());
    }

    /// <summary>It is the table that the recorded session of that release left.</summary>
    [Fact]
    public async Task What_release_1_1_stored_opens_whole_and_ends_with_no_row_left()
    {
        var world = await LoadAsync(Table110);
        var listed = await world.JsonAsync("placements list --all");
        Assert.Equal(2, listed.Count(result => result.AsObject().Remove("services")));
        string[] added = ["gateway", "target", "vnfs", "selector", "near", "pinned", "stopped"];
        foreach (var (result, field) in listed.SelectMany(result => added.Select(field => (result, field))))
        {
            result.AsObject().Remove(field);
        }

        Assert.Equal(Lines("release-1.1.0/table.results.jsonl"), listed.Select(Messages.Json.Write));
        Assert.Equal(3600, (int)(await world.JsonAsync("pool show"))[0]["graceSeconds"]!);

        foreach (var placement in await world.Admin.Placements.ListAsync(Pool, withEnded: false, default))
        {
            await world.Admin.Placements.ReleaseAsync(Pool, placement.Id, default);
        }

        await world.UpkeepAsync();
        Assert.All(await world.UsedAsync(), used => Assert.Equal(0, used));
        await world.RunAsync("pool remove default");
        Assert.Equal(
            ["gateways"],
            await world.Storage.Table.QueryAsync<TableEntity>().Select(row => row.PartitionKey).ToListAsync()
        );
    }

    [Fact]
    public async Task Format_1_opens_whole_and_carries_on()
    {
        var world = await LoadAsync("format-1.jsonl");

        var placements = await world.Admin.Placements.ListAsync(Pool, withEnded: true, default);
        Assert.Equal(
            Lines("format-1.results.jsonl"),
            placements.Select(placement => Messages.Json.Write(placement.ToResult(Pool) with { Version = null }))
        );
        Assert.Equal(new(Algorithm.Exact, 2, 0.05), (await world.Admin.Inventory.SnapshotAsync(Pool, default)).Pool.Settings);
        Assert.Equal([0m, 20, 10, 0], await world.UsedAsync());
        Assert.Equal(Pair, (await world.Admin.Kept.ListAsync(default).SingleAsync()).Request!.Chain);

        // The owed results go out, the token still opens its placement, and the room that frees restores the degraded chain.
        Assert.Equal(Status.Degraded, Assert.Single(await world.SweepAsync()).Status);
        Assert.Equal(Protected, Assert.Single(await world.ResultsAsync("harbour-gw")).Id);
        Assert.Equal(
            Status.Released,
            (await world.AskAsync(Release(Protected) with { Token = new("fixture"), ReplyTo = "harbour-gw" })).Status
        );
        var restored = Assert.Single(await world.UpkeepAsync());
        Assert.Equal(("plain", Status.Accepted), (restored.Id, restored.Status));
        world.Now += TimeSpan.FromDays(15);
        await world.SweepAsync();
        Assert.Single(await world.Admin.Placements.ListAsync(Pool, withEnded: true, default));
        Assert.True((await world.Admin.Audit.RunAsync(Pool, default)).Clean);
    }

    [Fact]
    public async Task Format_2_opens_whole_and_carries_on()
    {
        var world = await LoadAsync("format-2.jsonl");

        var placements = await world.Admin.Placements.ListAsync(Pool, withEnded: true, default);
        var pool = (await world.Admin.Inventory.SnapshotAsync(Pool, default)).Pool;
        var quay = pool.Sites.Find("quay")!;
        Assert.Equal(
            Lines("format-2.results.jsonl"),
            placements.Select(placement => Messages.Json.Write(placement.ToResult(Pool)))
        );
        Assert.Equal((true, 3), (placements[0].IsPinned, placements[1].Rejected!.Version));
        Assert.Equal((9, 60), (pool.Sites.Domains.Count, pool.Settings.Automation.GraceSeconds));
        Assert.Equal(
            ("gpu 1, memory 64Gi", "amd64", -37.816, "west/substation-1"),
            ($"{quay.Resources}", quay.Labels["arch"], quay.Position!.Latitude, quay.FaultDomain)
        );

        // The site in its grace goes down, and the camera is repaired within its limits.
        world.Now += TimeSpan.FromMinutes(10);
        var repaired = Assert.Single(await world.SweepAsync(), news => news.Id == "camera");
        Assert.DoesNotContain(repaired.Instances!, entry => entry.Site == "quay");
        Assert.True((await world.Admin.Audit.RunAsync(Pool, default)).Clean);
    }

    /// <summary>A value of the wrong type is stored as version 1.0 stored any value of that field, but for the checksum.</summary>
    [Theory]
    [InlineData("pinned", "true")]
    [InlineData("selector", "\"app=cam\"")]
    public async Task A_retry_of_a_place_whose_limit_the_release_ignored_gets_the_present_state(string field, string value)
    {
        string With(string text) =>
            $$"""{"id":"x","reliability":0.9,"vnfs":[{"demand":1,"reliability":0.99}],"{{field}}":{{text}}}""";
        var world = await azurite.WithPoolAsync();
        var first = await world.AskAsync(With("0"));
        var corrected = await world.AskAsync(With(value));
        await world.EditRowAsync("pool-default/p-x", "Checksum", null);
        world.Hosts[0] = world.NewService();

        var retry = await world.AskAsync(With(value));

        Assert.Equal(ReasonCodes.IdConflict, corrected.Reason!.Code);
        Assert.Equal((Status.Accepted, 1), (retry.Status, retry.Revision));
        Assert.Equal(first.Warnings, retry.Warnings);
    }

    /// <summary>Other names or other pod templates would restart every pod at an upgrade.</summary>
    [Fact]
    public async Task A_catalogue_of_format_2_exports_as_it_did()
    {
        var world = await LoadAsync("format-2-catalogue.jsonl");
        var folder = Directory.CreateTempSubdirectory().FullName;

        await world.RunAsync($"export {folder}");

        Assert.Equal(
            Lines("format-2-catalogue.manifests.yaml"),
            File.ReadAllLines(Path.Combine(folder, "sites", "quay-1-81db40b0e06f", "manifests.yaml"))
        );
        Assert.True((await world.Admin.Audit.RunAsync(Pool, default)).Clean);
        Directory.Delete(folder, recursive: true);
    }

    private async Task<World> LoadAsync(string fixture)
    {
        var world = azurite.Empty();
        world.Now = new(2026, 12, 21, 0, 0, 0, TimeSpan.Zero);
        await world.Storage.CreateMissingAsync(default);
        await Task.WhenAll(Lines(fixture).Select(line => world.Storage.Table.AddEntityAsync(Row(line))));
        return world;
    }

    private static async Task<object> FormatAsync(World world) =>
        (await world.Storage.Table.FindAsync("pool-default", "head", default))!["Format"];

    private static string[] Lines(string name) =>
        File.ReadAllLines(Repository.PathOf($"tests/Rsbd.Service.Tests/Fixtures/{name}"));

    private static TableEntity Row(string line) =>
        new(
            JsonNode
                .Parse(line)!
                .AsObject()
                .ToDictionary(
                    column => column.Key,
                    column =>
                        column.Value is JsonArray typed ? Value((string)typed[0]!, (string)typed[1]!) : (string)column.Value!
                )
        );

    private static object Value(string type, string text) =>
        type switch
        {
            "Binary" => Convert.FromBase64String(text),
            "Guid" => Guid.Parse(text),
            "DateTime" => DateTimeOffset.Parse(text, CultureInfo.InvariantCulture),
            _ => Convert.ChangeType(text, Enum.Parse<TypeCode>(type), CultureInfo.InvariantCulture),
        };
}
