namespace Rsbd.Service.Tests;

/// <summary>An import says what it did to the pool, and changes nothing in silence.</summary>
public class ImportTests(AzuriteFixture azurite) : IClassFixture<AzuriteFixture>
{
    private const string Header = "id,capacity,reliability,unitCost\n";

    [Fact]
    public async Task An_import_counts_what_it_adds_changes_and_leaves_and_a_dry_run_shows_that_first()
    {
        const string After = Header + "7,100,0.999,1\nb,100,0.999,5\nc,100,0.999,1\n";
        var world = azurite.Empty();
        var notYet = await world.RunAsync("sites import - --dry-run", After);
        Assert.Empty(await world.JsonAsync("pool list"));
        var first = await world.RunAsync("sites import -", Header + "007,100,0.999,1\nb,100,0.999,2\nc,100,0.999,1\n");

        var dry = await world.RunAsync("sites import - --dry-run", After);
        Assert.Equal([1, 2, 1], (await world.SitesAsync()).Select(site => site.UnitCost));
        var record = Assert.Single(await world.JsonAsync("sites import -", After));
        var again = await world.RunAsync("sites import -", After);

        Assert.Contains("would create the pool 'default'", notYet, StringComparison.Ordinal);
        Assert.StartsWith("Created the pool 'default'", first, StringComparison.Ordinal);
        Assert.Equal(
            [
                "1 added: '7'",
                "1 changed: 'b' (unitCost 2 to 5)",
                "1 unchanged: 'c'",
                "1 not in the file: '007', left in the pool",
            ],
            ToolRuns.Lines(dry)[1..5]
        );
        Assert.Contains("'7' looks like '007'", dry, StringComparison.Ordinal);
        Assert.Equal([1, 1, 1, 1, 4], "added changed unchanged notInFile sites".Split(' ').Select(name => (int)record[name]!));
        Assert.StartsWith("Nothing changed", again, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_list_of_sites_imports_into_a_new_pool_with_its_states_and_never_changes_a_stored_state()
    {
        var world = await azurite.WithPoolAsync();
        await world.SetAsync("a", SiteState.Down);
        await world.SetAsync("b", SiteState.Draining);
        var listed = await world.RunAsync("sites list --json");

        await world.RunAsync("sites import - --pool copy", listed);
        await world.SetAsync("a", SiteState.Up);
        var again = await world.RunAsync("sites import -", listed);

        Assert.Equal(
            [SiteState.Down, SiteState.Draining, SiteState.Up, SiteState.Up],
            (await world.Admin.Inventory.SnapshotAsync("copy", default)).Pool.Sites.Select(site => site.State)
        );
        Assert.Equal(SiteState.Up, (await world.SitesAsync())[0].State);
        Assert.Contains("The file gives another state to 'a'", again, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Every_operators_view_has_the_present_price_and_reliability()
    {
        var world = await azurite.WithPoolAsync();
        var placed = await world.AskAsync(World.Place("x") with { Algorithm = Algorithm.Exact });
        await world.ImportAsync(new Site("a", 100_000m, 0.9999, 117));
        var page = Path.Combine(Directory.CreateTempSubdirectory().FullName, "pool.html");

        var listed = Assert.Single(await world.JsonAsync("placements list"));
        var shown = Assert.Single(await world.JsonAsync("placements show x"));
        await world.RunAsync($"report --out {page}");

        Assert.Equal((30, 1190), (placed.Cost, (double)listed["cost"]!));
        Assert.Equal(1 - ((1 - (0.9999 * 0.9999)) * (1 - (0.9995 * 0.9999))), (double)listed["reliability"]!, 1e-14);
        Assert.Null(listed["optimal"]);
        Assert.Equal($"{listed}", $"{shown}");
        Assert.Contains("at a cost of 1,190", await File.ReadAllTextAsync(page), StringComparison.Ordinal);
        Directory.Delete(Path.GetDirectoryName(page)!, recursive: true);
    }

    [Fact]
    public async Task An_import_notes_domains_that_look_alike()
    {
        const string Domains = "id,faultDomain\na,Rack 1\nb,rack-1\nc,rack-2\n";
        var world = await azurite.WithPoolAsync();

        var first = await world.RunAsync("sites import -", Domains);

        Assert.Contains("domains 'Rack 1', 'rack-1' look alike", first, StringComparison.Ordinal);
    }
}
