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

        Assert.All([Bicep, File.ReadAllText(Repository.PathOf("local.settings.sample.json"))], text =>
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
    public void Each_alert_watches_a_line_that_the_code_logs()
    {
        var lines = new[] { typeof(PlacementService), typeof(EvaluationJob) }
            .SelectMany(type => type.Assembly.GetTypes())
            .SelectMany(type => type.GetRuntimeMethods())
            .Select(method => method.GetCustomAttribute<LoggerMessageAttribute>()?.Message)
            .OfType<string>()
            .ToArray();
        var watched = Regex.Matches(Bicep, "text: '([^']+)'").Select(match => match.Groups[1].Value).ToArray();

        Assert.Equal(6, watched.Length);
        Assert.All(watched, text => Assert.Single(lines, line => line.StartsWith(text, StringComparison.Ordinal)));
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
    public void The_host_passes_messages_on_undecoded() =>
        Assert.Equal(
            "none",
            (string?)
                JsonNode.Parse(File.ReadAllText(Repository.PathOf("host.json")))!["extensions"]!["queues"]!["messageEncoding"]
        );

    private static IEnumerable<string> Listed(string variable) =>
        Regex.Matches(Regex.Match(Bicep, $"var {variable} = .*").Value, "'([^']+)'").Select(match => match.Groups[1].Value);
}
