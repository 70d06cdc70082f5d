using System.Text.Json.Nodes;

namespace Gateway;

/// <summary>What a gateway knows of its placements. Results come at least once and in any order, and this puts them in order.</summary>
internal sealed class KnownPlacements
{
    private readonly Dictionary<string, JsonNode> _latest = [];

    public JsonNode? this[string id] => _latest.GetValueOrDefault(id);

    /// <summary>Call this before sending a place. An id that ended 14 days ago starts again at revision 1.</summary>
    public void Forget(string id) => _latest.Remove(id);

    /// <summary>Keeps a result unless a higher revision is known. One with no revision says nothing of the placement.</summary>
    public void Take(JsonNode result)
    {
        if ((string?)result["id"] is { } id && (int?)result["revision"] > ((int?)this[id]?["revision"] ?? 0))
        {
            _latest[id] = result;
        }
    }
}
