using System.Diagnostics;
using System.Security.Cryptography;
using System.Text.Json;
using System.Text.Json.Nodes;
using Json.Schema;
using Rsbd.Cli;
using Rsbd.Cli.Hosting;
using static Rsbd.Service.Tests.Support.ToolRuns;
using static Rsbd.Service.Tests.Support.World;

namespace Rsbd.Service.Tests;

/// <summary>
/// What was written against a release keeps working. The fixtures were recorded from each release and are never edited,
/// and names are spelt out here rather than taken from the code. Later versions may add to all of it.
/// </summary>
public class ReleaseTests(AzuriteFixture azurite) : IClassFixture<AzuriteFixture>
{
    private static readonly string Fixtures = Repository.PathOf("tests/Rsbd.Service.Tests/Fixtures");

    public static TheoryData<string> Releases => ["release-1.0.0", "release-1.1.0"];

    [Theory]
    [InlineData("format-1.jsonl", "d73d5e85fd4724ef16070709e68fa2c3f46af7758b6b61ec7ea64dc449f96968")]
    [InlineData("format-1.results.jsonl", "9379049144ff530950b949f7ebeea95041874cbd60ce3c87ff7677bd78ffd386")]
    [InlineData("format-2.jsonl", "adad014ebe4037eb528ea73ba3e46b715aa0330ae70a6b2bdd1c8501c3c8172d")]
    [InlineData("format-2.results.jsonl", "0c4402107ba2f9c2a0fcb00807317be3190a676689ae556fcebf1275c5cf5cbd")]
    [InlineData("format-2-catalogue.jsonl", "e0b6d5a0797d27498a2cda7f6717b8532d3390ba3d1966e62b0ffe00d61b9248")]
    [InlineData("format-2-catalogue.manifests.yaml", "b9e12127f49c2b1b29932faeccbc56180923bd64e156032f6dc582246f10bab4")]
    [InlineData("release-1.1.0/table.jsonl", "bdb5628787896295413fb3d531bf77bef025772c9b6b6e39a286fe966a478718")]
    public void A_stored_fixture_is_byte_for_byte_what_the_release_wrote(string name, string sha256) =>
        Assert.Equal(sha256, Convert.ToHexStringLower(SHA256.HashData(File.ReadAllBytes(Path.Combine(Fixtures, name)))));

    /// <summary>Each line gives a command with all of its arguments and options, and then with the fewest that it took.</summary>
    [Theory]
    [MemberData(nameof(Releases))]
    public void Every_released_command_line_still_parses(string release)
    {
        var root = Tool.Root;

        Assert.All(
            File.ReadLines(Path.Combine(Fixtures, release, "commands.txt")),
            line =>
            {
                var parsed = root.Parse(line);
                var arguments = parsed.CommandResult.Children.OfType<System.CommandLine.Parsing.ArgumentResult>();
                Assert.Empty(parsed.Errors);
                Assert.DoesNotContain(arguments.SelectMany(argument => argument.Tokens), token => token.Value.StartsWith('-'));
            }
        );
    }

    /// <summary>Each line is a command, its exit code and its JSON output. A "*" stands for prose, a time or a secret.</summary>
    [Theory]
    [MemberData(nameof(Releases))]
    [Trait("Speed", "Slow")]
    public async Task A_recorded_session_gives_the_same_exit_codes_and_fields(string release)
    {
        var recorded = Path.Combine(Fixtures, release);
        var folder = Directory.CreateTempSubdirectory().FullName;
        var world = azurite.Empty();
        var releasedResult = JsonSchema.FromFile(Path.Combine(recorded, "result.schema.json"));
        await using var host = await LocalHost.StartAsync(HostTests.Options(world), default);

        foreach (var step in File.ReadLines(Path.Combine(recorded, "session.jsonl")).Select(line => JsonNode.Parse(line)!))
        {
            var command = (string)step["command"]!;
            var arguments = command
                .Split(' ')
                .Select(word =>
                    word switch
                    {
                        "STORAGE" => world.Connection,
                        "SITES" => Path.Combine(recorded, "sites.csv"),
                        "DOMAINS" => Path.Combine(recorded, "domains.csv"),
                        "VNFS" => Path.Combine(recorded, "vnfs.yaml"),
                        "FOLDER" => Path.Combine(folder, "export"),
                        _ => word,
                    }
                );

            var run = await RunAsync([.. arguments], (string?)step["input"] ?? "");

            Assert.True((int)step["exit"]! == run.Code, $"{command}: {run}");
            AssertKeeps(
                WithoutFiguresOfDegraded(step["output"]!),
                new JsonArray([.. Lines(run.Output).Select(line => JsonNode.Parse(line))]),
                command
            );
        }

        var results = await world.TakeAsync("sfc-results");
        Assert.NotEmpty(results);
        Assert.All(results, result => Assert.True(releasedResult.Evaluate(JsonElement.Parse(result)).IsValid, result));
        Directory.Delete(folder, recursive: true);
    }

    [Theory]
    [MemberData(nameof(Releases))]
    public void The_schemas_keep_every_released_field_and_value(string release) =>
        Assert.All(
            Directory.GetFiles(Path.Combine(Fixtures, release), "*.schema.json"),
            schema => Assert.Superset(NamesIn(schema), NamesIn(Repository.PathOf($"schemas/{Path.GetFileName(schema)}")))
        );

    [Fact]
    public async Task The_released_queues_and_settings_reach_the_worker()
    {
        var world = await azurite.WithPoolAsync();
        await world.Admin.Gateways.AddAsync("gw", TimeSpan.FromDays(1), default);
        await using var worker = await Worker.StartAsync(
            new() { ["AzureWebJobsStorage"] = world.Connection, ["Rsbd__ResultEncoding"] = "base64" }
        );

        await worker.InvokeAsync("Requests", world.Message(Place("x") with { ReplyTo = "gw" }));

        Assert.StartsWith("eyJpZCI6Ingi", Assert.Single(await world.TakeAsync("sfc-results-gw")), StringComparison.Ordinal);
        Assert.Superset(
            new HashSet<string>
            {
                "Requests sfc-requests",
                "Poison sfc-requests-poison",
                "Upkeep sfc-upkeep",
                "Sites sfc-sites",
                "Sweep %RsbdSweepSchedule%",
                "Evaluate %RsbdEvaluationSchedule%",
            },
            worker
                .Functions.Keys.Select(name => $"{name} {worker.Trigger(name)["queueName"]}{worker.Trigger(name)["schedule"]}")
                .ToHashSet()
        );
    }

    [Fact]
    public async Task The_released_environment_variables_reach_the_tool()
    {
        var world = await azurite.WithPoolAsync();
        await world.AskAsync(Place("x") with { Token = new("secret") });
        await using var host = await LocalHost.StartAsync(HostTests.Options(world), default);
        var tool = Repository.Built("src/Rsbd.Cli", "Rsbd.Cli");
        var environment = new Dictionary<string, string>
        {
            ["RSBD_STORAGE"] = world.Connection,
            ["RSBD_TOKEN"] = "secret",
            ["RSBD_HOME"] = Path.Combine(tool, "not-a-folder"),
        };

        var released = await Repository.OutputAsync(
            Process.Start(Repository.Command(Repository.Dotnet, [tool, "release", "x", "--json"], environment))!
        );
        using var demo = Process.Start(Repository.Command(Repository.Dotnet, [tool, "demo"], environment))!;

        Assert.Equal(Status.Released, Schemas.ReadResult(released).Status);
        Assert.Contains("not-a-folder", await demo.StandardError.ReadToEndAsync(), StringComparison.Ordinal);
    }

    [Fact]
    public async Task The_exit_codes_that_no_recorded_command_gives_keep_their_meaning()
    {
        string[] release = ["release", "x", "--timeout", "1", "--storage", azurite.Empty().Connection];
        var silent = new Cli.Output.Terminal(TextWriter.Null, TextWriter.Null, () => Stream.Null);

        Assert.Equal(3, await Tool.RunAsync(release, silent, default));
        Assert.Equal(130, await Tool.RunAsync(release, silent, new CancellationToken(canceled: true)));
    }

    [Theory]
    [InlineData("main.parameters.json", @"(?<=\$\{)\w+", "RSBD_ALERT_EMAIL RSBD_ALLOW_SHARED_KEYS RSBD_RESULT_ENCODING")]
    [InlineData(
        "main.parameters.json",
        @"(?<=\$\{)\w+",
        "RSBD_SWEEP_SCHEDULE RSBD_EVALUATION_SCHEDULE RSBD_LOG_LEVEL RSBD_ALERTS"
    )]
    [InlineData("main.parameters.json", @"(?<=\$\{)\w+", "RSBD_INSTANCE_MEMORY_MB RSBD_MAX_INSTANCES RSBD_OTLP_ENDPOINT")]
    [InlineData("main.parameters.json", @"(?<=\$\{)\w+", "RSBD_IOT_HUB_ID RSBD_IOT_HUB_LOCATION RSBD_IOT_HUB_TOPIC")]
    [InlineData("main.bicep", @"(?m)(?<=^param )\w+", "logLevel otlpEndpoint alerts iotHubId iotHubLocation iotHubTopic")]
    [InlineData("main.bicep", @"(?m)(?<=^output )\w+", "RSBD_STORAGE AZURE_FUNCTION_NAME")]
    [InlineData("main.bicep", @"(?m)(?<=^param )\w+", "environmentName location operatorId alertEmail allowSharedKeys")]
    [InlineData(
        "main.bicep",
        @"(?m)(?<=^param )\w+",
        "resultEncoding sweepSchedule evaluationSchedule instanceMemoryMB maximumInstanceCount"
    )]
    public void The_deployment_keeps_its_released_names(string file, string pattern, string names) =>
        Assert.Superset(
            names.Split(' ').ToHashSet(),
            System
                .Text.RegularExpressions.Regex.Matches(File.ReadAllText(Repository.PathOf($"infra/{file}")), pattern)
                .Select(match => match.Value)
                .ToHashSet()
        );

    /// <summary>The releases gave a degraded chain no spare backups, so its instances and their figures are corrected results.</summary>
    private static JsonNode WithoutFiguresOfDegraded(JsonNode lines)
    {
        foreach (var degraded in lines.AsArray().OfType<JsonObject>().Where(line => $"{line["status"]}" == "degraded"))
        {
            Array.ForEach(["cost", "reliability", "instances"], field => degraded[field] = "*");
        }

        return lines;
    }

    /// <summary>Asserts that all that was recorded is still there, with its value. Fields, and notes on a catalogue, may have been added.</summary>
    private static void AssertKeeps(JsonNode? recorded, JsonNode? now, string path)
    {
        Assert.True(now is not null, $"{path} is gone.");
        switch (recorded)
        {
            case JsonObject fields:
                Assert.All(fields, field => AssertKeeps(field.Value, now[field.Key], $"{path}.{field.Key}"));
                break;
            case JsonArray items:
                var mayGrow =
                    path.StartsWith("vnfs import", StringComparison.Ordinal) && path.EndsWith(".notes", StringComparison.Ordinal);
                Assert.True(
                    items.Count == now.AsArray().Count || (mayGrow && items.Count < now.AsArray().Count),
                    $"{path} is {now}."
                );
                Assert.All(items, (item, i) => AssertKeeps(item, now[i], $"{path}[{i}]"));
                break;
            case JsonValue number when number.GetValueKind() == JsonValueKind.Number:
                var gap = Math.Abs((double)number - (double)now);
                Assert.True(gap <= 1e-6 * Math.Abs((double)number), $"{path} is {now}, not {number}.");
                break;
            default:
                Assert.True($"{recorded}" == "*" || JsonNode.DeepEquals(recorded, now), $"{path} is {now}, not {recorded}.");
                break;
        }
    }

    /// <summary>The path of every field in a schema, and each value that a field lists.</summary>
    private static HashSet<string> NamesIn(string schemaFile)
    {
        return [.. Walk(JsonNode.Parse(File.ReadAllText(schemaFile)), "")];

        static IEnumerable<string> Walk(JsonNode? node, string path) =>
            node switch
            {
                JsonArray items => items.SelectMany(item => Walk(item, path)),
                JsonObject members => members.SelectMany(member =>
                    member.Key switch
                    {
                        "properties" => member
                            .Value!.AsObject()
                            .SelectMany(field => Walk(field.Value, $"{path}.{field.Key}").Append($"{path}.{field.Key}")),
                        "enum" or "examples" => member.Value!.AsArray().Select(value => $"{path}={value}"),
                        "default" => [$"{path} defaults to {member.Value}"],
                        _ => Walk(member.Value, path),
                    }
                ),
                _ => [],
            };
    }
}
