using System.Diagnostics;
using System.Text.Json.Nodes;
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

    [Fact]
    public async Task The_samples_rule_on_revisions_survives_an_id_that_is_used_again()
    {
        var world = await azurite.WithPoolAsync();
        var placed = await world.AskAsync(World.Place("x"));
        var released = await world.AskAsync(World.Release("x"));
        var refused = await world.AskAsync(World.Place("x") with { LeaseSeconds = 5 });
        world.Now += TimeSpan.FromDays(15);
        await world.SweepAsync();
        var again = await world.AskAsync(World.Place("x"));

        // Null is the moment at which the gateway sends its second place.
        var events = Messages.Json.Write(new[] { released, placed, refused, null, again });
        var known = new Gateway.KnownPlacements();
        var believed = new List<string?>();
        foreach (var result in JsonNode.Parse(events)!.AsArray())
        {
            if (result is null)
            {
                known.Forget("x");
            }
            else
            {
                known.Take(result);
                believed.Add((string?)known["x"]?["status"]);
            }
        }

        var script = $$"""
            import { KnownPlacements } from '{{new Uri(Repository.PathOf("samples/node/known-placements.js"))}}';
            const known = new KnownPlacements();
            for (const result of {{events}}) {
              if (result) { known.take(result); console.log(known.get('x').status); } else known.forget('x');
            }
            """;
        var believedInNode = await Repository.OutputAsync(Node.Start("node", ["--input-type=module", "-e", script]));

        Assert.Equal((2, 1), (released.Revision, again.Revision));
        Assert.Equal(["released", "released", "released", "accepted"], believed);
        Assert.Equal(believed, ToolRuns.Lines(believedInNode));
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
