using System.Text.Json.Nodes;

namespace Rsbd.Service.Tests.Support;

/// <summary>Runs the tool's commands on a world's storage. A file is given on standard input.</summary>
internal static class Operator
{
    /// <returns>All that it printed, once it has exited with the code.</returns>
    public static async Task<string> RunAsync(
        this World world,
        string command,
        string input = "",
        int code = 0,
        int? width = null
    )
    {
        var run = await ToolRuns.RunAsync([.. command.Split(' '), "--storage", world.Connection], input, width);
        Assert.True(run.Code == code, $"{run}");
        return run.Output + run.Error;
    }

    public static async Task<JsonNode[]> JsonAsync(this World world, string command, string input = "", int code = 0)
    {
        var run = await ToolRuns.RunAsync([.. command.Split(' '), "--json", "--storage", world.Connection], input);
        Assert.True(run.Code == code, $"{run}");
        return [.. ToolRuns.Lines(run.Output).Select(line => JsonNode.Parse(line)!)];
    }
}
