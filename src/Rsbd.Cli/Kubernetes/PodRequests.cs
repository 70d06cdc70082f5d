using System.Globalization;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Rsbd.Core;
using Rsbd.Service.Decoding;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Kubernetes;

/// <summary>What a pod asks the Kubernetes scheduler for, by the scheduler's own rules.</summary>
internal static partial class PodRequests
{
    public const string Cpu = "cpu";

    private static readonly string[] Kinds = ["requests", "limits"];

    /// <returns>By resource: cores, bytes or units.</returns>
    public static Dictionary<string, decimal> Of(JsonNode pod)
    {
        var owners = pod.ItemsAt("containers").Concat(pod.ItemsAt("initContainers")).Append(pod);
        var names = owners
            .SelectMany(owner => Kinds.SelectMany(kind => owner.FieldsAt("resources", kind)))
            .Concat(pod.FieldsAt("overhead"))
            .Select(field => field.Key);
        return names.Distinct().ToDictionary(name => name, name => Of(pod, name) + (Amount(pod.At("overhead"), name) ?? 0));
    }

    /// <summary>
    /// The containers and sidecars run together. Each init container runs alone, but for the sidecars that started before it. A request
    /// for the whole pod replaces theirs.
    /// </summary>
    private static decimal Of(JsonNode pod, string name)
    {
        var sidecars = 0m;
        var starting = 0m;
        foreach (var container in pod.ItemsAt("initContainers"))
        {
            starting = Math.Max(starting, sidecars + Request(container, name));
            sidecars += container.IsSidecar() ? Request(container, name) : 0;
        }

        var containers = Math.Max(starting, sidecars + pod.ItemsAt("containers").Sum(container => Request(container, name)));
        return Amount(pod.At("resources", "requests"), name) ?? (containers > 0 ? containers : Request(pod, name));
    }

    private static decimal Request(JsonNode? owner, string name)
    {
        var request = Amount(owner.At("resources", "requests"), name);
        var limit = Amount(owner.At("resources", "limits"), name);
        return request > limit
            ? throw new UnreadableException(
                $"requests more {Names.Excerpt(name)} than its limit; raise the limit or lower the request"
            )
            : request ?? limit ?? 0;
    }

    /// <summary>Rounded up, as Kubernetes does: to a byte, or to a thousandth.</summary>
    private static decimal? Amount(JsonNode? amounts, string name)
    {
        if (amounts.At(name) is null)
        {
            return null;
        }

        var text = amounts.TextAt(name) ?? "";
        var match = QuantityForm().Match(text);
        var size = match.Groups[2].Value switch
        {
            "" => 1,
            "n" => 1e-9m,
            "u" => 1e-6m,
            var unit => Units.SizeOf(unit)!.Value,
        };
        if (
            !decimal.TryParse(match.Groups[1].Value, NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
            || number > (Resources.IsInBytes(name) ? Resources.MaxBytes : Quantity.MaxValue) / size
        )
        {
            throw new UnreadableException(
                $"has the {Names.Excerpt(name)} '{Names.Excerpt(text)}', which is too large or no Kubernetes quantity; write it as in 500m, 2 or 256Mi"
            );
        }

        return decimal.Round(number * size, Resources.IsInBytes(name) ? 0 : 3, MidpointRounding.ToPositiveInfinity);
    }

    [GeneratedRegex(@"^\+?([0-9.]+(?:[eE][+-]?[0-9]+)?)(n|u|m|k|Ki|[MGTP]i?)?\z")]
    private static partial Regex QuantityForm();
}
