using System.ComponentModel;
using System.Diagnostics;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Hosting;

/// <summary>Starts Node.js and npm with their streams redirected, or says what to install.</summary>
internal static class Node
{
    public static Process Start(string program, IEnumerable<string> arguments, Action<ProcessStartInfo>? configure = null)
    {
        // On Windows npm is a batch file.
        var start =
            program == "npm" && OperatingSystem.IsWindows()
                ? new ProcessStartInfo("cmd.exe", ["/d", "/c", program, .. arguments])
                : new(program, arguments);
        start.RedirectStandardInput = true;
        start.RedirectStandardOutput = true;
        start.RedirectStandardError = true;
        configure?.Invoke(start);
        try
        {
            return Process.Start(start)!;
        }
        catch (Win32Exception)
        {
            throw new UnreachableServiceException(
                $"'{program}' was not found. Azurite, the storage emulator, "
                    + "needs Node.js 20 or later with npm: install it from https://nodejs.org and run this again."
            );
        }
    }
}
