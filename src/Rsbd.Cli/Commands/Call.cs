using System.CommandLine;
using Microsoft.Extensions.Logging.Abstractions;
using Rsbd.Cli.Output;
using Rsbd.Service;
using Rsbd.Service.Decoding;
using Rsbd.Service.Files;
using Rsbd.Service.Messages;
using Rsbd.Service.Storage;

namespace Rsbd.Cli.Commands;

/// <summary>One run of a command: its arguments, its terminal, and the service on the storage that it names.</summary>
internal sealed class Call(ParseResult parsed, Terminal terminal, CancellationToken cancel)
{
    public const string StorageVariable = "RSBD_STORAGE";

    public static readonly Option<bool> JsonOption = new("--json")
    {
        Description = "Print JSON Lines, and nothing else, on standard output",
    };

    public static readonly Option<string> PoolOption = new("--pool")
    {
        Description = $"The pool [default: {Request.DefaultPool}]",
        HelpName = "NAME",
    };

    public static readonly Option<string> StorageOption = new("--storage")
    {
        Description =
            $"A connection string, or an account's name to reach as the signed-in user [default: {StorageVariable}, else local Azurite]",
        HelpName = "STORAGE",
    };

    public static readonly Option<string> EncodingOption = new("--encoding")
    {
        Description = "The code page of a file that is not Unicode, such as windows-1251",
        HelpName = "NAME",
    };

    public static string? StorageFromEnvironment =>
        Environment.GetEnvironmentVariable(StorageVariable) is { Length: > 0 } set ? set : null;

    public Terminal Terminal => terminal;

    public CancellationToken Cancel => cancel;

    public string Pool => Read(PoolOption, text => Values.Name(text, MessageLimits.NameLength)) ?? Request.DefaultPool;

    /// <summary>A person is waiting, so an outage is reported rather than waited out.</summary>
    public PlacementService Service =>
        field ??= new(StorageAccount.Open(Get(StorageOption) ?? StorageFromEnvironment ?? "UseDevelopmentStorage=true", options =>
            {
                options.Retry.MaxRetries = 2;
                options.Retry.NetworkTimeout = TimeSpan.FromSeconds(15);
            }), new ServiceOptions { Patience = TimeSpan.Zero }, NullLogger.Instance);

    public T? Get<T>(Option<T> option) => parsed.GetValue(option);

    public T Get<T>(Argument<T> argument) => parsed.GetRequiredValue(argument);

    /// <summary>An option's value by the same rules as a message's field, or the type's default where it is not given.</summary>
    public T? Read<T>(Option<string> option, Func<string, T> read)
    {
        try
        {
            return Get(option) is { } text ? read(text) : default;
        }
        catch (UnreadableException error)
        {
            throw new BadInputException($"{option.Name} {error.Message}.");
        }
    }

    public int? Whole(Option<string> option, int least, int most) =>
        Read<int?>(option, text =>
            WrittenNumber.Read(text) is var number
            && Values.InRange(number, Values.UsualMark(number), least, most) is var value
            && decimal.IsInteger(value)
                ? (int)value
                : throw new UnreadableException($"is {Names.Excerpt(text)}; give a whole number")
        );

    public SiteFile ReadSites(string path)
    {
        var file = SiteFile.Parse(ReadFile(path, SiteFile.MaxMebibytes));
        terminal.Warn(file.Note);
        return file;
    }

    public RequestFile ReadRequests(string path)
    {
        var file = RequestFile.Parse(ReadFile(path, RequestFile.MaxMebibytes), Pool);
        terminal.Warn(file.Note);
        return file;
    }

    /// <summary>Does something to a path that the user named, and says plainly why it failed.</summary>
    public static T OnPath<T>(string verb, string path, Func<T> act)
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
    public static string WriteFile(string path, string text) => OnPath("write", path, () =>
        {
            var file = new FileInfo(path);
            file.Directory?.Create();
            File.WriteAllText(file.FullName, text);
            return file.FullName;
        });

    private FileText ReadFile(string path, int maxMebibytes) => OnPath("read", path, () =>
        {
            using var stream =
                path == "-" ? terminal.OpenInput() : new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
            return FileText.Read(path == "-" ? "Standard input" : path, stream, maxMebibytes, Get(EncodingOption));
        });
}
