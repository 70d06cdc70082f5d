using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Rsbd.Service.Settings;
using Rsbd.Service.Storage;

namespace Rsbd.Functions;

/// <summary>
/// Creates missing queues and the table. It runs beside start-up, which must not wait on storage or fail with it.
/// </summary>
internal sealed partial class StorageSetup(StorageAccount storage, ServiceOptions options, ILogger logger) : BackgroundService
{
    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        try
        {
            await new OutageRetry(options.OutageLimit, options.Time).RunAsync(storage.CreateMissingAsync, stoppingToken);
        }
        catch (Exception error) when (!stoppingToken.IsCancellationRequested)
        {
            LogFailed(error);
        }
    }

    [LoggerMessage(LogLevel.Warning, "Could not create the queues and the table; each is created when it is first written to")]
    private partial void LogFailed(Exception error);
}
