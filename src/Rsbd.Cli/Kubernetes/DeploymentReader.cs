using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Rsbd.Core;
using Rsbd.Service.Deciding;
using Rsbd.Service.Decoding;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Kubernetes;

/// <summary>Makes a type of a Kubernetes Deployment.</summary>
internal static partial class DeploymentReader
{
    public const string OurPrefix = "rsbd/";
    private const int MaxCharacters = 64 * 1024;

    /// <summary>The replicas and the selector are the export's to give.</summary>
    private static readonly string[] KeptFields =
    [
        "strategy",
        "minReadySeconds",
        "progressDeadlineSeconds",
        "revisionHistoryLimit",
    ];

    /// <param name="reliability">The reliability to take where it has no annotation.</param>
    /// <exception cref="UnreadableException">The message completes a sentence whose subject is the Deployment.</exception>
    public static VnfType Read(JsonNode deployment, double? reliability)
    {
        var name = deployment.TextAt("metadata", "name") ?? "";
        var pod = deployment.At("spec", "template", "spec");
        if (name.Length > MessageLimits.TypeLength || !NameForm().IsMatch(name))
        {
            throw new UnreadableException(
                $"needs a metadata.name of up to {MessageLimits.TypeLength} letters a-z, digits and inner '-' or '.'"
            );
        }

        PodChecks.Check(deployment.At("spec", "template"));
        var requests = PodRequests.Of(pod!);
        if (!requests.Remove(PodRequests.Cpu, out var cores) || cores == 0)
        {
            throw new UnreadableException("has no CPU request. Add this to a container: resources: {requests: {cpu: 100m}}");
        }

        reliability = Annotation<double?>(deployment, "reliability", text => Values.Reliability(WrittenNumber.Read(text)))
            ?? reliability
            ?? throw new UnreadableException(
                $"has no reliability. Give --reliability, or add this under metadata.annotations: {OurPrefix}reliability: \"0.999\""
            );
        var kept = Json.Write(Kept(deployment));
        return kept.Length <= MaxCharacters
            ? new(
                VnfOf(name, cores, reliability.Value, requests) with
                {
                    Selector = Annotation(deployment, "selector", text => LimitValues.HalfSelector(LimitValues.Selector(text))),
                },
                kept
            )
            : throw new UnreadableException($"is larger than the limit of {MaxCharacters / 1024} KiB");
    }

    private static Vnf VnfOf(string name, decimal cores, double reliability, Dictionary<string, decimal> others)
    {
        try
        {
            return new(name, cores, reliability)
            {
                Resources = new(
                    others.Where(other => other.Value > 0).Select(other => (other.Key.ToLowerInvariant(), other.Value))
                ),
            };
        }
        catch (ArgumentException)
        {
            throw new UnreadableException(
                $"asks for more than {Limits.MaxResources} resources besides CPU, or for one whose name or amount cannot be booked: {Names.Quoted(others.Keys, most: 10)}"
            );
        }
    }

    /// <summary>One of ours, from the Deployment or else from its pod.</summary>
    private static T? Annotation<T>(JsonNode deployment, string name, Func<string, T> read)
    {
        try
        {
            var node = deployment.At("metadata", "annotations", OurPrefix + name)
                ?? deployment.At("spec", "template", "metadata", "annotations", OurPrefix + name);
            return node is null ? default : read(node.TextAt() ?? throw new UnreadableException("is not a text"));
        }
        catch (UnreadableException error)
        {
            throw new UnreadableException($"has an annotation {OurPrefix}{name} that {error.Message}");
        }
    }

    /// <summary>Our own annotations are left out of the pod, so that changing one restarts nothing.</summary>
    private static JsonObject Kept(JsonNode deployment)
    {
        static JsonObject Copy(IEnumerable<KeyValuePair<string, JsonNode?>> fields) =>
            new(
                fields
                    .Where(field => field.Value is not null)
                    .Select(field => KeyValuePair.Create(field.Key, field.Value?.DeepClone()))
            );
        JsonObject Theirs(string kind) =>
            Copy(
                deployment
                    .FieldsAt("spec", "template", "metadata", kind)
                    .Where(field => !field.Key.StartsWith(OurPrefix, StringComparison.Ordinal))
            );

        var spec = Copy(deployment.FieldsAt("spec").Where(field => KeptFields.Contains(field.Key)));
        var metadata = new JsonObject
        {
            ["labels"] = Theirs("labels"),
            ["annotations"] = Theirs("annotations") is { Count: > 0 } some ? some : null,
        };
        spec["template"] = new JsonObject
        {
            ["metadata"] = Copy(metadata),
            ["spec"] = deployment.At("spec", "template", "spec")!.DeepClone(),
        };
        return Copy(new JsonObject { ["namespace"] = deployment.TextAt("metadata", "namespace"), ["spec"] = spec });
    }

    [GeneratedRegex(@"^[a-z0-9]([a-z0-9.-]*[a-z0-9])?\z")]
    private static partial Regex NameForm();
}
