using System.Diagnostics;
using System.Reflection;
using Rsbd.Cli.Hosting;

namespace Rsbd.Service.Tests.Support;

/// <summary>The checkout that the tests were built in, and its built programs.</summary>
internal static class Repository
{
    public static string Dotnet => Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet";

    public static string PathOf(string relative) => Path.GetFullPath(Path.Combine(Metadata("RepositoryRoot"), relative));

    public static string Built(string project, string assembly) =>
        PathOf($"{project}/bin/{Metadata("Configuration")}/net10.0/{assembly}.dll");

    public static ProcessStartInfo Command(string program, IEnumerable<string> arguments, Dictionary<string, string> environment)
    {
        var start = new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true, RedirectStandardError = true };
        foreach (var (name, value) in environment)
        {
            start.Environment[name] = value;
        }

        return start;
    }

    /// <returns>Its standard output, once it has exited with 0.</returns>
    public static async Task<string> OutputAsync(Process process)
    {
        using (process)
        {
            var streams = await Task.WhenAll(process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
            await process.WaitForExitAsync();
            Assert.True(process.ExitCode == 0, string.Concat(streams));
            return streams[0];
        }
    }

    public static Task InstallPackagesAsync(string folder) =>
        OutputAsync(
            Node.Start(
                "npm",
                ["install", "--no-package-lock", "--no-audit", "--no-fund", "--prefer-offline"],
                start => start.WorkingDirectory = folder
            )
        );

    private static string Metadata(string key) =>
        typeof(Repository).Assembly.GetCustomAttributes<AssemblyMetadataAttribute>().Single(entry => entry.Key == key).Value!;
}
