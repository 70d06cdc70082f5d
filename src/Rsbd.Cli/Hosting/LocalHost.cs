using System.Runtime.ExceptionServices;
using Azure.Core;
using Microsoft.Azure.WebJobs;
using Microsoft.Azure.WebJobs.Host.Timers;
using Microsoft.Extensions.Azure;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Rsbd.Functions;
using Rsbd.Operations;
using Rsbd.Service;
using Rsbd.Service.Diagnostics;
using Rsbd.Service.Messages;
using Rsbd.Service.Storage;

namespace Rsbd.Cli.Hosting;

/// <summary>
/// Runs the app without Azure Functions Core Tools, on the WebJobs SDK, whose queue and timer listeners are those inside
/// the Functions host. As there, a listener that gives up stops the host, and a new one takes its place.
/// </summary>
internal sealed partial class LocalHost : IAsyncDisposable, IWebJobsExceptionHandler, ITypeLocator
{
    private readonly LocalHostOptions _options;
    private readonly CancellationTokenSource _stop = new();
    private TaskCompletionSource<Exception> _fault = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private IHost _host;
    private Task _supervising = Task.CompletedTask;

    private LocalHost(LocalHostOptions options)
    {
        _options = options;
        _host = Build();
    }

    public PlacementService Service => _host.Services.GetRequiredService<PlacementService>();

    /// <summary>Returns once it serves.</summary>
    public static async Task<LocalHost> StartAsync(LocalHostOptions options, CancellationToken cancel)
    {
        var local = new LocalHost(options);
        await local.Service.Storage.CreateMissingAsync(cancel);
        try
        {
            await local._host.StartAsync(cancel);
        }
        catch (Exception error) when (error.GetBaseException() is ArgumentException or FormatException)
        {
            throw new BadInputException($"A setting is wrong: {error.GetBaseException().Message}");
        }

        local._supervising = local.SuperviseAsync();
        return local;
    }

    public async ValueTask DisposeAsync()
    {
        await _stop.CancelAsync();
        await _supervising;
        await StopAsync();
        _stop.Dispose();
    }

    IReadOnlyList<Type> ITypeLocator.GetTypes() => _options.Triggers;

    Task IWebJobsExceptionHandler.OnTimeoutExceptionAsync(ExceptionDispatchInfo exceptionInfo, TimeSpan timeoutGracePeriod) =>
        Task.CompletedTask;

    Task IWebJobsExceptionHandler.OnUnhandledExceptionAsync(ExceptionDispatchInfo exceptionInfo) =>
        Task.FromResult(_fault.TrySetResult(exceptionInfo.SourceException));

    [LoggerMessage(LogLevel.Warning, "A listener gave up, so the host starts again")]
    private static partial void LogRestart(ILogger logger, Exception error);

    private async Task SuperviseAsync()
    {
        var stopped = Task.Delay(Timeout.Infinite, _stop.Token);
        while (await Task.WhenAny(stopped, _fault.Task) != stopped)
        {
            LogRestart(_host.Services.GetRequiredService<ILoggerFactory>().CreateLogger(Telemetry.Name), await _fault.Task);
            await StopAsync();
            await Task.WhenAny(stopped, Task.Delay(TimeSpan.FromSeconds(1)));
            _fault = new(TaskCreationOptions.RunContinuationsAsynchronously);
            _host = Build();
            await _host.StartAsync();
        }
    }

    private async Task StopAsync()
    {
        // Whatever is cut short here is delivered again.
        using var grace = new CancellationTokenSource(TimeSpan.FromSeconds(5));
        await _host
            .StopAsync(grace.Token)
            .WaitAsync(TimeSpan.FromSeconds(10))
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _host.Dispose();
    }

    private IHost Build() =>
        new HostBuilder()
            .ConfigureWebJobs(jobs => jobs.AddAzureStorageQueues().AddTimers())
            .ConfigureAppConfiguration(settings =>
            {
                settings.Sources.Clear();
                settings
                    .AddInMemoryCollection(Section("host.json", "extensions", "AzureWebJobs:extensions"))
                    .AddInMemoryCollection(Section("local.settings.sample.json", "Values", null));
                if (_options.ReadsEnvironment)
                {
                    settings.AddEnvironmentVariables();
                }

                settings
                    .AddInMemoryCollection([new(StorageNames.Connection, null)])
                    .AddInMemoryCollection(StorageArgument.Settings(_options.Storage))
                    .AddInMemoryCollection(_options.Settings);
            })
            .ConfigureLogging(logging => logging.AddProvider(_options.Logs))
            .ConfigureServices(services =>
                services
                    .AddRsbd(_options.Time, _options.ConfigureClients)
                    .AddSingleton<PlacementFunctions>()
                    .AddSingleton<EvaluationFunction>()
                    .AddSingleton<ITypeLocator>(this)
                    .AddSingleton<IWebJobsExceptionHandler>(this)
                    .AddSingleton<IHostLifetime, NoSignals>()
                    .AddAzureClients(clients => clients.ConfigureDefaults(ConfigureListener))
            )
            .Build();

    private static IEnumerable<KeyValuePair<string, string?>> Section(string file, string section, string? under) =>
        new ConfigurationBuilder()
            .AddJsonStream(Embedded.Open(file))
            .Build()
            .GetSection(section)
            .AsEnumerable(makePathsRelative: true)
            .Select(setting =>
                KeyValuePair.Create(
                    (under is null ? "" : $"{under}:") + setting.Key.Replace("__", ":", StringComparison.Ordinal),
                    setting.Value
                )
            );

    /// <summary>A listener waits out a few minutes without storage before it gives up.</summary>
    private void ConfigureListener(ClientOptions client)
    {
        client.Retry.MaxRetries = 100;
        client.Retry.Delay = TimeSpan.FromMilliseconds(200);
        client.Retry.MaxDelay = TimeSpan.FromSeconds(2);
        client.AddPolicy(new RedeliveryPolicy(_options.RedeliverAfter), HttpPipelinePosition.PerCall);
        _options.ConfigureClients?.Invoke(client);
    }

    /// <summary>The command that owns the host handles Ctrl+C.</summary>
    private sealed class NoSignals : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
