using System.Collections.Immutable;
using System.Text.Json.Serialization;

namespace Rsbd.Service.Format;

/// <summary>What a pool's head keeps of its catalogue.</summary>
/// <param name="EditedAt">The last commit that changed a type.</param>
/// <param name="TakenAt">
/// By type, the last commit in which a chain began to use it. Whoever has found a type unused can tell from this that it still is.
/// </param>
internal sealed record CatalogueMarks(
    [property: JsonRequired] long EditedAt,
    [property: JsonRequired] ImmutableDictionary<string, long> TakenAt
)
{
    public static readonly CatalogueMarks None = new(0, ImmutableDictionary<string, long>.Empty);
}
