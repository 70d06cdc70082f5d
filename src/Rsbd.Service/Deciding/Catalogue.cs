using System.Collections.Immutable;
using System.Text.Json.Serialization;
using Rsbd.Core;
using Rsbd.Service.Messages;

namespace Rsbd.Service.Deciding;

/// <summary>A kind of VNF that an operator offers. Its JSON is part of the stored format.</summary>
/// <param name="Vnf">Its name, and what a plan needs to know of it.</param>
/// <param name="Deployment">The parts of its Kubernetes Deployment that an export repeats, as JSON.</param>
internal sealed record VnfType([property: JsonRequired] Vnf Vnf, [property: JsonRequired] string Deployment)
{
    /// <summary>Its Services, and the other objects that come along with it, as a JSON list. Null where it has none.</summary>
    public string? Companions { get; init; }
}

/// <summary>What a request said of a VNF that has a type.</summary>
/// <param name="Selector">The request's own selector, which applies beside the type's.</param>
internal sealed record TypeUse([property: JsonRequired] string Type, Selector? Selector);

/// <summary>A pool's types. A placement stores its chain with their figures filled in, and is repaired when those change.</summary>
/// <param name="Types">By name.</param>
/// <param name="Unreadable">The names of those whose rows are damaged. Their chains keep the figures that they have.</param>
internal sealed record Catalogue(ImmutableDictionary<string, VnfType> Types, ImmutableHashSet<string> Unreadable)
{
    public const int MaxTypes = 200;

    public static readonly Catalogue Empty = new(ImmutableDictionary<string, VnfType>.Empty, []);

    public static TypeUse?[]? UsesOf(Request request) =>
        request.Types?.Select((type, v) => type is null ? null : new TypeUse(type, request.Chain!.Vnfs[v].Selector)).ToArray();

    /// <summary>Whether a request has the VNFs that a placement was asked with, whatever has become of their types since.</summary>
    public static bool HasSameVnfs(Request request, Placement stored) =>
        (UsesOf(request) ?? []).SequenceEqual(stored.Types ?? [])
        && stored
            .Chain!.Vnfs.Select((vnf, v) => stored.Types?[v] is { } use ? Request.StandIn(vnf.Name, use.Selector, vnf.Near) : vnf)
            .SequenceEqual(request.Chain!.Vnfs);

    /// <returns>The answer to a request whose types cannot be filled in, or null for any other.</returns>
    public Result? Refusal(Request request)
    {
        if (request.Types?.OfType<string>().FirstOrDefault(type => !Types.ContainsKey(type)) is { } unknown)
        {
            var cause =
                Unreadable.Contains(unknown) ? "its stored row is damaged"
                : Types.IsEmpty ? "the catalogue is empty"
                : $"it has {Names.Quoted(Types.Keys.Order(StringComparer.Ordinal), most: 10)}";
            return Result.Refusing(
                request,
                ReasonCodes.UnknownType,
                $"The pool has no VNF type '{unknown}': {cause}. An operator adds one with 'rsbd vnfs import FILE'."
            );
        }

        var resources = request
            .Types?.SelectMany((type, v) => (type is null ? request.Chain!.Vnfs[v] : Types[type].Vnf).Resources.Names)
            .Distinct()
            .Count();
        return resources > Limits.MaxResources
            ? Result.Refusing(
                request,
                ReasonCodes.BadRequest,
                $"vnfs needs {resources} resources, past the limit of {Limits.MaxResources} a pool."
            )
            : null;
    }

    /// <summary>The placement with its types' present figures.</summary>
    public Placement Resolve(Placement placement)
    {
        if (placement is not { Types: { } uses, Chain: { } chain })
        {
            return placement;
        }

        Vnf Filled(Vnf vnf, int v) =>
            uses[v] is { } use && Types.GetValueOrDefault(use.Type)?.Vnf is { } type
                ? new(vnf.Name, type.Demand, type.Reliability)
                {
                    Resources = type.Resources,
                    Selector = Both(type.Selector, use.Selector),
                    Near = vnf.Near,
                    SiteLimit = type.SiteLimit,
                }
                : vnf;

        return placement with
        {
            Chain = new(chain.Target, chain.Vnfs.Select(Filled)) { Selector = chain.Selector, Near = chain.Near },
        };
    }

    public bool HasChanged(Placement placement) => placement.Types is not null && Resolve(placement).Chain != placement.Chain;

    private static Selector? Both(Selector? one, Selector? other) =>
        one is null || other is null ? one ?? other : Selector.Parse($"{one},{other}");
}
