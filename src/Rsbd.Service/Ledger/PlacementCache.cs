using Rsbd.Service.Format;

namespace Rsbd.Service.Ledger;

/// <summary>
/// The placement rows that a host has lately written or read, so that repeats and releases need no read. Each is at least
/// as new as the host's snapshot: catching up drops those that the head says have changed.
/// </summary>
internal sealed class PlacementCache
{
    /// <summary>About 3,000 ordinary rows a generation, and 10 MB with their objects.</summary>
    private const int GenerationCharacters = 2_000_000;

    // By the hash of the id, as the head lists them. When the young generation is full, the old one is dropped.
    private Dictionary<int, PlacementRow> _young = [];
    private Dictionary<int, PlacementRow> _old = [];
    private int _characters;

    public PlacementRow? Find(string id) =>
        RecentChanges.Hash(id) is var hash
        && (_young.GetValueOrDefault(hash) ?? _old.GetValueOrDefault(hash)) is { } row
        && row.Placement.Id == id
            ? row
            : null;

    public void Set(string id, PlacementRow? row)
    {
        var hash = RecentChanges.Hash(id);
        Drop(hash);
        if (row is null)
        {
            return;
        }

        _characters += row.Data.Length;
        if (_characters > GenerationCharacters)
        {
            _old = _young;
            _young = [];
            _characters = row.Data.Length;
        }

        _young[hash] = row;
    }

    /// <summary>Drops the rows that changed between two heads, or all rows where the later head does not list them.</summary>
    public void CatchUp(Head? from, Head? to)
    {
        if (from is null || to is null || !to.Follows(from) || to.Recent.IdsSince > from.Seq)
        {
            _young = [];
            _old = [];
            _characters = 0;
            return;
        }

        foreach (var (_, hash) in to.Recent.Ids.Where(id => id.Seq > from.Seq))
        {
            Drop(hash);
        }
    }

    private void Drop(int hash)
    {
        _young.Remove(hash);
        _old.Remove(hash);
    }
}
