using System.Text.RegularExpressions;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Output;

/// <summary>
/// A limit of the wrong JSON type counts as an unknown field, since senders were once free to use its name.
/// Its sender more likely meant the limit, so the tool says what would be right.
/// </summary>
internal static partial class IgnoredLimits
{
    public static IEnumerable<string> Of(Request request) =>
        request
            .UnknownFields.Where(path => request.Chain is not null && LimitPath().IsMatch(path))
            .Select(path => $"{request.Id}: {path} has no effect, because it is not {Form(path.Split('.')[^1])}.");

    private static string Form(string name) =>
        name switch
        {
            "near" => """an object such as {"latitude": -37.8, "longitude": 144.9, "withinKm": 15}""",
            "selector" => """text such as "arch=arm64", or an object of labels""",
            "resources" => """an object such as {"memory": "512Mi"}""",
            _ => "true or false, without quotes",
        };

    [GeneratedRegex(@"^(near|selector|pinned|vnfs\[\d+\]\.(near|selector|resources))\z")]
    private static partial Regex LimitPath();
}
