using Microsoft.Azure.Functions.Worker.Builder;
using Microsoft.Extensions.Hosting;
using Rsbd.Functions;

var builder = FunctionsApplication.CreateBuilder(args);
builder.Services.AddRsbd(TimeProvider.System);
builder.AddTelemetry();
await builder.Build().RunAsync();
