using System.ComponentModel;
using System.Diagnostics;
using System.Globalization;
using System.Text;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Hosting;

/// <summary>The sole use of a folder for Azurite's data. Two Azurites on one folder would overwrite each other's.</summary>
internal sealed class DataFolder : IDisposable
{
    private readonly FileStream _lock;
    private readonly bool _isTemporary;

    private DataFolder(string path, bool isTemporary)
    {
        Path = Directory.CreateDirectory(path).FullName;
        _isTemporary = isTemporary;
        _lock = new(System.IO.Path.Combine(Path, "rsbd.lock"), FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
    }

    public string Path { get; }

    /// <summary>
    /// Takes a folder, once the last Azurite on it has ended: that of a killed command is still writing its data out.
    /// </summary>
    /// <param name="path">The folder, or null for a temporary one.</param>
    public static DataFolder Take(string? path)
    {
        try
        {
            var folder = new DataFolder(path ?? Directory.CreateTempSubdirectory("rsbd-").FullName, isTemporary: path is null);
            folder.WaitForLastUser();
            return folder;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new BadInputException(
                $"Cannot use the data folder '{path}': another 'rsbd dev' has it, or it cannot be written. "
                    + "A second one needs its own --data and --port."
            );
        }
    }

    public void UsedBy(Process azurite)
    {
        _lock.SetLength(0);
        _lock.Write(Encoding.ASCII.GetBytes($"{azurite.Id} {DateTime.UtcNow.Ticks}"));
        _lock.Flush();
    }

    public void Dispose()
    {
        _lock.Dispose();
        if (_isTemporary)
        {
            Directory.Delete(Path, recursive: true);
        }
    }

    private void WaitForLastUser()
    {
        using var reader = new StreamReader(_lock, leaveOpen: true);
        try
        {
            var record = Array.ConvertAll(reader.ReadToEnd().Split(' '), number =>
                long.Parse(number, CultureInfo.InvariantCulture)
            );
            using var last = Process.GetProcessById((int)record[0]);

            // A process that started at another time has only been given the same id.
            if (
                (last.StartTime.ToUniversalTime() - new DateTime(record[^1], DateTimeKind.Utc)).Duration()
                < TimeSpan.FromSeconds(5)
            )
            {
                last.WaitForExit(Azurite.StopLimit);
            }
        }
        catch (Exception error)
            when (error is FormatException or ArgumentException or InvalidOperationException or Win32Exception)
        {
            // The folder is new, or its last Azurite has ended.
        }
    }
}
