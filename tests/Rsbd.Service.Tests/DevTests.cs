using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Text.RegularExpressions;
using Rsbd.Cli.Gateway;
using Rsbd.Cli.Hosting;
using static Rsbd.Service.Tests.Support.World;

namespace Rsbd.Service.Tests;

/// <summary><c>rsbd dev</c> as a process.</summary>
public sealed class DevTests : IDisposable
{
    private readonly DirectoryInfo _data = Directory.CreateTempSubdirectory("rsbd-dev-");

    [Fact]
    public async Task It_serves_and_even_when_killed_keeps_its_data_and_leaves_no_azurite()
    {
        var port = FreePorts();
        await WhileRunningAsync(port, async world =>
        {
            await world.ImportAsync(Roomy);
            Assert.Equal(
                Status.Accepted,
                (await new Submitter(world.Storage).AskAsync([Place("x")], TimeSpan.FromMinutes(2), default))[0].Status
            );
        });

        await WhileRunningAsync(port, async world => Assert.Equal([10m, 10, 0, 0], await world.UsedAsync()));

        DataFolder.Take(_data.FullName).Dispose();
        await UntilAsync(() => Task.FromResult(AreFree(port)));
    }

    public void Dispose() => _data.Delete(recursive: true);

    /// <summary>Three in a row, below the range from which the system hands ports to the other tests.</summary>
    private static int FreePorts() => Enumerable.Range(0, 1000).Select(i => 21_000 + (3 * i)).First(AreFree);

    private static bool AreFree(int port)
    {
        try
        {
            for (var i = 0; i < 3; i++)
            {
                using var listener = new TcpListener(IPAddress.Loopback, port + i);
                listener.Start();
            }

            return true;
        }
        catch (SocketException)
        {
            return false;
        }
    }

    private async Task WhileRunningAsync(int port, Func<World, Task> use)
    {
        string[] arguments =
        [
            Repository.Built("src/Rsbd.Cli", "Rsbd.Cli"),
            "dev",
            "--quiet",
            "--data",
            _data.FullName,
            "--port",
            $"{port}",
        ];
        using var dev = Process.Start(Repository.Command(Repository.Dotnet, arguments, []))!;
        try
        {
            Assert.StartsWith("ready", await dev.StandardOutput.ReadLineAsync(), StringComparison.Ordinal);
            await use(new World(Regex.Match((await dev.StandardOutput.ReadLineAsync())!, "DefaultEndpoints.*").Value));
        }
        finally
        {
            dev.Kill();
            await dev.WaitForExitAsync();
        }
    }
}
