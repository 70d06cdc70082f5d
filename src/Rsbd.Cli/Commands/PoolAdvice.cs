using System.CommandLine;
using System.Text.RegularExpressions;
using Rsbd.Cli.Output;

namespace Rsbd.Cli.Commands;

/// <summary>
/// Adds <c>--pool</c> to the commands that a sentence has in quotes, so that pasting one cannot change the default pool. It is done to
/// the finished text, since many sentences come from the service or from storage. A command that stands without quotes is whole already.
/// </summary>
internal static partial class PoolAdvice
{
    /// <param name="root">The tool, whose commands say which of them take a pool.</param>
    public static string Completed(string line, string pool, Command root) =>
        Suggestion().Replace(line, found => LacksPool(found.Value, root) ? found.Value + Words.PoolOption(pool) : found.Value);

    private static bool LacksPool(string suggestion, Command root)
    {
        var words = suggestion.Split(' ')[1..];
        var command = words.Aggregate(
            root,
            (parent, word) => parent.Subcommands.FirstOrDefault(child => child.Name == word) ?? parent
        );

        // That command has no default pool, and takes the name as an argument.
        var namesItsOwn = words is ["pool", "remove", ..];
        return command.Options.Contains(CommonOptions.Pool) && !namesItsOwn && !words.Any(word => word is "--pool" or "--help");
    }

    [GeneratedRegex("(?<=')rsbd [^']+(?=')")]
    private static partial Regex Suggestion();
}
