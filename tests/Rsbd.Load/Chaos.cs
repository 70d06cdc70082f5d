using System.Threading.Channels;
using Rsbd.Service.Messages;

namespace Rsbd.Load;

/// <summary>Three hosts on one pool take mixed requests, while one of them is killed and started again, several times.</summary>
/// <param name="Drive">What the gateways measured.</param>
/// <param name="Calls">The hosts' storage calls.</param>
/// <param name="Memory">The megabytes of a host that is never killed, at even steps through the run.</param>
/// <param name="Peak">The most megabytes of any host.</param>
/// <param name="Results">Every result seen.</param>
/// <param name="Faults">What the ledger and the results disagree on.</param>
internal sealed record Chaos(Drive Drive, Calls Calls, List<double> Memory, double Peak, Result[] Results, List<string> Faults)
{
    /// <summary>The sites hold about two thirds of what the run would keep, so its end is spent in a full pool.</summary>
    public static async Task<Chaos> RunAsync(int requests, int kills, int seed)
    {
        await using var rig = await Rig.StartAsync(sites: 30, capacity: requests * 2, hosts: 3);
        var driver = new Driver(rig.Admin.Storage);
        var marks = Channel.CreateUnbounded<int>();
        var memory = new List<double>();
        var calls = new Calls();
        var peak = 0.0;
        var killing = Task.Run(async () =>
        {
            await foreach (var mark in marks.Reader.ReadAllAsync())
            {
                var victim = 1 + (mark % 2);
                memory.Add((await rig.Hosts[0].ReportAsync()).Megabytes);
                var last = await rig.Hosts[victim].ReportAsync();
                rig.Hosts[victim].Kill();
                await rig.Hosts[victim].DisposeAsync();
                calls += last.Calls;
                peak = Math.Max(peak, last.PeakMegabytes);
                rig.Hosts[victim] = await HostProcess.StartAsync(rig.Storage);
            }
        });

        var step = requests / (kills + 1);
        var drive = await driver.RunAsync(requests, new Traffic(seed).Mixed, done =>
        {
            if (done % step == 0 && done / step <= kills)
            {
                marks.Writer.TryWrite(done / step);
            }
        });
        marks.Writer.Complete();
        await killing;
        await driver.DrainAsync();
        var reports = await Task.WhenAll(rig.Hosts.Select(host => host.ReportAsync()));
        Result[] results = [.. driver.Results.Select(Json.Read<Result>)];
        var faults = await GatewayView.FaultsAsync(rig.Admin, results, id => driver.Places[id].Chain!);
        faults.AddRange(
            (await rig.Admin.Inventory.SnapshotAsync(Request.DefaultPool, default))
                .Pool.Sites.Where(site => site.Used > site.Capacity)
                .Select(site => $"{site.Id} is overfull.")
        );
        faults.AddRange(
            await rig.Admin.Kept.ListAsync(default).Select(kept => $"{kept.Request?.Id} reached the poison queue.").ToListAsync()
        );
        return new(
            drive,
            reports.Aggregate(calls, (sum, host) => sum + host.Calls),
            [.. memory, reports[0].Megabytes],
            Math.Max(peak, reports.Max(host => host.PeakMegabytes)),
            results,
            faults
        );
    }
}
