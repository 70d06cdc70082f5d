using System.Diagnostics;
using Azure.Storage.Queues;
using Azure.Storage.Queues.Models;
using Microsoft.Azure.WebJobs;
using Rsbd.Cli.Hosting;
using Rsbd.Operations;
using Rsbd.Service.Messages;
using Rsbd.Service.Storage;

namespace Rsbd.Load;

internal sealed record HostReport(Calls Calls, double Megabytes, double PeakMegabytes);

/// <summary>
/// The local host in a process of its own. It reports for each line on its standard input, and stops when that closes.
/// </summary>
internal sealed class HostProcess(Process process) : IAsyncDisposable
{
    /// <summary>This program, in its own build folder.</summary>
    public static string Program { get; set; } = typeof(HostProcess).Assembly.Location;

    /// <summary>How soon the messages of a killed host come back. It must be longer than a request waits in a host.</summary>
    public static int RedeliverSeconds { get; set; } = 15;

    public static async Task<HostProcess> StartAsync(string storage, bool echo = false)
    {
        var start = new ProcessStartInfo(
            Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet",
            [Program, "host", storage, $"{echo}", $"{RedeliverSeconds}"]
        )
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
        };
        var host = new HostProcess(Process.Start(start)!);
        await host.ReportAsync();
        return host;
    }

    /// <summary>What runs inside the process.</summary>
    public static async Task ServeAsync(string storage, bool echo, int redeliverSeconds)
    {
        var counter = new CallCounter();
        Echo.Results = StorageArgument.Open(storage, counter.Attach).Queue(StorageNames.Results);
        var options = new LocalHostOptions(storage)
        {
            ConfigureClients = counter.Attach,
            RedeliverAfter = TimeSpan.FromSeconds(redeliverSeconds),
            Settings = new Dictionary<string, string?> { ["RsbdEvaluationSchedule"] = "0 0 0 29 2 *" },
        };
        await using var host = await LocalHost.StartAsync(echo ? options with { Triggers = [typeof(Echo)] } : options, default);
        while (
            await Task.Factory.StartNew(Console.ReadLine, default, TaskCreationOptions.LongRunning, TaskScheduler.Default)
                is not null
        )
        {
            using var self = Process.GetCurrentProcess();
            Console.WriteLine(
                Json.Write(new HostReport(counter.Total, self.WorkingSet64 / 1048576.0, self.PeakWorkingSet64 / 1048576.0))
            );
        }
    }

    public async Task<HostReport> ReportAsync()
    {
        await process.StandardInput.WriteLineAsync();
        return Json.Read<HostReport>(
            await process.StandardOutput.ReadLineAsync() ?? throw new InvalidOperationException("A host stopped by itself.")
        );
    }

    public void Kill() => process.Kill();

    public async ValueTask DisposeAsync()
    {
        if (!process.HasExited)
        {
            process.StandardInput.Close();
        }

        await process.WaitForExitAsync();
        process.Dispose();
    }
}

/// <summary>The least that a queue-to-queue function can do: the measure of the queue's own speed.</summary>
public static class Echo
{
    internal static QueueClient Results { get; set; } = null!;

    [FunctionName("Echo")]
    public static Task Run([QueueTrigger(StorageNames.Requests)] QueueMessage message) =>
        Results.SendMessageAsync(message.Body.ToString());
}
