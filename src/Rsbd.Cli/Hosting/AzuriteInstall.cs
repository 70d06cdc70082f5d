using Rsbd.Service.Messages;

namespace Rsbd.Cli.Hosting;

/// <summary>The pinned Azurite, installed with npm into a per-user cache when it is missing.</summary>
internal static class AzuriteInstall
{
    public const string Version = "3.37.0";

    /// <summary><c>RSBD_HOME</c>, or <c>rsbd</c> in the user's local application data.</summary>
    public static string Home =>
        Environment.GetEnvironmentVariable("RSBD_HOME") is { Length: > 0 } home
            ? Path.GetFullPath(home)
            : Path.Combine(
                Environment.GetFolderPath(
                    Environment.SpecialFolder.LocalApplicationData,
                    Environment.SpecialFolderOption.DoNotVerify
                ),
                "rsbd"
            );

    /// <returns>The path of Azurite's main script.</returns>
    public static async Task<string> EnsureAsync(Action<string>? tell, CancellationToken cancel)
    {
        var folder = Path.Combine(Home, $"azurite-{Version}");
        var script = Path.Combine(folder, "node_modules", "azurite", "dist", "src", "azurite.js");
        if (File.Exists(script))
        {
            return script;
        }

        // It is installed beside its place and moved there whole, so an interrupted or a concurrent install does no harm.
        var draft = $"{folder}-{Guid.NewGuid():N}";
        try
        {
            await File.WriteAllTextAsync(
                Path.Combine(Directory.CreateDirectory(draft).FullName, "package.json"),
                "{\"private\": true}",
                cancel
            );
            await InstallAsync(
                draft,
                () => tell?.Invoke($"Installing Azurite {Version} into {folder}. This happens once and takes about a minute."),
                cancel
            );
            if (!File.Exists(script) && Directory.Exists(folder))
            {
                Directory.Delete(folder, recursive: true);
            }

            Directory.Move(draft, folder);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return File.Exists(script)
                ? script
                : throw new UnreachableServiceException(
                    $"Cannot install Azurite: {error.Message} Set RSBD_HOME to a folder that you can write."
                );
        }
        finally
        {
            if (Directory.Exists(draft))
            {
                Directory.Delete(draft, recursive: true);
            }
        }

        return script;
    }

    private static async Task InstallAsync(string folder, Action started, CancellationToken cancel)
    {
        using var npm = Node.Start(
            "npm",
            ["install", $"azurite@{Version}", "--ignore-scripts", "--no-audit", "--no-fund", "--loglevel=error"],
            start => start.WorkingDirectory = folder
        );
        started();
        await using var stopping = cancel.Register(() => npm.Kill(entireProcessTree: true));
        var output = await Task.WhenAll(
            npm.StandardOutput.ReadToEndAsync(CancellationToken.None),
            npm.StandardError.ReadToEndAsync(CancellationToken.None)
        );
        await npm.WaitForExitAsync(cancel);
        if (npm.ExitCode != 0)
        {
            throw new UnreachableServiceException(
                $"npm could not install Azurite, which needs Node.js 20 or later with npm, and the network:\n{output[1].Trim()}"
            );
        }
    }
}
