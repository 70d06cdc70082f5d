using System.Text.Json;
using System.Text.Json.Nodes;
using Rsbd.Service.Decoding;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Kubernetes;

/// <summary>
/// Refuses the common slips that a cluster would refuse, since one bad object holds up its site's whole folder.
/// It is not all of Kubernetes' validation.
/// </summary>
internal static class PodChecks
{
    /// <exception cref="UnreadableException">The message completes a sentence whose subject is the Deployment.</exception>
    public static void Check(JsonNode? template)
    {
        var pod = template.At("spec");
        var containers = pod.ItemsAt("containers").Concat(pod.ItemsAt("initContainers")).ToArray();
        if (
            !pod.ItemsAt("containers").Any()
            || containers.Any(container => container.TextAt("name") is null || container.TextAt("image") is null)
        )
        {
            throw new UnreadableException("needs spec.template.spec.containers, each with a name and an image");
        }

        foreach (var port in containers.SelectMany(container => container.ItemsAt("ports")))
        {
            CheckPort(port);
        }

        foreach (var (name, value) in template.All().SelectMany(node => node.FieldsAt()))
        {
            CheckTexts(name, value);
        }
    }

    private static void CheckPort(JsonNode? port)
    {
        var number = port.At("containerPort");
        if (number?.GetValueKind() != JsonValueKind.Number || !ushort.TryParse(number.TextAt(), out var parsed) || parsed == 0)
        {
            throw new UnreadableException(
                $"has the containerPort '{Names.Excerpt(number.TextAt() ?? "")}'; give a number from 1 to 65535, without quotes"
            );
        }

        if (port.TextAt("protocol") is not (null or "TCP" or "UDP" or "SCTP") and var protocol)
        {
            throw new UnreadableException($"has the protocol '{Names.Excerpt(protocol)}'; write TCP, UDP or SCTP");
        }
    }

    /// <summary>The value is not shown, since it may be a secret. Our own annotations never reach a cluster.</summary>
    private static void CheckTexts(string name, JsonNode? value)
    {
        var theirs = value.FieldsAt().Where(field => !field.Key.StartsWith(DeploymentReader.OurPrefix, StringComparison.Ordinal));
        var texts =
            TextFields.IsText(name) ? [value]
            : TextFields.HoldsTexts(name) ? value.ItemsAt().Concat(theirs.Select(field => field.Value))
            : [];
        if (texts.Any(text => text?.GetValueKind() is JsonValueKind.Number or JsonValueKind.True or JsonValueKind.False))
        {
            throw new UnreadableException(
                $"has a number or a boolean in '{name}', where Kubernetes takes only text; put it in quotes"
            );
        }
    }
}
