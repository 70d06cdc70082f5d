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
    [Trait("Speed", "Slow")]
    public async Task It_keeps_its_data_and_leaves_no_azurite_when_it_is_killed_or_its_terminal_is_closed()
    {
        var port = FreePorts();
        await WhileRunningAsync(port, async (world, _) =>
        {
            await world.ImportAsync(Roomy);
            await PlaceAsync(world, "before the kill");
        });

        await WhileRunningAsync(port, async (world, dev) =>
        {
            await PlaceAsync(world, "before the hang-up");
            await HangUpAsync(dev);
        });

        await WhileRunningAsync(port, async (world, _) => Assert.Equal([20m, 20, 0, 0], await world.UsedAsync()));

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

    private static async Task PlaceAsync(World world, string id) =>
        Assert.Equal(
            Status.Accepted,
            (await new Submitter(world.Storage).AskAsync([Place(id)], TimeSpan.FromMinutes(2), default))[0].Status
        );

    /// <summary>
    /// A terminal that closes sends SIGHUP to the command and to its Azurite alike. Windows has no such command.
    /// </summary>
    private async Task HangUpAsync(Process dev)
    {
        if (!OperatingSystem.IsWindows())
        {
            var hangUp = $"kill -HUP {dev.Id} $(cut -d ' ' -f 1 \"$0\")";
            await Repository.OutputAsync(
                Process.Start(Repository.Command("sh", ["-c", hangUp, Path.Combine(_data.FullName, "rsbd.lock")], []))!
            );
            await dev.WaitForExitAsync();
            Assert.Equal(0, dev.ExitCode);
        }
    }

    private async Task WhileRunningAsync(int port, Func<World, Process, Task> use)
    {
        string[] arguments = [Deployment.ToolPath, "dev", "--quiet", "--data", _data.FullName, "--port", $"{port}"];
        using var dev = Process.Start(Repository.Command(Repository.Dotnet, arguments, []))!;
        try
        {
            Assert.StartsWith("ready", await dev.StandardOutput.ReadLineAsync(), StringComparison.Ordinal);
            await use(new World(Regex.Match((await dev.StandardOutput.ReadLineAsync())!, "DefaultEndpoints.*").Value), dev);
        }
        finally
        {
            dev.Kill();
            await dev.WaitForExitAsync();
        }
    }
}
