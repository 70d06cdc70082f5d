using System.Collections.Immutable;
using System.Text.Json.Serialization;

namespace Rsbd.Service.Format;

/// <summary>What a pool's head keeps of its catalogue.</summary>
/// <param name="EditedSeq">The last commit that changed a type.</param>
/// <param name="TakenSeq">
/// By type, the last commit in which a chain began to use it. Whoever has found a type unused can tell from this that it still is.
/// </param>
internal sealed record CatalogueMarks(
    [property: JsonRequired, JsonPropertyName("editedAt")] long EditedSeq,
    [property: JsonRequired, JsonPropertyName("takenAt")] ImmutableDictionary<string, long> TakenSeq
)
{
    public static readonly CatalogueMarks None = new(0, ImmutableDictionary<string, long>.Empty);
}
