using System.CommandLine;
using System.Text.RegularExpressions;
using Rsbd.Cli.Output;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Commands;

/// <summary>
/// Adds a run's <c>--pool</c> to the commands that its messages suggest, so that pasting one cannot change the default pool.
/// It is done to the finished text, since many messages come from the service or from storage.
/// </summary>
internal static partial class PoolAdvice
{
    public static Func<string, string> For(ParseResult parsed)
    {
        var option = Words.PoolOption(parsed.GetResult(CommonOptions.Pool)?.GetValueOrDefault<string>() ?? Request.DefaultPool);
        string Completed(Match found) =>
            LacksPool(found.Value, parsed.RootCommandResult.Command) ? found.Value + option : found.Value;

        return line => Suggestion().Replace(line, Completed);
    }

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

    /// <summary>A command in quotes, or one that ends a line.</summary>
    [GeneratedRegex("(?<=')rsbd [^']+(?=')|(?<=: )rsbd [^']+$")]
    private static partial Regex Suggestion();
}
