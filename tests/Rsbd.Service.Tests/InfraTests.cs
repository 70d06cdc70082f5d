using System.Reflection;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.Logging;
using Rsbd.Functions;
using Rsbd.Functions.Evaluating;
using Rsbd.Service.Settings;

namespace Rsbd.Service.Tests;

/// <summary>Holds the names in the Bicep and the sample settings against the code's.</summary>
public class InfraTests
{
    private static readonly string Bicep = string.Concat(
        Directory.GetFiles(Repository.PathOf("infra"), "*.bicep").Select(File.ReadAllText)
    );

    [Fact]
    public void The_queues_tables_and_containers_are_the_codes()
    {
        Assert.Equal(StorageNames.Queues, Listed("queueNames"));
        Assert.Equal([StorageNames.Table, StoredRuns.Table], Listed("tableNames"));
        Assert.Equal([StoredRuns.Container], Listed("containerNames"));
    }

    [Fact]
    public void The_apps_own_settings_are_the_codes()
    {
        string[] read = [ServiceOptions.ResultEncodingSetting, Schedules.Evaluation, Schedules.Sweep];

        Assert.All(
            [Bicep, File.ReadAllText(Repository.PathOf("local.settings.sample.json"))],
            text =>
                Assert.Equal(
                    read,
                    Regex
                        .Matches(text, @"\bRsbd\w+")
                        .Select(match => match.Value.Replace("__", ":", StringComparison.Ordinal))
                        .Order(StringComparer.Ordinal)
                )
        );
        Assert.Contains($" {TelemetrySetup.AzureMonitorSetting}:", Bicep, StringComparison.Ordinal);
        Assert.DoesNotContain("listKeys", Bicep, StringComparison.Ordinal);
    }

    /// <summary>The clients are only made, so nothing is called.</summary>
    [Fact]
    public void The_identity_settings_open_each_service()
    {
        var settings = Regex
            .Matches(Bicep, $@"{StorageNames.Connection}__(\w+): (\S+)")
            .ToDictionary(
                match => $"{StorageNames.Connection}:{match.Groups[1]}",
                match =>
                    (string?)(
                        match.Groups[2].Value.Split('.') is [.., "primaryEndpoints", var service]
                            ? $"https://127.0.0.1/{service}"
                            : match.Groups[2].Value.Trim('\'')
                    )
            );

        var storage = StorageAccount.Open(new ConfigurationBuilder().AddInMemoryCollection(settings).Build());

        Assert.Equal(
            ["/blob", "/queue", "/table"],
            new[] { storage.Blobs.Uri, storage.Queues.Uri, storage.Tables.Uri }.Select(uri => uri.AbsolutePath)
        );
        Assert.False(storage.Queues.CanGenerateAccountSasUri);
    }

    [Fact]
    public void Each_alert_watches_a_line_that_the_code_logs_at_that_level()
    {
        var lines = new[] { typeof(PlacementService), typeof(EvaluationJob) }
            .SelectMany(type => type.Assembly.GetTypes())
            .SelectMany(type => type.GetRuntimeMethods())
            .Select(method => method.GetCustomAttribute<LoggerMessageAttribute>())
            .OfType<LoggerMessageAttribute>()
            .ToArray();
        var watched = Regex.Matches(Bicep, @"text: '([^']+)', level: '(\w+)'");

        Assert.Equal(7, watched.Count);
        Assert.All(
            watched,
            alert =>
                Assert.Equal(
                    alert.Groups[2].Value,
                    $"{Assert.Single(lines, line => line.Message.StartsWith(alert.Groups[1].Value, StringComparison.Ordinal)).Level}"
                )
        );
    }

    [Fact]
    public void No_alert_says_resolved_and_those_on_silence_allow_for_a_new_deployment()
    {
        var silences = Regex.Matches(Bicep, @"quietFor: '(\d+\w)', window: 'PT?(\w+)'");

        Assert.Equal(["false"], Regex.Matches(Bicep, @"autoMitigate: (\w+)").Select(match => match.Groups[1].Value));
        Assert.Equal(2, silences.Count);
        Assert.All(silences, alert => Assert.Equal(alert.Groups[2].Value, alert.Groups[1].Value, ignoreCase: true));
    }

    /// <summary>azd passes on only what the parameters file maps.</summary>
    [Fact]
    public void Every_parameter_can_be_set_through_azd_with_the_templates_default_and_is_documented()
    {
        var mapped = JsonNode.Parse(File.ReadAllText(Repository.PathOf("infra/main.parameters.json")))!["parameters"]!;
        var manual = File.ReadAllText(Repository.PathOf("docs/deploying.md"));

        Assert.All(
            Regex.Matches(File.ReadAllText(Repository.PathOf("infra/main.bicep")), @"(?m)^param (\w+) \w+(?: = '?([^'\r\n]*))?"),
            parameter =>
            {
                var variable = Regex.Match((string)mapped[parameter.Groups[1].Value]!["value"]!, @"^\$\{(\w+)=?(.*)\}$").Groups;
                Assert.Equal(parameter.Groups[2].Value, variable[2].Value);
                Assert.Matches(
                    variable[1].Value.StartsWith("RSBD_", StringComparison.Ordinal) ? $"`{variable[1]}`" : "azd up",
                    manual
                );
            }
        );
    }

    [Theory]
    [InlineData("sweepSchedule", Schedules.Sweep)]
    [InlineData("evaluationSchedule", Schedules.Evaluation)]
    public void The_local_host_runs_the_deployments_schedules(string parameter, string setting)
    {
        var local = JsonNode.Parse(File.ReadAllText(Repository.PathOf("local.settings.sample.json")))!["Values"]![setting];

        Assert.Contains($"param {parameter} string = '{local}'", Bicep, StringComparison.Ordinal);
    }

    [Fact]
    public void Nothing_of_a_named_hub_is_overwritten_or_deleted()
    {
        Assert.Contains("azd: '>= 1.24.1'", File.ReadAllText(Repository.PathOf("azure.yaml")), StringComparison.Ordinal);
        Assert.Contains("exists: !empty(iotHubTopic)", Bicep, StringComparison.Ordinal);
        Assert.Equal("if (!exists) {", Assert.Single(Regex.Matches(Bicep, @"systemTopics@[^']+' = ([^\r\n]*)")).Groups[1].Value);
    }

    [Fact]
    public void The_host_passes_messages_on_undecoded() =>
        Assert.Equal(
            "none",
            (string?)
                JsonNode.Parse(File.ReadAllText(Repository.PathOf("host.json")))!["extensions"]!["queues"]!["messageEncoding"]
        );

    private static IEnumerable<string> Listed(string variable) =>
        Regex.Matches(Regex.Match(Bicep, $"var {variable} = .*").Value, "'([^']+)'").Select(match => match.Groups[1].Value);
}
