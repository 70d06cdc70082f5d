using System.Text;
using Rsbd.Cli;

namespace Rsbd.Service.Tests.Support;

/// <summary>Runs the tool in this process.</summary>
internal static class ToolRuns
{
    public static string[] Lines(string text) =>
        text.Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);

    public static async Task<(int Code, string Output, string Error)> RunAsync(
        string[] args,
        string input = "",
        int? width = null
    )
    {
        using StringWriter output = new();
        using StringWriter error = new();
        var code = await Tool.RunAsync(
            args,
            new(output, error, () => new MemoryStream(Encoding.UTF8.GetBytes(input))) { ScreenWidth = width },
            default
        );
        return (code, output.ToString(), error.ToString());
    }
}
