using System.Collections.Concurrent;
using System.Diagnostics;
using System.Text.RegularExpressions;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Hosting;

internal sealed record AzuriteOptions
{
    /// <summary>The folder for its data. The default is a temporary one, deleted when it stops.</summary>
    public string? Data { get; init; }

    /// <summary>The blob port, which queues and tables follow. The default, 0, takes any three free ports.</summary>
    public int Port { get; init; }

    /// <summary>Accounts to serve beside the emulator's own, with its key.</summary>
    public IReadOnlyList<string> Accounts { get; init; } = [];

    /// <summary>Gets a line for the user before a slow step.</summary>
    public Action<string>? Tell { get; init; }
}

/// <summary>A running Azurite, on loopback and on disk: held in memory, it freezes under load.</summary>
internal sealed partial class Azurite : IAsyncDisposable
{
    // The emulator's published account and key. They are no secret.
    private const string Account = "devstoreaccount1";
    private const string Key = "Eby8vdM02xNOcqFlqUwJPLlmEtlCDXJ1OUzFT50uSRZ6IFsuFq2UVErCz4I6tq/K1SZFPTOtr/KBHBeksoGMGw==";

    /// <summary>A little longer than the launcher lets it take to write its data out.</summary>
    public static readonly TimeSpan StopLimit = TimeSpan.FromSeconds(25);

    private static readonly string[] Services = ["blob", "queue", "table"];

    private readonly ConcurrentDictionary<string, string> _endpoints = new(StringComparer.OrdinalIgnoreCase);
    private readonly ConcurrentQueue<string> _errors = [];
    private readonly TaskCompletionSource _listening = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly Process _process;
    private readonly DataFolder _data;

    private Azurite(string script, AzuriteOptions options)
    {
        _data = DataFolder.Take(options.Data);
        string[] arguments =
        [
            "-e",
            Embedded.Text("azurite-launcher.js"),
            script,
            "--location",
            _data.Path,
            "--skipApiVersionCheck",
            "--disableTelemetry",
            "--silent",
            .. Services.SelectMany(
                (service, i) =>
                    new[] { $"--{service}Host", "127.0.0.1", $"--{service}Port", $"{(options.Port == 0 ? 0 : options.Port + i)}" }
            ),
        ];
        _process = Node.Start("node", arguments, start =>
            start.Environment["AZURITE_ACCOUNTS"] = string.Join(
                ';',
                options.Accounts.Prepend(Account).Select(name => $"{name}:{Key}")
            )
        );
        _data.UsedBy(_process);
        _process.OutputDataReceived += (_, line) => OnOutput(line.Data ?? "");
        _process.ErrorDataReceived += (_, line) => OnError(line.Data ?? "");
        _process.BeginOutputReadLine();
        _process.BeginErrorReadLine();
        Exited = _process.WaitForExitAsync();
    }

    public Task Exited { get; }

    public static async Task<Azurite> StartAsync(AzuriteOptions options, CancellationToken cancel)
    {
        var azurite = new Azurite(await AzuriteInstall.EnsureAsync(options.Tell, cancel), options);
        if (
            await Task.WhenAny(azurite._listening.Task, azurite.Exited, Task.Delay(TimeSpan.FromMinutes(2), cancel))
            == azurite._listening.Task
        )
        {
            return azurite;
        }

        await azurite.DisposeAsync();
        cancel.ThrowIfCancellationRequested();
        var errors = string.Join('\n', azurite._errors).Trim();
        throw errors.Contains("EADDRINUSE", StringComparison.Ordinal)
            ? new BadInputException(
                $"One of the ports {options.Port} to {options.Port + 2} is in use. Pick others with --port, "
                    + "or use a running Azurite with --storage UseDevelopmentStorage=true."
            )
            : new UnreachableServiceException($"Azurite did not start. It needs Node.js 20 or later.\n{errors}");
    }

    public string ConnectionString(string account = Account) =>
        $"DefaultEndpointsProtocol=http;AccountName={account};AccountKey={Key};"
        + string.Concat(
            Services.Select(service =>
                $"{char.ToUpperInvariant(service[0])}{service[1..]}Endpoint={_endpoints[service]}/{account};"
            )
        );

    /// <summary>Lets it write its data out, which a kill would not.</summary>
    public async ValueTask DisposeAsync()
    {
        _process.StandardInput.Close();
        if (await Task.WhenAny(Exited, Task.Delay(StopLimit)) != Exited)
        {
            _process.Kill();
            await Exited;
        }

        _process.Dispose();
        _data.Dispose();
    }

    [GeneratedRegex(@"Azurite (\w+) service is successfully listening at (\S+)")]
    private static partial Regex Listening();

    private void OnError(string line)
    {
        if (!_listening.Task.IsCompleted)
        {
            _errors.Enqueue(line);
        }
    }

    private void OnOutput(string line)
    {
        if (
            Listening().Match(line) is { Success: true } match
            && _endpoints.TryAdd(match.Groups[1].Value, match.Groups[2].Value)
            && _endpoints.Count == Services.Length
        )
        {
            _listening.SetResult();
        }
    }
}
