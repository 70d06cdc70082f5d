using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Kubernetes;

/// <summary>What an operator should know of a Deployment before it is exported to their sites.</summary>
internal static partial class DeploymentNotes
{
    /// <summary>Where a pod names things that it needs, by their kind.</summary>
    private static readonly (string Kind, string[] Path)[] References =
    [
        ("ServiceAccount", ["serviceAccountName"]),
        ("ConfigMap", ["configMap", "name"]),
        ("ConfigMap", ["configMapRef", "name"]),
        ("ConfigMap", ["configMapKeyRef", "name"]),
        ("Secret", ["secret", "secretName"]),
        ("Secret", ["secret", "name"]),
        ("Secret", ["secretRef", "name"]),
        ("Secret", ["secretKeyRef", "name"]),
        ("PersistentVolumeClaim", ["persistentVolumeClaim", "claimName"]),
    ];

    /// <summary>The two that are read, and those that an export writes.</summary>
    private static readonly string[] OurAnnotations = ["reliability", "selector", "pool", "chain", "vnf"];

    public static IEnumerable<string> On(JsonNode? deployment)
    {
        var name = deployment.TextAt("metadata", "name");
        var pod = deployment.At("spec", "template", "spec");
        if (UnknownAnnotations(deployment) is [_, ..] unknown)
        {
            yield return $"'{name}' has {Names.Quoted(unknown)}, which has no effect. The annotations that are read are rsbd/reliability and rsbd/selector.";
        }

        if (Needs(pod) is [_, ..] needs)
        {
            yield return $"Each site must already have what '{name}' uses: {Names.Quoted(needs, most: 20)}.";
        }

        if (LiteralSecrets(pod) is [_, ..] literals)
        {
            yield return $"'{name}' seems to hold a literal secret in {Names.Quoted(literals, most: 20)}, which an export would put in Git. Use a secretKeyRef.";
        }

        if (RulesAgainstSharing(pod) is [_, ..] rules)
        {
            yield return $"'{name}' has {Names.Quoted(rules)}, which Rsbd does not count. A site with fewer nodes than instances of it, of all chains together, may leave pods pending.";
        }
    }

    private static string[] UnknownAnnotations(JsonNode? deployment) =>
        [
            .. deployment
                .FieldsAt("metadata", "annotations")
                .Concat(deployment.FieldsAt("spec", "template", "metadata", "annotations"))
                .Select(field => field.Key)
                .Where(key => key.StartsWith("rsbd", StringComparison.OrdinalIgnoreCase))
                .Except(OurAnnotations.Select(known => DeploymentReader.OurPrefix + known)),
        ];

    private static string[] Needs(JsonNode? pod) =>
        [
            .. pod.All()
                .SelectMany(node => References.Select(reference => (reference.Kind, Name: node.TextAt(reference.Path))))
                .Concat(pod.ItemsAt("imagePullSecrets").Select(secret => (Kind: "Secret", Name: secret.TextAt("name"))))
                .Where(need => need.Name is not null)
                .Select(need => $"{need.Kind}/{need.Name}")
                .Distinct(),
        ];

    /// <summary>A secret is named by its variable or its field, and never shown.</summary>
    private static string[] LiteralSecrets(JsonNode? pod)
    {
        var variables = pod.All()
            .SelectMany(node => node.ItemsAt("env"))
            .Where(variable =>
                variable.TextAt("value") is { Length: > 0 } value
                && (SecretName().IsMatch(variable.TextAt("name") ?? "") || SecretValue().IsMatch(value))
            )
            .Select(variable => variable.TextAt("name") ?? "");
        string[] fields = ["args", "command"];
        var words = fields.Where(field =>
            pod.All().SelectMany(node => node.ItemsAt(field)).Any(word => SecretValue().IsMatch(word.TextAt() ?? ""))
        );
        return [.. variables.Concat(words).Distinct()];
    }

    /// <summary>What lets a node run only one such pod.</summary>
    private static string[] RulesAgainstSharing(JsonNode? pod)
    {
        string?[] rules =
        [
            pod.ItemsAt("affinity", "podAntiAffinity", "requiredDuringSchedulingIgnoredDuringExecution").Any()
                ? "podAntiAffinity"
                : null,
            pod.All().Any(node => node.TextAt("hostPort") is not (null or "0")) ? "hostPort" : null,
            pod.TextAt("hostNetwork") == "true" ? "hostNetwork" : null,
        ];
        return [.. rules.OfType<string>()];
    }

    [GeneratedRegex("pass|pwd|secret|token|credential|key$|connection_?string", RegexOptions.IgnoreCase)]
    private static partial Regex SecretName();

    [GeneratedRegex(
        @"://[^/:@\s]*:[^/@\s$]+@|(password|secret|token|key)=[^\s$]",
        RegexOptions.IgnoreCase | RegexOptions.NonBacktracking
    )]
    private static partial Regex SecretValue();
}
