using System.Diagnostics;
using System.Text;
using Rsbd.Cli;

namespace Rsbd.Service.Tests.Support;

/// <summary>
/// <c>rsbd dev</c> and the tool on one account, used from outside as a user does. <c>RSBD_TOOL</c> names another build's
/// <c>Rsbd.Cli.dll</c> to run in their place, such as a release's.
/// </summary>
internal sealed class Deployment(World world, string? tool = null) : IAsyncDisposable
{
    private static readonly string? OtherBuild = Environment.GetEnvironmentVariable("RSBD_TOOL");

    private readonly CancellationTokenSource _stop = new();
    private readonly SharedText _output = new();
    private Task _app = Task.CompletedTask;

    public static string ToolPath => OtherBuild ?? Repository.Built("src/Rsbd.Cli", "Rsbd.Cli");

    /// <summary>What the app has printed so far.</summary>
    public string Log => _output.ToString();

    public static async Task<Deployment> StartAsync(World world, string? tool = null)
    {
        var deployment = new Deployment(world, tool);
        deployment._app = deployment.RunAsync(["dev", "--quiet"], deployment._output, deployment._stop.Token);
        await World.UntilAsync(() => Task.FromResult(deployment.Log.Contains("ready", StringComparison.Ordinal)));
        return deployment;
    }

    /// <returns>The exit code, and all that was printed.</returns>
    public async Task<(int Code, string Text)> RunAsync(params string[] command)
    {
        using var text = new SharedText();
        var code = await RunAsync(command, text, default);
        Assert.DoesNotContain("   at ", text.ToString(), StringComparison.Ordinal);
        return (code, text.ToString());
    }

    public async Task<Result> AskAsync(Request request) =>
        (await new Cli.Gateway.Submitter(world.Storage).AskAsync([request], TimeSpan.FromMinutes(2), default))[0];

    public async ValueTask DisposeAsync()
    {
        if (_stop.IsCancellationRequested)
        {
            return;
        }

        await _stop.CancelAsync();
        await _app;
        _stop.Dispose();
        _output.Dispose();
    }

    private async Task<int> RunAsync(string[] command, SharedText text, CancellationToken stop)
    {
        string[] arguments = [.. command, "--storage", world.Connection];
        if ((tool ?? OtherBuild) is not { } other)
        {
            return await Tool.RunAsync(arguments, new(text, text, () => Stream.Null), stop);
        }

        using var process = Process.Start(Repository.Command(Repository.Dotnet, [other, .. arguments], []))!;
        await using var stopping = stop.Register(process.Kill);
        process.OutputDataReceived += (_, line) => text.WriteLine(line.Data);
        process.ErrorDataReceived += (_, line) => text.WriteLine(line.Data);
        process.BeginOutputReadLine();
        process.BeginErrorReadLine();
        await process.WaitForExitAsync(CancellationToken.None);
        return process.ExitCode;
    }

    private sealed class SharedText : TextWriter
    {
        private readonly StringBuilder _text = new();

        public override Encoding Encoding => Encoding.UTF8;

        public override void Write(char value) => Write($"{value}");

        public override void Write(string? value)
        {
            lock (_text)
            {
                _text.Append(value);
            }
        }

        public override string ToString()
        {
            lock (_text)
            {
                return _text.ToString();
            }
        }
    }
}
