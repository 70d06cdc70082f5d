using System.Text.Json.Nodes;
using Rsbd.Service.Deciding;

namespace Rsbd.Cli.Kubernetes;

/// <summary>The instances of one VNF of one chain on a site. It holds all that their manifests depend on.</summary>
internal sealed record Workload(string Pool, string Chain, string Vnf, VnfType Type, int Replicas);

/// <summary>A workload's Kubernetes objects. Nothing in them changes with a revision, so only a new pod template restarts a pod.</summary>
internal static class Manifests
{
    /// <summary>A Deployment, and a Service where its containers declare ports.</summary>
    public static IEnumerable<JsonNode> Of(Workload workload)
    {
        var stored = JsonNode.Parse(workload.Type.Deployment)!;
        var spec = stored["spec"]!.DeepClone().AsObject();
        spec.Insert(0, "replicas", workload.Replicas);
        spec.Insert(1, "selector", new JsonObject { ["matchLabels"] = Labels(workload) });
        foreach (var (key, value) in Labels(workload))
        {
            spec.At("template", "metadata", "labels")![key] = value!.DeepClone();
        }

        yield return Object("apps/v1", "Deployment", workload, stored.TextAt("namespace"), spec);
        if (Ports(spec.At("template", "spec")) is { Count: > 0 } ports)
        {
            yield return Object(
                "v1",
                "Service",
                workload,
                stored.TextAt("namespace"),
                new() { ["selector"] = Labels(workload), ["ports"] = ports }
            );
        }
    }

    private static JsonObject Labels(Workload workload) => Identity(workload, SafeNames.Of);

    private static JsonObject Identity(Workload workload, Func<string, string> spell) =>
        new()
        {
            [$"{DeploymentReader.OurPrefix}pool"] = spell(workload.Pool),
            [$"{DeploymentReader.OurPrefix}chain"] = spell(workload.Chain),
            [$"{DeploymentReader.OurPrefix}vnf"] = spell(workload.Vnf),
        };

    /// <summary>Kustomize refuses these two even when they are escaped, and with them the site's whole folder.</summary>
    private static string WithoutNoncharacters(string text) => text.Replace('\uFFFE', '\uFFFD').Replace('\uFFFF', '\uFFFD');

    /// <summary>The annotations have the names as they were written, which a label cannot always hold.</summary>
    private static JsonObject Object(string apiVersion, string kind, Workload workload, string? space, JsonObject spec)
    {
        var metadata = new JsonObject
        {
            ["name"] = SafeNames.OfVnf(workload.Pool, workload.Chain, workload.Vnf),
            ["labels"] = Labels(workload),
            ["annotations"] = Identity(workload, WithoutNoncharacters),
        };
        if (space is not null)
        {
            metadata.Insert(1, "namespace", space);
        }

        return new()
        {
            ["apiVersion"] = apiVersion,
            ["kind"] = kind,
            ["metadata"] = metadata,
            ["spec"] = spec,
        };
    }

    /// <summary>A Service's ports must have distinct names, which its containers' need not.</summary>
    private static JsonArray Ports(JsonNode? pod)
    {
        var ports = pod.ItemsAt("containers")
            .Concat(pod.ItemsAt("initContainers").Where(Nodes.IsSidecar))
            .SelectMany(container => container.ItemsAt("ports"))
            .Select(port => new Port(port.TextAt("name"), port.TextAt("protocol") ?? "TCP", (int)port!["containerPort"]!))
            .DistinctBy(port => port.PlainName)
            .ToArray();
        var taken = ports.Select(port => port.PlainName).ToHashSet();
        return
        [
            .. ports.Select(port => new JsonObject
            {
                ["name"] = port.Name is { Length: > 0 } name && taken.Add(name) ? name : port.PlainName,
                ["protocol"] = port.Protocol,
                ["port"] = port.Number,
                ["targetPort"] = port.Number,
            }),
        ];
    }

    private sealed record Port(string? Name, string Protocol, int Number)
    {
        public string PlainName => $"{Protocol.ToLowerInvariant()}-{Number}";
    }
}
