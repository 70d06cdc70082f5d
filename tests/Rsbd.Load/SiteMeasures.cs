using System.Diagnostics;
using System.Globalization;
using Rsbd.Core;
using Rsbd.Service.Deciding;
using Rsbd.Service.Messages;
using Rsbd.Service.Storage;

namespace Rsbd.Load;

/// <summary>Sites with positions, and sites that are reported down.</summary>
internal static class SiteMeasures
{
    private const string Pool = Request.DefaultPool;

    /// <summary>Each way is measured three times, in turn.</summary>
    public static async Task<bool> GraceAsync()
    {
        var byCommand = new List<double>();
        var byReport = new List<double>();
        for (var run = 0; run < 3; run++)
        {
            byCommand.Add(await SecondsToLastNewsAsync(isReported: false));
            byReport.Add(await SecondsToLastNewsAsync(isReported: true));
        }

        var ratio = byReport.Sum() / byCommand.Sum();
        Console.WriteLine(
            $"To the last of 1,000 chains' news: {byReport.Average():F1} s from the end of the grace, {byCommand.Average():F1} s from 'sites set'; ratio {ratio:F2}"
        );
        return ratio <= 1.5;
    }

    /// <summary><c>RSBD_POSITIONS</c> may name a CSV file of id, latitude and longitude. Otherwise the positions are drawn.</summary>
    public static async Task<bool> NearAsync()
    {
        const int Requests = 2000;
        const double WithinKm = 5;
        var random = new Random(1);
        var positions = Environment.GetEnvironmentVariable("RSBD_POSITIONS") is { } path
            ? File.ReadLines(path)
                .Skip(1)
                .Select(line => Array.ConvertAll(line.Split(',')[1..], text => double.Parse(text, CultureInfo.InvariantCulture)))
                .Select(degrees => new Position(degrees[0], degrees[1]))
                .ToArray()
            : [.. Enumerable.Range(0, 1500).Select(_ => new Position(random.NextDouble() / 2, random.NextDouble() / 2))];
        var sites = Traffic
            .Sites(positions.Length, capacity: 5000)
            .Select(
                (site, e) =>
                    site with
                    {
                        Position = positions[e],
                        Resources = new(("memory", random.Next(16, 129) * Resources.GiB)),
                    }
            )
            .ToDictionary(site => site.Id);

        await using var rig = await Rig.StartAsync([.. sites.Values], hosts: 1);
        var driver = new Driver(rig.Admin.Storage);
        var traffic = new Traffic(seed: 1);
        Request Next()
        {
            var place = traffic.Place();
            var vnfs = place.Chain!.Vnfs.Select(vnf =>
                vnf with
                {
                    Resources = new(("memory", random.Next(1, 9) * Resources.GiB / 2)),
                }
            );
            return place with
            {
                Algorithm = (Algorithm)random.Next(4),
                Chain = new(place.Chain.Target, vnfs) { Near = new(positions[random.Next(positions.Length)], WithinKm) },
            };
        }

        var drive = await driver.RunAsync(Requests, Next);
        await driver.DrainAsync();
        Result[] results = [.. driver.Results.Select(Json.Read<Result>)];
        var faults = await GatewayView.FaultsAsync(rig.Admin, results, (id, version) => driver.Chains[(id, version)]);
        double[] farthest =
        [
            .. results
                .Where(result => result.Instances is not null)
                .Select(result =>
                    result.Instances!.Max(entry => sites[entry.Site].Position!.KmTo(driver.Chains[(result.Id!, 1)].Near!.Centre))
                )
                .Order(),
        ];
        Console.WriteLine(
            $"{Requests} requests within {WithinKm} km, on {sites.Count} sites: {farthest.Length} accepted, {drive.Lost} lost, {faults.Count} faults in the ledger, {drive.PerSecond:F0}/s"
        );
        Console.WriteLine(
            $"  a chain's farthest instance: median {farthest[farthest.Length / 2]:F1} km, at most {farthest[^1]:F2}"
        );
        Console.WriteLine($"  a rejection: {results.FirstOrDefault(result => result.Reason is not null)?.Reason!.Message}");
        faults.ForEach(Console.WriteLine);
        return drive.Lost == 0 && faults.Count == 0 && farthest[^1] <= WithinKm;
    }

    private static async Task<double> SecondsToLastNewsAsync(bool isReported)
    {
        const int Chains = 1000;
        const int GraceSeconds = 4;
        await using var rig = await Rig.StartAsync([new("a", 1000m, 0.999, 1), new("b", 1000m, 0.999, 2)], hosts: 1);
        var chain = new Chain(0.9, [new("f", 1m, 0.999)]);
        var service = rig.NewService();
        await rig.Admin.Inventory.ConfigureAsync(
            Pool,
            settings => settings with { Automation = new Automation(GraceSeconds) },
            default
        );
        await Task.WhenAll(
            Enumerable
                .Range(0, Chains)
                .Select(i => service.Decider.DecideAsync(new() { Id = $"p{i}", Chain = chain }, DateTime.UtcNow, default))
        );

        var start = DateTime.UtcNow;
        await (
            isReported
                ? rig.Admin.Reports.SendAsync(Pool, "a", SiteState.Down, default)
                : rig.Admin.Inventory.SetStatesAsync(Pool, ["a"], SiteState.Down, default)
        );
        for (
            var clock = Stopwatch.StartNew();
            await rig.Admin.Storage.CountAsync(StorageNames.Results, default) < Chains;
            await Task.Delay(100)
        )
        {
            ArgumentOutOfRangeException.ThrowIfGreaterThan(clock.Elapsed, TimeSpan.FromMinutes(2));
        }

        var end = DateTime.UtcNow;
        var reportedAt = (await rig.Admin.Inventory.SnapshotAsync(Pool, default)).Pool.Standings["a"].Report?.Since;
        return (end - (reportedAt?.AddSeconds(GraceSeconds) ?? start)).TotalSeconds;
    }
}
