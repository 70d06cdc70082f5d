using System.Text.Json.Nodes;
using Rsbd.Service.Deciding;
using Rsbd.Service.Decoding;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Kubernetes;

/// <summary>What an operator should know of a Deployment before it is exported to their sites.</summary>
/// <param name="companions">The objects that come along with it.</param>
/// <param name="unknownFields">Those of its fields that Kubernetes' schema lacks.</param>
internal sealed class DeploymentNotes(
    JsonNode deployment,
    VnfType type,
    JsonObject[] companions,
    IReadOnlyList<string> unknownFields
)
{
    /// <summary>The three that are read, and those that an export writes.</summary>
    private static readonly string[] OurAnnotations = ["reliability", "selector", "max-per-site", "pool", "chain", "vnf"];

    /// <summary>What every cluster has, and what an export writes.</summary>
    private static readonly string[] Given =
    [
        "Namespace/default",
        "Namespace/kube-system",
        "ServiceAccount/default",
        $"ConfigMap/{PodReferences.ClusterMap}",
        $"ConfigMap/{PodReferences.ChainMap}",
        "PriorityClass/system-node-critical",
        "PriorityClass/system-cluster-critical",
    ];

    private readonly string _name = $"'{type.Vnf.Name}'";
    private readonly JsonNode? _template = deployment.At("spec", "template");
    private readonly JsonNode? _pod = deployment.At("spec", "template", "spec");

    /// <param name="services">The names of the file's Services, and whether each is exported.</param>
    public IEnumerable<string> For(Namespaces namespaces, IReadOnlyDictionary<string, bool> services)
    {
        string?[] notes =
        [
            UnknownAnnotations(),
            Note(
                unknownFields,
                fields =>
                    $"{_name} has {fields}, which Rsbd does not know as a field of a pod. A cluster refuses it if it does not either."
            ),
            .. namespaces == Namespaces.PerChain ? NeedsInOwnNamespace(services) : NeedsAsImported(services),
            _pod.TextAt("runtimeClassName") is null || _pod.At("overhead") is not null
                ? null
                : $"If the RuntimeClass of {_name} has an overhead, that is not booked. Leave room for it in the sites' capacity.",
            Note(
                LiteralSecrets.InPod(_pod),
                literals =>
                    $"{_name} seems to hold a literal secret in {literals}, which an export would put in Git. Use a secretKeyRef."
            ),
            Note(
                RulesAgainstSharing(),
                rules =>
                    $"{_name} has {rules}, which Rsbd does not count. A site with fewer nodes than instances of it, of all chains together, may leave pods pending."
            ),
            ReadsChainOnce()
                ? $"{_name} reads {PodReferences.ChainMap} by a variable or a subPath, so a running pod never sees a repair. Mount the whole ConfigMap."
                : null,
            Singletons(namespaces),
            Rollout(),
            TinyMemory(),
            ResourceValues.TinyPagesWarning(type.Vnf.Resources) is { } tiny ? $"In {_name}, {tiny}" : null,
        ];
        return notes.OfType<string>();
    }

    private static string? Note(IEnumerable<string> items, Func<string, string> sentence) =>
        items.Distinct().ToArray() is { Length: > 0 } some ? sentence(Names.Quoted(some, most: 20)) : null;

    private string? UnknownAnnotations() =>
        Note(
            deployment
                .FieldsAt("metadata", "annotations")
                .Concat(_template.FieldsAt("metadata", "annotations"))
                .Select(field => field.Key)
                .Where(key => key.StartsWith("rsbd", StringComparison.OrdinalIgnoreCase))
                .Except(OurAnnotations.Select(known => DeploymentReader.OurPrefix + known)),
            unknown =>
                $"{_name} has {unknown}, which has no effect. The annotations that are read are rsbd/reliability, rsbd/selector and rsbd/max-per-site."
        );

    private IEnumerable<string> Needs() =>
        PodReferences
            .In(_template)
            .Where(reference => !reference.IsOptional)
            .Select(reference => $"{reference}")
            .Concat(
                companions
                    .SelectMany(account => account.ItemsAt("imagePullSecrets"))
                    .Select(secret => $"Secret/{secret.TextAt("name")}")
            )
            .Except(Given);

    /// <summary>The hosts in its settings whose first label is one of the file's Services.</summary>
    private IEnumerable<string> Calls(IReadOnlyDictionary<string, bool> services)
    {
        var settings = _pod.Containers()
            .SelectMany(container => new[] { container.At("env"), container.At("args"), container.At("command") });
        var space = TypeServices.Of(type).Namespace ?? "default";
        return settings
            .Concat(companions.Select(map => map.At("data")))
            .SelectMany(Companions.WordsIn)
            .Where(word =>
                word.Split('.') is [var host, .. var rest] && services.ContainsKey(host) && (rest is [] || rest[0] == space)
            );
    }

    private string?[] NeedsAsImported(IReadOnlyDictionary<string, bool> services)
    {
        string[] space = TypeServices.Of(type).Namespace is { } name ? [$"Namespace/{name}"] : [];
        var inFile = Needs().Intersect(companions.Select(Companions.NameOf));
        return
        [
            Note(
                space.Except(Given).Concat(Needs()),
                needs =>
                    $"Each site must already have what {_name} uses: {needs}."
                    + (
                        inFile.Any()
                            ? " With --namespaces per-chain, the ConfigMaps and ServiceAccounts of this file come along instead."
                            : ""
                    )
            ),
            Note(
                Calls(services).Where(host => services[host.Split('.')[0]]),
                hosts =>
                    $"{_name} seems to call {hosts}, but each chain's Services get other names. They keep theirs with 'rsbd pool set --namespaces per-chain'."
            ),
        ];
    }

    private string?[] NeedsInOwnNamespace(IReadOnlyDictionary<string, bool> services)
    {
        var isOfCluster = Needs()
            .Except(companions.Select(Companions.NameOf))
            .ToLookup(need => need.Split('/') is ["PriorityClass" or "RuntimeClass", _] or [_, _, _]);
        var calls = Calls(services).ToLookup(host => services[host.Split('.')[0]]);
        return
        [
            Note(isOfCluster[true], needs => $"Each site must already have what {_name} uses: {needs}."),
            Note(
                isOfCluster[false],
                needs => $"Each chain's namespace must be given what {_name} uses, since it does not come along: {needs}."
            ),
            Note(
                calls[false].Where(host => !host.Contains('.')),
                hosts =>
                    $"{_name} seems to call {hosts}, which no chain's namespace has. Import it with an ExternalName Service of that name."
            ),
            Note(
                calls[true].Where(host => host.Contains('.')),
                hosts => $"{_name} seems to call {hosts}, which is outside its chain's namespace. Use the Service's name alone."
            ),
            .. companions.Select(map =>
                Note(
                    LiteralSecrets.InConfigMap(map),
                    keys =>
                        $"'{Companions.NameOf(map)}' seems to hold a literal secret in {keys}, which an export would put in Git. Use a Secret."
                )
            ),
        ];
    }

    private bool ReadsChainOnce()
    {
        static bool NamesIt(JsonNode? part) =>
            part.All()
                .Any(node =>
                    (node.At("configMap") ?? node.At("configMapRef") ?? node.At("configMapKeyRef")).TextAt("name")
                    == PodReferences.ChainMap
                );

        var volumes = _pod.ItemsAt("volumes").Where(NamesIt).Select(volume => volume.TextAt("name")).ToHashSet();
        return _pod.ItemsAt("containers")
            .Any(container =>
                NamesIt(container)
                || container
                    .ItemsAt("volumeMounts")
                    .Any(mount => mount.At("subPath") is not null && volumes.Contains(mount.TextAt("name")))
            );
    }

    /// <summary>What lets a node run only one such pod.</summary>
    private IEnumerable<string> RulesAgainstSharing()
    {
        string?[] rules =
        [
            _pod.ItemsAt("affinity", "podAntiAffinity", "requiredDuringSchedulingIgnoredDuringExecution").Any()
                ? "podAntiAffinity"
                : null,
            _pod.All().Any(node => node.TextAt("hostPort") is not (null or "0")) ? "hostPort" : null,
            _pod.TextAt("hostNetwork") == "true" ? "hostNetwork" : null,
        ];
        return rules.OfType<string>();
    }

    private string? Singletons(Namespaces namespaces)
    {
        var claims = _pod.ItemsAt("volumes")
            .Where(volume => volume.TextAt("persistentVolumeClaim", "readOnly") != "true")
            .Select(volume => volume.TextAt("persistentVolumeClaim", "claimName"))
            .OfType<string>()
            .Select(claim => $"the volume claim '{Names.Excerpt(claim)}'")
            .ToArray();
        var addresses = PodReferences
            .Networks(_template)
            .Where(network => (network.At("ips") ?? network.At("mac")) is not null)
            .Select(network => $"a static address on the network '{Names.Excerpt(network.TextAt("name") ?? "")}'")
            .ToArray();
        string?[] sentences =
        [
            type.Vnf.SiteLimit?.Most == 1
                ? null
                : "Two on one site would count as backups, which they are not: add the annotation rsbd/max-per-site: \"1\".",
            addresses.Length > 0 || namespaces == Namespaces.AsImported
                ? "Other chains' instances on a site share it too."
                : null,
        ];
        return claims.Length + addresses.Length > 0 && sentences.Any(sentence => sentence is not null)
            ? $"Every instance of {_name} uses {string.Join(" and ", claims.Concat(addresses))}. {string.Join(' ', sentences.OfType<string>())}"
            : null;
    }

    private string? Rollout()
    {
        var strategy = deployment.At("spec", "strategy");
        var surges =
            strategy.FieldsAt().Any()
            && strategy.TextAt("type") != "Recreate"
            && strategy.TextAt("rollingUpdate", "maxSurge") is not ("0" or "0%");
        return Note(
            type.Vnf.Resources.Names.Where(PodRequests.IsExclusive),
            resources =>
                surges
                    ? $"{_name} needs {resources}, and its strategy surges, so a new image waits for ever on a site that has none to spare. Remove the strategy, or give it maxSurge: 0."
                    : $"{_name} needs {resources}, so it does not surge: a new image stops each old pod before the new one starts. "
                        + "To keep the VNF running, roll out site by site: run 'rsbd export DIR --site SITE' and apply it, for one site after another."
        );
    }

    private string? TinyMemory() =>
        _pod.Containers()
            .SelectMany(container =>
                container.FieldsAt("resources", "requests").Concat(container.FieldsAt("resources", "limits"))
            )
            .Where(amount => Core.Resources.IsInBytes(amount.Key))
            .Select(amount => (amount.Key, Text: amount.Value.TextAt() ?? ""))
            .FirstOrDefault(amount =>
                amount.Text is [.., 'm'] and { Length: <= 7 }
                || amount.Text.Length <= 4 && amount.Text.All(char.IsAsciiDigit) && amount.Text != "0"
            )
            is { Key: not null } tiny
            ? $"{_name} has the {tiny.Key} {tiny.Text}, which Kubernetes reads as {(tiny.Text.EndsWith('m') ? "thousandths of a byte" : "bytes")}, and so it is booked. You may mean {tiny.Text.TrimEnd('m')}Mi."
            : null;
}
