using System.Diagnostics;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using static Rsbd.Service.Tests.Support.Chains;

namespace Rsbd.Service.Tests;

/// <summary>The recipes of docs/kubernetes.md, as they are written there. A script stands in for kubectl and its cluster.</summary>
public sealed class PruningTests(AzuriteFixture azurite) : IClassFixture<AzuriteFixture>, IDisposable
{
    private static readonly string[] Recipes =
    [
        .. Regex
            .Matches(File.ReadAllText(Repository.PathOf("docs/kubernetes.md")).ReplaceLineEndings("\n"), "(?s)```\\w+\n(.*?)```")
            .Select(block => block.Groups[1].Value),
    ];

    private readonly string _folder = Directory.CreateTempSubdirectory().FullName;

    public void Dispose() => Directory.Delete(_folder, recursive: true);

    [Theory]
    [InlineData("as-imported", 1)]
    [InlineData("per-chain", 2)]
    [Trait("Speed", "Slow")]
    public async Task The_documented_commands_remove_just_what_was_released_in_every_namespace(
        string namespaces,
        int objectsAChain
    )
    {
        const string Foreign =
            """{"kind":"Deployment","metadata":{"name":"theirs","namespace":"routing","uid":"1","labels":{"rsbd/pool":"other"}}}""";
        var world = await azurite.WithSitesAsync("quay,1,0.9999,1,x", $"--namespaces {namespaces}");
        await world.RunAsync("vnfs import -", Fixture("two-namespaces.yaml"));
        await world.PlaceAllAsync(
            """{"id":"one","reliability":0.9,"vnfs":["fw"]}""",
            """{"id":"two","reliability":0.9,"vnfs":["nat"]}"""
        );
        await File.WriteAllTextAsync(Path.Combine(_folder, "cluster.json"), $$"""{"Deployment/routing/theirs":{{Foreign}}}""");
        var left = new List<string> { await ApplyAsync(world) };

        foreach (var id in new[] { "two", "one" })
        {
            await world.RunAsync($"release {id} --force");
            left.Add(await ApplyAsync(world));
        }

        string Objects(params string[] chains) =>
            string.Join(' ', chains.SelectMany(chain => Enumerable.Repeat(chain, objectsAChain)).Prepend(""));
        Assert.Equal([Objects("one", "two"), Objects("one"), ""], left);
    }

    [Theory]
    [InlineData("")]
    [InlineData(" --site a")]
    [Trait("Speed", "Slow")]
    public async Task A_site_that_is_removed_between_two_exports_keeps_an_empty_folder(string option)
    {
        var world = await azurite.WithSitesAsync("a,1,0.9999,1,x\nb,1,0.9999,2,x");
        await world.RunAsync("vnfs import -", Fixture("fw.yaml"));
        await world.PlaceAllAsync("""{"id":"x","reliability":0.9,"vnfs":["fw"]}""");
        await world.RunAsync($"export {_folder}");
        await world.RunAsync("sites set a --state draining");
        await world.RunAsync("sites remove a");

        await world.RunAsync($"export {_folder}{option}");
        var kustomization = await File.ReadAllTextAsync(Path.Combine(_folder, "sites", "a", "kustomization.yaml"));
        var export = await world.ExportAsync(_folder);
        Directory.Delete(Path.Combine(_folder, "sites", "a"), recursive: true);

        Assert.EndsWith("resources: []\n", kustomization);
        Assert.Equal((0, 1), (export["a"]!.AsArray().Count, export["b"]!.AsArray().Count));
        Assert.Equal(["b"], (await world.ExportAsync(_folder)).Select(site => site.Key));
    }

    [Fact]
    public async Task The_GitOps_recipes_prune_and_override_no_namespace_and_the_first_import_gives_every_object_one()
    {
        var world = await azurite.WithSitesAsync("id,capacity,reliability,unitCost,resources.memory\na,1,0.9999,1,1Gi");
        await world.RunAsync(Recipes[0].Split('\n')[0]["rsbd ".Length..].Replace("samples", Repository.PathOf("samples")));
        await world.PlaceAllAsync("""{"id":"x","reliability":0.9,"vnfs":["firewall"]}""");

        var objects = (await world.ExportAsync(_folder))["a"]!.AsArray();

        Assert.Equal(["default", "default"], objects.Select(one => one.Text("metadata namespace")));
        Assert.DoesNotContain(Recipes, recipe => recipe.Contains("targetNamespace"));
        Assert.Matches(
            "(?s)--scope cluster.*prune=true",
            Assert.Single(Recipes, recipe => recipe.StartsWith("az ", StringComparison.Ordinal))
        );
    }

    /// <returns>The chain of each object in the cluster afterwards.</returns>
    private async Task<string> ApplyAsync(World world)
    {
        await world.ExportAsync(Path.Combine(_folder, "fleet"));
        var recipe = Assert.Single(Recipes, block => block.Contains("kubectl apply"));
        var script = $"cd \"$FOLDER\"\nkubectl() {{ node \"$KUBECTL\" \"$@\"; }}\n{recipe}";
        var variables = new Dictionary<string, string>
        {
            ["FOLDER"] = _folder,
            ["KUBECTL"] = Path.Combine(Exports.Scripts, "kubectl.js"),
        };
        await Repository.OutputAsync(Process.Start(Repository.Command("sh", ["-c", script], variables))!);

        var cluster = JsonNode.Parse(await File.ReadAllTextAsync(Path.Combine(_folder, "cluster.json")))!.AsObject();
        Assert.True(cluster.ContainsKey("Deployment/routing/theirs"));
        return string.Join(' ', cluster.Select(one => one.Value.Text("metadata labels rsbd/chain")).Order());
    }
}
