using System.Globalization;
using System.Text.Json.Nodes;
using Rsbd.Cli.Kubernetes;
using static Rsbd.Service.Tests.Support.World;

namespace Rsbd.Service.Tests;

/// <summary>The catalogue and its export. Manifests are read by another YAML library, and held against the Kubernetes schema.</summary>
public sealed class ExportTests(AzuriteFixture azurite) : IClassFixture<AzuriteFixture>, IDisposable
{
    private static readonly string Vnfs = File.ReadAllText(Repository.PathOf("samples/city-vnfs.yaml"));

    private readonly string _folder = Directory.CreateTempSubdirectory().FullName;

    public void Dispose() => Directory.Delete(_folder, recursive: true);

    [Fact]
    [Trait("Speed", "Slow")]
    public async Task What_is_exported_equals_the_books_after_placing_a_failure_an_update_and_a_release()
    {
        var world = await CityAsync();
        Func<Task>[] changes =
        [
            () => Task.CompletedTask,
            () => world.RunAsync("domains set west --state down"),
            () =>
                SendAsync(
                    world,
                    """{"id":"crane-sensors","action":"update","version":2,"reliability":0.999999,"vnfs":["nat","nat","broker"]}"""
                ),
            () => SendAsync(world, """{"id":"port-cameras","action":"release"}"""),
        ];

        foreach (var change in changes)
        {
            await change();
            var export = await world.ExportAsync(_folder);
            Assert.All(await world.SitesAsync(), site =>
                Assert.Equal(
                    (site.Used.Value, site.UsedResources["memory"]),
                    (Sum(export[site.Id]!, "cpu"), Sum(export[site.Id]!, "memory"))
                )
            );
        }

        Assert.True((await world.Admin.Audit.RunAsync(Pool, default)).Clean);
    }

    [Fact]
    public async Task Any_text_gives_valid_and_distinct_names_and_stays_text()
    {
        string[] ids = ["yes", "Yes", "../../x", "1e3", "a: b #\"\u2028 😀", "con", new('é', 64), "a-b"];
        var world = azurite.Empty();
        await world.ImportAsync([
            .. ids.Select(id => new Site(id, 0.5m, 0.999, 1) { Resources = new(("memory", Resources.GiB)) }),
        ]);
        await world.RunAsync("vnfs import -", Vnfs);
        foreach (var id in ids)
        {
            await world.AskAsync(
                Messages.Json.Write(
                    new
                    {
                        id,
                        reliability = 0.9,
                        vnfs = new[] { new { type = "firewall", name = id } },
                    }
                )
            );
        }

        var export = await world.ExportAsync(_folder);
        var deployments = export.Select(site => site.Value![0]!).ToArray();

        Assert.Equal(ids.Order(), deployments.Select(one => (string)one["metadata"]!["annotations"]!["rsbd/chain"]!).Order());
        Assert.All(deployments, one => Assert.Matches("^[a-z]([a-z0-9-]{0,44}[a-z0-9])?$", (string)one["metadata"]!["name"]!));
        Assert.All(
            export.Select(site => site.Key).Concat(deployments.Select(one => (string)one["metadata"]!["labels"]!["rsbd/chain"]!)),
            name => Assert.Matches("^[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?$", name)
        );
        Assert.Distinct(deployments.Select(one => one["spec"]!["selector"]!.ToJsonString()));
        Assert.All(export, site =>
            Assert.Equal(
                site.Value![0]!["spec"]!["selector"]!["matchLabels"]!.ToJsonString(),
                site.Value[1]!["spec"]!["selector"]!.ToJsonString()
            )
        );
    }

    [Fact]
    public async Task A_new_image_reaches_the_next_export_new_figures_recheck_the_chains_and_a_type_in_use_keeps_its_size()
    {
        const string Request = """{"id":"x","reliability":0.99,"vnfs":["nat"]}""";
        var world = await CityAsync(withRequests: false);
        var placed = await world.AskAsync(Request);
        Task<string> ImportAsync(string old, string text, int code = 0) =>
            world.RunAsync("vnfs import -", Vnfs.Replace(old, text, StringComparison.Ordinal), code);

        await ImportAsync("nat:1.9", "nat:2.0");
        Assert.Empty(await world.UpkeepAsync());
        Assert.Contains("nat:2.0", (await world.ExportAsync(_folder)).ToJsonString(), StringComparison.Ordinal);
        await ImportAsync("\"0.9999\"", "\"0.95\"\n    rsbd/selector: arch=amd64");
        var moved = Assert.Single(await world.UpkeepAsync());

        Assert.Equal(("reservoir", "rail-yard"), (Assert.Single(placed.Instances!).Site, moved.Instances![0].Site));
        Assert.Equal((Status.Accepted, 2), (moved.Status, moved.Instances.Sum(entry => entry.Count)));
        Assert.Equal(2, (await world.AskAsync(Request)).Revision);
        Assert.Contains("send an update that names it", await ImportAsync("250m", "300m", code: 2), StringComparison.Ordinal);
        Assert.Contains("is used by 'x'", await world.RunAsync("vnfs remove nat", code: 2), StringComparison.Ordinal);
        await world.AskAsync(Release("x"));
        await world.RunAsync("vnfs remove nat");
        Assert.Equal(
            ReasonCodes.UnknownType,
            (await world.AskAsync(Request.Replace("\"x\"", "\"y\"", StringComparison.Ordinal))).Reason!.Code
        );
    }

    [Fact]
    public async Task A_late_place_gets_the_present_state_after_its_type_has_gone_even_from_a_host_that_takes_the_id_for_new()
    {
        const string Request = """{"id":"x","reliability":0.99,"vnfs":["nat"]}""";
        var world = await CityAsync(withRequests: false);
        await world.AskAsync(Request);
        await world.AskAsync("""{"id":"x","action":"update","version":2,"reliability":0.99,"vnfs":["firewall"]}""");
        await world.RunAsync("vnfs remove nat");
        await world.CommitAllAsync(Enumerable.Range(0, 400).Select(i => Release($"other{i}")));
        world.Hosts[0] = world.NewService();

        var late = await world.AskAsync(Request);

        Assert.Equal((Status.Accepted, 2), (late.Status, late.Version));
    }

    [Fact]
    public async Task A_type_that_is_imported_over_its_deleted_row_has_its_chains_rechecked()
    {
        var world = await CityAsync(withRequests: false);
        await world.AskAsync("""{"id":"x","reliability":0.99,"vnfs":["nat"]}""");
        await world.EditRowAsync("pool-default/t-nat", "", null);

        await world.RunAsync("vnfs import -", Vnfs.Replace("\"0.9999\"", "\"0.95\"", StringComparison.Ordinal));

        Assert.Equal(2, Assert.Single(await world.UpkeepAsync()).Instances!.Sum(entry => entry.Count));
    }

    [Fact]
    public async Task A_chain_that_takes_a_type_just_before_its_removal_stops_the_removal()
    {
        var world = await CityAsync(withRequests: false);
        var transactions = 0;
        var racing = new Faults(
            async (request, send) =>
            {
                await (
                    Faults.IsTransaction(request) && transactions++ == 0
                        ? SendAsync(world, """{"id":"x","reliability":0.9,"vnfs":["nat"]}""")
                        : Task.CompletedTask
                );
                return await send();
            }
        );

        await Assert.ThrowsAsync<BadInputException>(() =>
            world.NewAdmin(racing.Attach).Catalogue.RemoveAsync(Pool, "nat", default)
        );
    }

    [Theory]
    [InlineData("pool-default/p-port", "")]
    [InlineData("pool-default/p-port", "Data0")]
    [InlineData("pool-default/t-nat", "")]
    [InlineData("pool-default/t-nat", "Data0")]
    [InlineData("pool-default/s-quay", "Data0")]
    public async Task A_damaged_or_deleted_row_leaves_the_old_export(string row, string column)
    {
        var world = await CityAsync();
        await world.RunAsync($"export {_folder}");
        var before = Files();
        await SendAsync(world, """{"id":"tram-signals","action":"release"}""");
        await world.EditRowAsync(row, column, "cut");

        Assert.Contains("is damaged", await world.RunAsync($"export {_folder}", code: 1), StringComparison.Ordinal);
        Assert.Equal(before, Files());
        await world.RunAsync("audit", code: 1);
    }

    [Fact]
    public async Task It_deletes_only_what_it_wrote_and_refuses_another_pool()
    {
        var world = await CityAsync();
        await world.RunAsync($"export {_folder}");
        var mine = Path.Combine(_folder, "sites", "mall", "notes.txt");
        await File.WriteAllTextAsync(mine, "mine");
        await world.RunAsync("sites set mall reservoir --state down");
        await world.RunAsync("sites remove mall");
        await world.RunAsync("sites remove reservoir");
        await world.RunAsync($"export {_folder}");
        var before = Files();

        var other = await (await azurite.WithPoolAsync()).RunAsync($"export {_folder}", code: 2);

        Assert.Equal(
            ["kustomization.yaml", "notes.txt"],
            Directory.GetFiles(Path.GetDirectoryName(mine)!).Select(Path.GetFileName).Order()
        );
        Assert.Contains("another pool", other, StringComparison.Ordinal);
        Assert.Equal(before, Files());
    }

    [Fact]
    public async Task A_watch_reads_one_row_a_poll_and_rewrites_only_the_sites_that_changed()
    {
        var world = await CityAsync();
        var calls = 0;
        var counting = new Faults(
            (_, send) =>
            {
                calls++;
                return send();
            }
        );
        var exporter = new Exporter(world.NewAdmin(counting.Attach).Ledger.StrictBooks(Pool), _folder, null);
        await exporter.RunAsync(default);

        calls = 0;
        Assert.Equal((false, 1), (await exporter.IsDueAsync(default), calls));
        await SendAsync(world, """{"id":"port-cameras","action":"renew","leaseSeconds":600}""");
        Assert.Empty((await exporter.RunAsync(default)).Written);
        await SendAsync(world, """{"id":"small","reliability":0.9,"vnfs":["nat",{"demand":1,"reliability":1}]}""");
        var export = await exporter.RunAsync(default);
        Assert.Equal(("reservoir", 1), (Assert.Single(export.Written), export.ChainsWithoutType));
        Directory.Delete(Path.Combine(_folder, "sites", "quay"), recursive: true);
        Assert.Equal(["quay"], (await exporter.RunAsync(default)).Written);
        Assert.Contains("No folder changed", await world.RunAsync($"export {_folder}"), StringComparison.Ordinal);
    }

    [Fact]
    public async Task The_books_are_read_as_of_one_commit_while_chains_change_between_pages()
    {
        var world = await azurite.WithPoolAsync();
        await world.CommitAllAsync(Enumerable.Range(0, 12).Select(i => Place($"p{i:D2}")));
        var changes = 0;
        var busy = Faults.BetweenPages(() =>
            changes++ < 10 ? world.CommitAllAsync([Release($"p{12 - changes:D2}"), Place($"a{changes}")]) : Task.CompletedTask
        );

        var books = await world.NewAdmin(busy.Attach).Ledger.StrictBooks(Pool).ReadAsync(default);

        books.CheckSums();
        Assert.InRange(changes, 5, int.MaxValue);
        Assert.Equal(books.Snapshot.Pool.Sites[0].Used.Value, 10 * books.Placements.Count);
    }

    [Fact]
    public async Task A_chain_that_is_updated_during_the_reading_is_read_as_it_was()
    {
        var world = await azurite.WithPoolAsync();
        await world.CommitAllAsync([Place("a"), Place("b"), Place("c"), Place("d"), Place("z")]);
        var reads = 0;
        var busy = new Faults(
            async (request, send) =>
            {
                if (Uri.UnescapeDataString(request.RequestUri!.Query).Contains("'p-'", StringComparison.Ordinal) && reads++ == 0)
                {
                    await world.CommitAllAsync([Update("z", 2, new(0.9, [new("other", 7m, 0.999)]))]);
                }

                return await send();
            }
        );

        var books = await world.NewAdmin(busy.Attach).Ledger.StrictBooks(Pool).ReadAsync(default);

        Assert.Equal((1, "z", Pair), (reads, Assert.Single(books.ChangedSince), books.Placements[^1].Chain));
        Assert.Equal([50, 50], books.Booked.Values.Select(load => load.Main.Value));
        Assert.Empty(books.Miscounts);
    }

    private static Task SendAsync(World world, string request) =>
        world.Service.HandleRequestAsync(world.Message(request), default);

    private static decimal Sum(JsonNode objects, string resource) =>
        objects
            .AsArray()
            .Where(one => (string)one!["kind"]! == "Deployment")
            .Sum(one =>
            {
                var text = $"{one!["spec"]!["template"]!["spec"]!["containers"]![0]!["resources"]!["requests"]![resource]}";
                var unit =
                    text.EndsWith("Gi", StringComparison.Ordinal) ? 1 << 30
                    : text.EndsWith("Mi", StringComparison.Ordinal) ? 1 << 20
                    : text.EndsWith('m') ? 0.001m
                    : 1;
                return (int)one["spec"]!["replicas"]!
                    * unit
                    * decimal.Parse(text.TrimEnd('m', 'M', 'G', 'i'), CultureInfo.InvariantCulture);
            });

    private Dictionary<string, string> Files() =>
        Directory.GetFiles(_folder, "*", SearchOption.AllDirectories).ToDictionary(path => path, File.ReadAllText);

    private async Task<World> CityAsync(bool withRequests = true)
    {
        var world = azurite.Empty();
        await world.RunAsync($"sites import {Repository.PathOf("samples/city-sites.csv")}");
        await world.RunAsync($"domains import {Repository.PathOf("samples/city-domains.csv")}");
        await world.RunAsync("vnfs import -", Vnfs);
        foreach (
            var request in withRequests ? await File.ReadAllLinesAsync(Repository.PathOf("samples/city-requests.jsonl")) : []
        )
        {
            Assert.True(Schemas.IsRequest(request));
            Assert.Equal(Status.Accepted, (await world.AskAsync(request)).Status);
        }

        return world;
    }
}
