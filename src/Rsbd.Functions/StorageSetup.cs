using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Rsbd.Service;

namespace Rsbd.Functions;

/// <summary>
/// Sets the service up on its storage. It runs beside start-up, which must not wait on storage or fail with it.
/// </summary>
internal sealed partial class StorageSetup(PlacementService service, ILogger logger) : BackgroundService
{
    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        try
        {
            await service.SetUpAsync(stoppingToken);
        }
        catch (Exception error) when (!stoppingToken.IsCancellationRequested)
        {
            LogFailed(error);
        }
    }

    [LoggerMessage(
        LogLevel.Warning,
        "Could not set up storage. Each queue is created when it is first written to, and the next sweep does the rest"
    )]
    private partial void LogFailed(Exception error);
}
