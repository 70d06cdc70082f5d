using System.Collections.Concurrent;
using System.Net;
using System.Reflection;
using System.Text;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Azure.WebJobs;
using Microsoft.Extensions.Logging.Abstractions;
using Rsbd.Cli.Hosting;
using Rsbd.Evaluation;
using Rsbd.Evaluation.Contenders;
using Rsbd.Functions;
using Xunit.Abstractions;
using static Rsbd.Service.Tests.Support.World;

namespace Rsbd.Service.Tests;

/// <summary>The built worker itself, with its own start-up and bindings, which the local host bypasses.</summary>
public class WorkerTests(AzuriteFixture azurite, ITestOutputHelper output) : IClassFixture<AzuriteFixture>
{
    [Fact]
    public async Task The_worker_places_a_request_and_logs_its_id_but_not_its_token()
    {
        var world = await azurite.WithPoolAsync();
        var message = world.Message(Place("cam-é") with { Token = new("hunter2") });
        await using var worker = await Worker.StartAsync(
            new() { [StorageNames.Connection] = world.Connection, ["Rsbd__ResultEncoding"] = "Base64" }
        );

        var outcome = await worker.InvokeAsync("Requests", message);
        output.WriteLine($"Start-up to first answer: {worker.Age.ElapsedMilliseconds} ms");

        Assert.Equal("Success", $"{outcome["status"]}{outcome["exception"]}");
        world.Seen.Add(
            Schemas.ReadResult(
                Encoding.UTF8.GetString(Convert.FromBase64String(Assert.Single(await world.TakeAsync(StorageNames.Results))))
            )
        );
        Assert.Equal([10m, 10, 0, 0], await world.UsedAsync());
        await world.AssertSoundAsync();
        Assert.Equal("Success", (string?)(await worker.FireAsync("Sweep"))["status"]);
        Assert.Contains(
            worker.Logs,
            line => line.StartsWith("Request cam-é in pool default: Accepted", StringComparison.Ordinal)
        );
        Assert.DoesNotContain(worker.Logs, line => line.Contains("hunter2", StringComparison.Ordinal));
    }

    /// <summary>The real host drops what is logged outside an invocation, and keeps what is printed.</summary>
    [Fact]
    public async Task Damage_that_is_met_at_start_up_is_printed_and_the_next_sweep_logs_it_again()
    {
        var world = await azurite.WithPoolAsync();
        await world.EditRowAsync("pool-default/s-a", "UnitCost", "none");
        await using var worker = await Worker.StartAsync(new() { [StorageNames.Connection] = world.Connection });

        await UntilAsync(() => Task.FromResult(worker.Printed.Any(line => line.Contains("Damaged row: pool-default/s-a"))));
        await worker.FireAsync("Sweep");

        Assert.Contains(worker.Logs, line => line.StartsWith("Damaged row: pool-default/s-a", StringComparison.Ordinal));
        Assert.DoesNotContain(worker.Printed, line => line.Contains("Sweep finished"));
    }

    [Fact]
    public async Task The_worker_and_the_local_host_have_the_same_triggers()
    {
        await using var worker = await Worker.StartAsync(new() { [StorageNames.Connection] = azurite.Empty().Connection });

        var local = typeof(Triggers)
            .GetMethods(BindingFlags.Public | BindingFlags.Instance | BindingFlags.DeclaredOnly)
            .ToDictionary(
                method => method.GetCustomAttribute<FunctionNameAttribute>()!.Name,
                method =>
                    method.GetParameters()[0] is var trigger
                        ? trigger.GetCustomAttribute<QueueTriggerAttribute>()?.QueueName
                            ?? trigger.GetCustomAttribute<TimerTriggerAttribute>()!.ScheduleExpression
                        : ""
            );

        Assert.Equal(6, local.Count);
        Assert.Equal(
            local,
            worker.Functions.Keys.ToDictionary(
                name => name,
                name => $"{worker.Trigger(name)["queueName"]}{worker.Trigger(name)["schedule"]}"
            )
        );
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public async Task The_timer_stores_its_run_and_touches_no_pool()
    {
        var world = await azurite.WithPoolAsync();
        var head = await world.Service.Ledger.Reader(Pool).HeadAsync(default);
        await using var worker = await Worker.StartAsync(new() { [StorageNames.Connection] = world.Connection });

        var outcome = await worker.FireAsync("Evaluate");

        Assert.Equal("Success", $"{outcome["status"]}{outcome["exception"]}");
        var run = await new StoredRuns(world.Storage).ListAsync(row => Assert.Fail($"{row}"), default).SingleAsync();
        var page = await world
            .Storage.Blobs.GetBlobContainerClient(StoredRuns.Container)
            .GetBlobClient(run.Report[(StoredRuns.Container.Length + 1)..])
            .DownloadContentAsync();
        Assert.True(run.Passed);
        Assert.Contains("Fig. 7b", page.Value.Content.ToString(), StringComparison.Ordinal);
        Assert.Equal(head!.ETag, (await world.Service.Ledger.Reader(Pool).HeadAsync(default))!.ETag);
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public async Task A_regression_is_stored_and_fails_the_invocation()
    {
        var runs = new StoredRuns(azurite.Empty().Storage);
        var worse = Contender.All.Select(contender => contender with { MaxPerSite = 1 });
        var function = new EvaluationFunction(
            new(runs, new SuiteOptions { Figures = [1], Contenders = [.. worse] }, TimeProvider.System, NullLogger.Instance)
        );

        await Assert.ThrowsAsync<InvalidOperationException>(() => function.Evaluate(new(), default));

        Assert.False((await runs.ListAsync(row => Assert.Fail($"{row}"), default).SingleAsync()).Passed);
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public async Task Logs_traces_and_metrics_go_to_the_collector_that_a_setting_names()
    {
        var world = await azurite.WithPoolAsync();
        var received = new ConcurrentDictionary<string, string>();
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0));
        await using var collector = builder.Build();
        collector.Run(async call =>
        {
            var body = Encoding.Latin1.GetString(await BinaryData.FromStreamAsync(call.Request.Body));
            received.AddOrUpdate(call.Request.Path, body, (_, earlier) => earlier + body);
        });
        await collector.StartAsync();
        await using var worker = await Worker.StartAsync(
            new()
            {
                [StorageNames.Connection] = world.Connection,
                [TelemetrySetup.OtlpSetting] = collector.Urls.Single(),
                ["OTEL_EXPORTER_OTLP_PROTOCOL"] = "http/protobuf",
                ["OTEL_METRIC_EXPORT_INTERVAL"] = "500",
            }
        );

        await worker.InvokeAsync("Requests", world.Message(Place("cam-17")));

        (string Path, string Text)[] wanted =
        [
            ("/v1/logs", "Request cam-17 in pool default: Accepted"),
            ("/v1/traces", "rsbd.request.id"),
            ("/v1/metrics", "rsbd.decisions"),
            ("/v1/metrics", "rsbd.planning.duration"),
            ("/v1/metrics", "rsbd.batch.size"),
            ("/v1/metrics", "rsbd.queue.delay"),
        ];
        await UntilAsync(() =>
            Task.FromResult(
                wanted.All(one => received.GetValueOrDefault(one.Path, "").Contains(one.Text, StringComparison.Ordinal))
            )
        );
    }
}
