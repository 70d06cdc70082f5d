using System.Diagnostics;
using Rsbd.Cli.Hosting;

namespace Rsbd.Service.Tests;

/// <summary>The sample gateways, run as they stand, with no more access than <c>gateways add</c> gives.</summary>
public class SampleTests(AzuriteFixture azurite) : IClassFixture<AzuriteFixture>
{
    [Fact]
    public Task The_csharp_gateway_places_a_chain() =>
        AssertPlacesAsync(Repository.Dotnet, Repository.Built("samples/csharp", "Gateway"));

    [Fact]
    public async Task The_node_gateway_places_a_chain()
    {
        var folder = Repository.PathOf("samples/node");
        await Repository.OutputAsync(
            Node.Start("npm", ["install", "--no-package-lock", "--no-audit", "--no-fund", "--prefer-offline"], start =>
                start.WorkingDirectory = folder
            )
        );

        await AssertPlacesAsync("node", Path.Combine(folder, "gateway.js"));
    }

    private async Task AssertPlacesAsync(string program, string script)
    {
        var world = await azurite.WithPoolAsync();
        var access = await world.Admin.Gateways.AddAsync("harbour-gw", TimeSpan.FromDays(1), default);
        await using var host = await LocalHost.StartAsync(HostTests.Options(world), default);

        var output = await Repository.OutputAsync(
            Process.Start(
                Repository.Command(
                    program,
                    [script],
                    new()
                    {
                        ["RSBD_GATEWAY"] = access.Name,
                        ["RSBD_REQUESTS_URL"] = access.RequestsUrl.AbsoluteUri,
                        ["RSBD_RESULTS_URL"] = access.ResultsUrl.AbsoluteUri,
                    }
                )
            )!
        );

        Assert.Equal(450, Schemas.ReadResult(output).Cost);
    }
}
