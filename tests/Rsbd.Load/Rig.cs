using Microsoft.Extensions.Logging.Abstractions;
using Rsbd.Cli.Admin;
using Rsbd.Cli.Hosting;
using Rsbd.Service;
using Rsbd.Service.Messages;

namespace Rsbd.Load;

/// <summary>A fresh Azurite with one pool, and the host processes on it. No measure inherits another's rows.</summary>
internal sealed class Rig(Azurite azurite) : IAsyncDisposable
{
    public string Storage => azurite.ConnectionString();

    public AdminClient Admin => field ??= new(StorageArgument.Open(Storage), new());

    public List<HostProcess> Hosts { get; } = [];

    public static async Task<Rig> StartAsync(int sites, int capacity, int hosts = 0, bool echo = false)
    {
        var rig = new Rig(await Azurite.StartAsync(new() { Tell = Console.Error.WriteLine }, default));
        await rig.Admin.Inventory.ImportAsync(Request.DefaultPool, Traffic.Sites(sites, capacity), default);
        rig.Hosts.AddRange(await Task.WhenAll(Enumerable.Range(0, hosts).Select(_ => HostProcess.StartAsync(rig.Storage, echo))));
        return rig;
    }

    /// <summary>A service with caches of its own, as another host has.</summary>
    public PlacementService NewService(CallCounter? counter = null) =>
        new(StorageArgument.Open(Storage, counter is null ? null : counter.Attach), new(), NullLogger.Instance);

    public async Task<Calls> HostCallsAsync() =>
        (await Task.WhenAll(Hosts.Select(host => host.ReportAsync()))).Aggregate(new Calls(), (sum, host) => sum + host.Calls);

    public async ValueTask DisposeAsync()
    {
        await Task.WhenAll(Hosts.Select(host => host.DisposeAsync().AsTask()));
        await azurite.DisposeAsync();
    }
}
