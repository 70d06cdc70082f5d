using System.Text.Json.Nodes;
using Rsbd.Cli.Hosting;

namespace Rsbd.Service.Tests.Support;

/// <summary>Reads exports with another YAML library, and holds each object against the Kubernetes schema.</summary>
internal static class Exports
{
    public static readonly string Scripts = Repository.PathOf("tests/Rsbd.Service.Tests/Manifests");

    private static readonly Lazy<Task> Installed = new(() => Repository.InstallPackagesAsync(Scripts));

    /// <returns>By site's folder, its objects.</returns>
    public static async Task<JsonObject> ExportAsync(this World world, string folder)
    {
        await world.RunAsync($"export {folder}");
        await Installed.Value;
        return JsonNode
            .Parse(await Repository.OutputAsync(Node.Start("node", [Path.Combine(Scripts, "check.js"), folder])))!
            .AsObject();
    }

    /// <param name="site">Null for all.</param>
    public static JsonNode[] All(this JsonObject export, string kind, string? site = null) =>
        [
            .. export
                .Where(folder => folder.Key == (site ?? folder.Key))
                .SelectMany(folder => folder.Value!.AsArray())
                .Where(one => one.Text("kind") == kind)!,
        ];

    /// <param name="path">Fields and positions, with spaces between them.</param>
    public static string Text(this JsonNode? node, string path) =>
        path.Split(' ').Aggregate(node, (outer, step) => int.TryParse(step, out var at) ? outer?[at] : outer?[step]) switch
        {
            JsonValue value => $"{value}",
            var other => other?.ToJsonString() ?? "",
        };
}
