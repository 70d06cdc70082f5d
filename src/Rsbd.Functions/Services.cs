using Azure.Core;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Rsbd.Evaluation;
using Rsbd.Functions.Evaluating;
using Rsbd.Service;
using Rsbd.Service.Diagnostics;
using Rsbd.Service.Settings;
using Rsbd.Service.Storage;

namespace Rsbd.Functions;

/// <summary>What the functions need, the same in the worker and in the local host.</summary>
internal static class Services
{
    public static IServiceCollection AddRsbd(
        this IServiceCollection services,
        TimeProvider time,
        Action<ClientOptions>? configureClients = null
    ) =>
        services
            .AddSingleton(provider => StorageAccount.Open(provider.GetRequiredService<IConfiguration>(), configureClients))
            .AddSingleton(provider => ServiceOptions.From(provider.GetRequiredService<IConfiguration>()) with { Time = time })
            .AddSingleton(provider => new PlacementService(
                provider.GetRequiredService<StorageAccount>(),
                provider.GetRequiredService<ServiceOptions>(),
                Logger(provider)
            ))
            .AddSingleton(provider => new EvaluationJob(
                new(provider.GetRequiredService<StorageAccount>()),
                new SuiteOptions(),
                time,
                Logger(provider)
            ))
            .AddHostedService(provider => new StorageSetup(provider.GetRequiredService<PlacementService>(), Logger(provider)));

    private static ILogger Logger(IServiceProvider provider) =>
        provider.GetRequiredService<ILoggerFactory>().CreateLogger(Telemetry.Name);
}
