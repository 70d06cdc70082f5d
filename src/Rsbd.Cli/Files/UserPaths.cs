using Rsbd.Service.Messages;

namespace Rsbd.Cli.Files;

/// <summary>Files and folders that the user named, whose failures are bad input.</summary>
internal static class UserPaths
{
    /// <summary>Does something to a path that the user named, and says plainly why it failed.</summary>
    public static T Use<T>(string verb, string path, Func<T> act)
    {
        try
        {
            return act();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            var cause =
                error is FileNotFoundException or DirectoryNotFoundException ? "there is no such file."
                : error is UnauthorizedAccessException && Directory.Exists(path) ? "it is a folder, or access is denied."
                : error.Message;
            throw new BadInputException($"Cannot {verb} '{path}': {cause}");
        }
    }

    /// <returns>The file's full path.</returns>
    public static string Write(string path, string text) => Use("write", path, () =>
        {
            var file = new FileInfo(path);
            file.Directory?.Create();
            File.WriteAllText(file.FullName, text);
            return file.FullName;
        });
}
