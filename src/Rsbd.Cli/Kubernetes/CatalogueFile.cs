using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Rsbd.Cli.Files;
using Rsbd.Core;
using Rsbd.Service.Deciding;
using Rsbd.Service.Decoding;
using Rsbd.Service.Ledger;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Kubernetes;

/// <summary>A file of Kubernetes manifests. It is good as a whole, or refused with every bad Deployment listed.</summary>
/// <param name="Types">A type for each Deployment.</param>
/// <param name="Notes">What was left out, what the sites must have, and what an export would give away.</param>
internal sealed partial record CatalogueFile(IReadOnlyList<VnfType> Types, IReadOnlyList<string> Notes)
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

    /// <param name="file">The file.</param>
    /// <param name="reliability">That of each Deployment with no annotation.</param>
    public static CatalogueFile Parse(FileText file, double? reliability)
    {
        var objects = YamlReader
            .Documents(file)
            .SelectMany(document => Flatten(document.Value), (document, value) => (document.Line, Value: value))
            .ToLookup(one => one.Value.TextAt("kind") == "Deployment");
        var types = new List<VnfType>();
        var faults = new List<string>();
        foreach (var (line, deployment) in objects[true])
        {
            try
            {
                var type = DeploymentReader.Read(deployment!, reliability);
                types.Add(
                    types.Exists(other => other.Vnf.Name == type.Vnf.Name)
                        ? throw new UnreadableException("is given twice; keep one")
                        : type
                );
            }
            catch (UnreadableException error)
            {
                faults.Add(
                    $"{file.Name}, line {line}: the Deployment '{Names.Excerpt(deployment.TextAt("metadata", "name") ?? "")}' {error.Message}"
                );
            }
        }

        var others = objects[false]
            .Select(other => $"{other.Value.TextAt("kind") ?? "no kind"}/{other.Value.TextAt("metadata", "name")}")
            .ToArray();
        var skipped =
            others.Length > 0 ? $"Only Deployments are read, so these were left out: {Names.Quoted(others, most: 20)}." : null;
        var refusal =
            faults.Count > 0 ? string.Join('\n', faults)
            : types.Count == 0 ? $"{file.Name} holds no Deployment. {skipped}"
            : types.Count > Limits.MaxPlanSites || types.Sum(type => Json.Write(type).Length) > Transaction.MaxCharacters
                ? $"{file.Name} holds more than one transaction does: {Limits.MaxPlanSites} Deployments, or {Transaction.MaxCharacters:N0} characters in them all. Split it."
            : null;
        return refusal is null
            ? new(types, [.. types.SelectMany(NotesOn).Prepend(skipped).OfType<string>()])
            : throw new BadInputException(refusal.TrimEnd());
    }

    /// <summary>The items of an API's DeploymentList do not repeat their kind.</summary>
    private static IEnumerable<JsonNode?> Flatten(JsonNode? node)
    {
        foreach (var item in node.TextAt("kind") == "DeploymentList" ? node.ItemsAt("items").OfType<JsonObject>() : [])
        {
            item.TryAdd("kind", "Deployment");
        }

        return (node as JsonArray ?? node.At("items") as JsonArray)?.SelectMany(Flatten) ?? [node];
    }

    /// <summary>A secret is named by its variable, and never shown.</summary>
    private static IEnumerable<string?> NotesOn(VnfType type)
    {
        var pod = JsonNode.Parse(type.Deployment).At("spec", "template", "spec");
        var needs = pod.All()
            .SelectMany(node => References.Select(reference => (reference.Kind, Name: node.TextAt(reference.Path))))
            .Concat(pod.ItemsAt("imagePullSecrets").Select(secret => (Kind: "Secret", Name: secret.TextAt("name"))))
            .Where(need => need.Name is not null)
            .Select(need => $"{need.Kind}/{need.Name}")
            .Distinct()
            .ToArray();
        var literals = pod.All()
            .SelectMany(node => node.ItemsAt("env"))
            .Where(variable =>
                variable.TextAt("value") is { Length: > 0 } value
                && (SecretName().IsMatch(variable.TextAt("name") ?? "") || SecretValue().IsMatch(value))
            )
            .Select(variable => variable.TextAt("name") ?? "")
            .Concat(
                pod.All()
                    .SelectMany(node => node.ItemsAt("args").Concat(node.ItemsAt("command")))
                    .Where(word => SecretValue().IsMatch(word.TextAt() ?? ""))
                    .Select(_ => "an argument")
            )
            .Distinct()
            .ToArray();
        return
        [
            needs.Length > 0
                ? $"Each site must already have what '{type.Vnf.Name}' uses: {Names.Quoted(needs, most: 20)}."
                : null,
            literals.Length > 0
                ? $"'{type.Vnf.Name}' seems to hold a literal secret in {Names.Quoted(literals, most: 20)}, which an export would put in Git. Use a secretKeyRef."
                : null,
        ];
    }

    [GeneratedRegex("pass|pwd|secret|token|credential|key$|connection_?string", RegexOptions.IgnoreCase)]
    private static partial Regex SecretName();

    [GeneratedRegex(
        @"://[^/:@\s]*:[^/@\s$]+@|(password|secret|token|key)=[^\s$]",
        RegexOptions.IgnoreCase | RegexOptions.NonBacktracking
    )]
    private static partial Regex SecretValue();
}
