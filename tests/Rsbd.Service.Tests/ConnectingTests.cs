using System.Text.Json.Nodes;
using static Rsbd.Service.Tests.Support.Chains;

namespace Rsbd.Service.Tests;

/// <summary>An exported chain's pods find each other, and its gateway finds them.</summary>
public sealed class ConnectingTests(AzuriteFixture azurite) : IClassFixture<AzuriteFixture>, IDisposable
{
    /// <summary>Each holds one instance.</summary>
    private const string Sites = "a,0.1,0.99999,1,x\nb,0.1,0.99999,2,x\nc,0.1,0.99999,3,x\nd,0.1,0.99999,4,x\ne,0.1,0.99999,5,x";
    private const string PerChain = "--namespaces per-chain";

    private const string Configured = """
        kind: Deployment
        metadata: {name: app, namespace: shop, annotations: {rsbd/reliability: 0.999}}
        spec:
          template:
            metadata: {labels: {app: app, debug: off}}
            spec:
              serviceAccountName: runner
              volumes: [{name: chain, configMap: {name: rsbd-chain}}, {name: tls, secret: {secretName: tls}}]
              containers: [{name: c, image: i, envFrom: [{configMapRef: {name: settings}}], resources: {requests: {cpu: 100m}}}]
        ---
        {kind: ConfigMap, metadata: {name: settings, namespace: shop}, data: {QUEUE: "amqp://queue:5672", LEVEL: 3}}
        ---
        {kind: ConfigMap, metadata: {name: unused, namespace: shop}}
        ---
        {kind: ServiceAccount, metadata: {name: runner, namespace: shop}, secrets: [{name: runner-token}]}
        ---
        {kind: Secret, metadata: {name: tls, namespace: shop}, stringData: {key: hunter2}}
        ---
        {kind: Namespace, metadata: {name: shop, labels: {mesh: on}}}
        ---
        {kind: Service, metadata: {name: queue, namespace: shop}, spec: {type: ExternalName, externalName: queue.example.com}}
        ---
        kind: Service
        metadata: {name: app, namespace: shop, labels: {tier: front}, annotations: {service.cilium.io/global: true}}
        spec: {type: NodePort, clusterIP: 10.0.0.7, selector: {debug: off}, ports: [{port: 53, protocol: UDP, nodePort: 30053}]}
        """;

    private readonly string _folder = Directory.CreateTempSubdirectory().FullName;

    public void Dispose() => Directory.Delete(_folder, recursive: true);

    [Fact]
    public async Task An_imported_Service_keeps_its_type_and_ports_under_the_released_name_and_the_result_names_it()
    {
        var world = await azurite.WithSitesAsync(Sites);
        var note = await world.RunAsync("vnfs import -", Fixture("own-service.yaml"));

        var result = (await PlaceAsync(world, "x", "db"))[0];
        var export = await world.ExportAsync(_folder);

        var (service, deployment) = (Assert.Single(export.All("Service")), Assert.Single(export.All("Deployment")));
        Assert.Equal(
            ("NodePort", """[{"port":80,"targetPort":6379}]"""),
            (service.Text("spec type"), service.Text("spec ports"))
        );
        Assert.Equal(
            (deployment.Text("metadata name"), deployment.Text("spec selector matchLabels")),
            (service.Text("metadata name"), service.Text("spec selector"))
        );
        Assert.Equal(
            $$"""{"vnf":"db","name":"{{service.Text("metadata name")}}","namespace":"default","ports":[{"port":80,"protocol":"TCP"}]}""",
            result!.ToJsonString()
        );
        Assert.Contains("'web' seems to call 'db'", note);
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public async Task A_headless_Service_never_takes_the_released_name_and_a_later_VNFs_subdomain_follows_its_own()
    {
        const string Headless = "{kind: Service, metadata: {name: peers}, spec: {clusterIP: None, selector: {app: db}}}\n---\n";
        var world = await azurite.WithSitesAsync("a,1,0.99999,1,x");
        await world.RunAsync(
            "vnfs import -",
            Headless + Fixture("own-service.yaml").Replace("      containers:", "      subdomain: peers\n      containers:")
        );
        await PlaceAsync(world, "x", "db", "db");

        var asImported = await world.ExportAsync(_folder);
        await world.RunAsync($"pool set {PerChain} --force");
        var perChain = await world.ExportAsync(_folder);

        var released = asImported
            .All("Service")
            .Single(one => one.Text("metadata name") == asImported.All("Deployment")[0].Text("metadata name"));
        Assert.Equal("NodePort", released.Text("spec type"));
        Assert.Equal(["peers", "peers-db-2"], perChain.All("Deployment").Select(one => one.Text("spec template spec subdomain")));
    }

    [Fact]
    public async Task With_a_namespace_each_a_name_reaches_only_the_chains_own_pods_from_every_one_of_its_sites()
    {
        var world = await azurite.WithSitesAsync(Sites, PerChain);
        await world.RunAsync("vnfs import -", Fixture("own-service.yaml"));
        JsonArray[] results = [await PlaceAsync(world, "one", "web", "db"), await PlaceAsync(world, "two", "web", "db")];

        var export = await world.ExportAsync(_folder);

        foreach (var (services, chain) in results.Zip(["one", "two"]))
        {
            var space = Assert.Single(services).Text("namespace");
            var sites = export
                .Select(site => site.Key)
                .Where(site => export.All("Deployment", site).Any(one => one.Text("metadata namespace") == space))
                .ToList();
            Assert.Equal(2, sites.Count);
            Assert.All(sites, site =>
            {
                var db = Assert.Single(export.All("Service", site));
                Assert.Equal(
                    (space, space, "db"),
                    (
                        Assert.Single(export.All("Namespace", site)).Text("metadata name"),
                        db.Text("metadata namespace"),
                        db.Text("metadata name")
                    )
                );
                Assert.Equal([$"{chain} db"], Selected(export, db));
            });
        }
    }

    [Fact]
    public async Task A_type_that_a_chain_has_twice_keeps_its_names_apart_and_a_Service_of_two_types_selects_both()
    {
        const string Both = "\n---\n{kind: Service, metadata: {name: all}, spec: {selector: {part: shop}, ports: [{port: 1}]}}";
        var world = await azurite.WithSitesAsync(Sites, PerChain);
        await world.RunAsync(
            "vnfs import -",
            Fixture("own-service.yaml").Replace("{labels: {app", "{labels: {part: shop, app") + Both
        );

        var services = await PlaceAsync(world, "x", "db", "web", "db");
        var export = await world.ExportAsync(_folder);

        Assert.Equal(
            ["db db", "db all", "web all", "db-2 db-db-2", "db-2 all-db-2"],
            services.Select(one => $"{one.Text("vnf")} {one.Text("name")}")
        );
        Assert.Equal(
            ["db: x db", "all: x db, x db-2, x web", "db-db-2: x db-2", "all-db-2: x db-2"],
            export.All("Service", "a").Select(one => $"{one.Text("metadata name")}: {string.Join(", ", Selected(export, one))}")
        );
    }

    [Fact]
    public async Task What_a_pod_uses_comes_along_but_for_secrets_and_what_chains_cannot_share()
    {
        var world = await azurite.WithSitesAsync(Sites, PerChain);
        var notes = await world.RunAsync("vnfs import -", Configured);
        await PlaceAsync(world, "x", "app");

        var export = await world.ExportAsync(_folder);

        Assert.Equal(
            ["ConfigMap settings", "ServiceAccount runner", "Service queue", "ConfigMap rsbd-chain"],
            export["a"]!.AsArray().Skip(1).Take(4).Select(one => $"{one.Text("kind")} {one.Text("metadata name")}")
        );
        var service = export.All("Service")[^1];
        Assert.Equal(
            ("on", "front", "true"),
            (
                export.All("Namespace")[0].Text("metadata labels mesh"),
                service.Text("metadata labels tier"),
                service.Text("metadata annotations service.cilium.io/global")
            )
        );
        Assert.DoesNotMatch("hunter2|runner-token|30053|10.0.0.7", export.ToJsonString());
        Assert.Matches(
            "left out: 'ConfigMap/unused', 'Secret/tls'(.|\n)*loses its 'clusterIP', 'nodePort'(.|\n)*does not come along: 'Secret/tls'",
            notes
        );
    }

    [Fact]
    public async Task Two_types_different_ConfigMaps_of_one_name_each_reach_their_own_pods()
    {
        var world = await azurite.WithSitesAsync("a,1,0.99999,1,x", PerChain);
        await world.RunAsync("vnfs import -", Configured);
        await world.RunAsync("vnfs import -", Configured.Replace("name: app", "name: other").Replace("LEVEL: 3", "LEVEL: 4"));
        await PlaceAsync(world, "x", "app", "other");

        var export = await world.ExportAsync(_folder);

        var used = export
            .All("Deployment")
            .Select(one => one.Text("spec template spec containers 0 envFrom 0 configMapRef name"));
        Assert.Equal(
            ["3", "4"],
            used.Select(name => export.All("ConfigMap").Single(map => map.Text("metadata name") == name).Text("data LEVEL"))
        );
        Assert.Single(export.All("ServiceAccount"));
    }

    [Theory]
    [InlineData("--namespaces as-imported")]
    [InlineData(PerChain)]
    [Trait("Speed", "Slow")]
    public async Task Each_pod_mounts_its_own_chain_and_a_repair_changes_that_file_and_no_pod(string settings)
    {
        var world = await azurite.WithSitesAsync(Sites, settings);
        await world.RunAsync("vnfs import -", $"{Configured}\n---\n{Fixture("own-service.yaml")}");
        var services = await PlaceAsync(world, "one \"é\"", "app", "db");
        await PlaceAsync(world, "two", "app");
        var before = await world.ExportAsync(_folder);
        var app = before
            .All("Deployment")
            .First(one => one.Text("metadata annotations rsbd/chain") != "two" && one.Text("metadata labels rsbd/vnf") == "app");
        JsonNode Mounted(JsonObject export) =>
            JsonNode.Parse(
                export
                    .All("ConfigMap")
                    .Single(map =>
                        (map.Text("metadata name"), map.Text("metadata namespace"))
                        == (app.Text("spec template spec volumes 0 configMap name"), app.Text("metadata namespace"))
                    )
                    .Text("data chain.json")
            )!;

        await world.RunAsync($"sites set {Mounted(before).Text("vnfs 1 sites 0")} --state down");
        var after = await world.ExportAsync(_folder);

        Assert.Equal(
            ("one \"é\"", "app", services[1]!.ToJsonString()),
            (Mounted(before).Text("id"), Mounted(before).Text("vnfs 0 name"), Mounted(before).Text("vnfs 1 services 0"))
        );
        Assert.Equal("""["d"]""", Mounted(after).Text("vnfs 1 sites"));
        Assert.Contains(after.All("Deployment"), one => JsonNode.DeepEquals(one, app));
    }

    [Fact]
    public async Task Other_namespaces_under_running_chains_need_force_and_other_Services_are_news()
    {
        var world = await azurite.WithSitesAsync(Sites);
        await world.RunAsync("vnfs import -", Fixture("own-service.yaml"));
        await PlaceAsync(world, "x", "db");

        var refusal = await world.RunAsync($"pool set {PerChain}", code: 2);
        await world.RunAsync($"pool set {PerChain} --force");
        await world.RunAsync($"pool set {PerChain}");
        await world.RunAsync("vnfs import -", Fixture("own-service.yaml").Replace("port: 80", "port: 81"));
        await world.RunAsync(
            "vnfs import -",
            Fixture("own-service.yaml").Replace("port: 80", "port: 81").Replace("db:1", "db:2")
        );

        Assert.Matches("restarts.*'x'.*--force", refusal);
        Assert.Equal(
            ["2 db 80", "3 db 81"],
            (await world.UpkeepAsync())
                .Select(result => JsonNode.Parse(Messages.Json.Write(result)))
                .Select(news => $"{news.Text("revision")} {news.Text("services 0 name")} {news.Text("services 0 ports 0 port")}")
                .Order()
        );
    }

    [Theory]
    [InlineData(44)]
    [InlineData(200)]
    public async Task Services_that_would_make_a_result_too_large_are_left_out_with_a_warning(int ports)
    {
        var world = await azurite.WithSitesAsync("a,9,0.99999,1,x");
        var many = string.Join(
            ", ",
            Enumerable.Range(60_000, ports).Select(port => $"{{containerPort: {port}, protocol: SCTP}}")
        );
        await world.RunAsync("vnfs import -", Fixture("fw.yaml").Replace("cpu: 1}}", $"cpu: 10m}}}}, ports: [{many}]"));

        var result = await world.AskAsync(
            Messages.Json.Write(
                new
                {
                    id = "x",
                    reliability = 0.9,
                    vnfs = Enumerable.Repeat("fw", 32),
                }
            )
        );

        Assert.Equal(Status.Accepted, result.Status);
        Assert.StartsWith("services is left out", Assert.Single(result.Warnings!));
    }

    /// <returns>The result's services.</returns>
    private static async Task<JsonArray> PlaceAsync(World world, string id, params string[] vnfs)
    {
        var result = await world.AskAsync(
            Messages.Json.Write(
                new
                {
                    id,
                    reliability = 0.9,
                    vnfs,
                }
            )
        );
        return JsonNode.Parse(Messages.Json.Write(result))!["services"]!.AsArray();
    }

    /// <summary>The chain and VNF of each Deployment, on any site, whose pods a Service selects.</summary>
    private static IEnumerable<string> Selected(JsonObject export, JsonNode service) =>
        export
            .All("Deployment")
            .Where(one => one.Text("metadata namespace") == service.Text("metadata namespace"))
            .Select(one => one["spec"]!["template"]!["metadata"]!["labels"]!)
            .Where(labels => service["spec"]!["selector"]!.AsObject().All(label => labels.Text(label.Key) == $"{label.Value}"))
            .Select(labels => $"{labels.Text("rsbd/chain")} {labels.Text("rsbd/vnf")}")
            .Order();
}
