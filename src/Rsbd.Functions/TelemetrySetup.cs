using Azure.Identity;
using Azure.Monitor.OpenTelemetry.Exporter;
using Microsoft.Azure.Functions.Worker.OpenTelemetry;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Console;
using OpenTelemetry;
using Rsbd.Service.Diagnostics;
using Rsbd.Service.Storage;

namespace Rsbd.Functions;

/// <summary>Exports logs, traces and metrics where a setting names a destination.</summary>
internal static class TelemetrySetup
{
    public const string AzureMonitorSetting = "APPLICATIONINSIGHTS_CONNECTION_STRING";
    public const string OtlpSetting = "OTEL_EXPORTER_OTLP_ENDPOINT";

    public static void AddTelemetry(this IHostApplicationBuilder builder)
    {
        var settings = builder.Configuration;
        var toAzure = settings[AzureMonitorSetting] is { Length: > 0 };
        var toOtlp = settings[OtlpSetting] is { Length: > 0 };
        if (!toAzure && !toOtlp)
        {
            // The host keeps what its worker prints, which is then the only way out for a line from outside an invocation.
            builder
                .Logging.AddSimpleConsole(console => console.SingleLine = true)
                .AddFilter<ConsoleLoggerProvider>(
                    (category, level) => category == Telemetry.Name && level >= LogLevel.Warning && !Invocation.IsRunning
                );
            return;
        }

        builder.Logging.AddOpenTelemetry(logs =>
        {
            logs.IncludeScopes = true;
            logs.IncludeFormattedMessage = true;
        });
        var telemetry = builder
            .Services.AddOpenTelemetry()
            .UseFunctionsWorkerDefaults()
            .WithTracing(traces => traces.AddSource(Telemetry.Name))
            .WithMetrics(metrics => metrics.AddMeter(Telemetry.Name));
        if (toOtlp)
        {
            telemetry.UseOtlpExporter();
        }

        if (toAzure)
        {
            telemetry.UseAzureMonitorExporter(options =>
            {
                // Alerts count log lines, so those of unsampled traces must be kept.
                options.EnableTraceBasedLogsSampler = false;
                if (settings[$"{StorageNames.Connection}:clientId"] is { } identity)
                {
                    options.Credential = new ManagedIdentityCredential(ManagedIdentityId.FromUserAssignedClientId(identity));
                }
            });
        }
    }
}
