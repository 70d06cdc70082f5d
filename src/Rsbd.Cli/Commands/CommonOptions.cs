using System.CommandLine;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Commands;

/// <summary>The options that many commands share.</summary>
internal static class CommonOptions
{
    public const string StorageVariable = "RSBD_STORAGE";

    public static readonly Option<bool> Json = new("--json")
    {
        Description = "Print JSON Lines, and nothing else, on standard output",
    };

    public static readonly Option<string> Pool = new("--pool")
    {
        Description = $"The pool [default: {Request.DefaultPool}]",
        HelpName = "NAME",
    };

    public static readonly Option<string> Storage = new("--storage")
    {
        Description =
            $"A connection string, or an account's name to reach as the signed-in user [default: {StorageVariable}, "
            + "else local Azurite]",
        HelpName = "STORAGE",
    };

    public static readonly Option<string> Encoding = new("--encoding")
    {
        Description = "The code page of a file that is not Unicode, such as windows-1251",
        HelpName = "NAME",
    };

    public static readonly Option<bool> ImportDryRun = new("--dry-run")
    {
        Description = "Show what would be added and changed, and change nothing",
    };

    public static readonly Option<bool> All = new("--all") { Description = "Show whole lists, and not just their first rows" };

    public static readonly Option<string> State = new("--state")
    {
        Description = "The new state",
        HelpName = "up|draining|down",
        Required = true,
    };

    public static readonly Option<string> Gateway = new("--gateway")
    {
        Description = "Only this gateway's chains",
        HelpName = "NAME",
    };

    public static string StorageOf(ParseResult parsed) =>
        parsed.GetValue(Storage) ?? StorageFromEnvironment ?? "UseDevelopmentStorage=true";

    public static string? StorageFromEnvironment =>
        Environment.GetEnvironmentVariable(StorageVariable) is { Length: > 0 } set ? set : null;
}
