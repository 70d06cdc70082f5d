using Rsbd.Cli.Hosting;

namespace Rsbd.Service.Tests.Support;

/// <summary>
/// Two Azurites for the whole fault matrix. One runs on a single thread, and is slowed by all that other tests leave in its
/// queues. The sample is small enough for the shared one, so then none is started.
/// </summary>
public sealed class FaultLanes : IAsyncLifetime
{
    private Azurite[] _azurites = [];
    private int _accountsTaken;

    public async Task InitializeAsync()
    {
        var options = new AzuriteOptions { Accounts = [.. Enumerable.Range(1, 100).Select(i => $"account{i}")] };
        _azurites = TestDepth.IsFull
            ? await Task.WhenAll(Azurite.StartAsync(options, default), Azurite.StartAsync(options, default))
            : [];
    }

    public Task DisposeAsync() => Task.WhenAll(_azurites.Select(azurite => azurite.DisposeAsync().AsTask()));

    /// <summary>An empty account on each.</summary>
    internal World[] Worlds()
    {
        _accountsTaken++;
        return [.. _azurites.Select(azurite => new World(azurite.ConnectionString($"account{_accountsTaken}")))];
    }
}
