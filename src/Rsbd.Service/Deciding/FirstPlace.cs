using System.Text.Json.Serialization;
using Rsbd.Core;

namespace Rsbd.Service.Deciding;

/// <summary>
/// What a chain's place asked for, where an update has replaced that. It tells a late copy of the place from another use of
/// the id. Its JSON is part of the stored format.
/// </summary>
internal sealed record FirstPlace(
    [property: JsonRequired] Chain Chain,
    IReadOnlyList<TypeUse?>? Types,
    Algorithm Algorithm,
    bool NamedAlgorithm,
    bool IsPinned
)
{
    /// <returns>Null where version 1.0 ignored some of the place, so that what it asked for is not known.</returns>
    public static FirstPlace? Of(Placement placed) =>
        Version1Requests.HadLimitsIgnored(placed)
            ? null
            : new(placed.Chain!, placed.Types, placed.Algorithm!.Value, placed.NamedAlgorithm, placed.IsPinned);

    /// <returns>The placement as its place asked for it; or null where that is lost, as it is after an update by version 1.1.</returns>
    public static Placement? AsPlaced(Placement stored) =>
        stored switch
        {
            { UpdatedTo: null } => stored,
            { FirstPlace: { } first } => stored with
            {
                Chain = first.Chain,
                Types = first.Types,
                Algorithm = first.Algorithm,
                NamedAlgorithm = first.NamedAlgorithm,
                IsPinned = first.IsPinned,
            },
            _ => null,
        };
}
