using Rsbd.Service.Storage;

namespace Rsbd.Service.Books;

/// <summary>Finds the row of each operation's id with as few reads as it can. The commit checks whatever it presumes.</summary>
internal sealed class PlacementLookup(PoolTable rows)
{
    public KnownPlacements Known { get; } = new();

    /// <summary>Each id's row: known, seen by a scan, presumed absent, or read now.</summary>
    public async Task<Dictionary<string, PlacementRow?>> FindAsync(IEnumerable<Pending> operations, Head? head)
    {
        var found = new Dictionary<string, PlacementRow?>();
        var unknown = new List<string>();
        foreach (var same in operations.Where(operation => operation.Id is not null).GroupBy(operation => operation.Id!))
        {
            // A scan's row may be stale. That is safe for its own operation, but not for one that would answer from it.
            var row = found[same.Key] = Known.Find(same.Key) ?? (same.Count() == 1 ? same.First().Seen : null);
            var isPresumedNew = same.All(operation => operation.ExpectsNew) && head?.Recent.MayInclude(same.Key) == false;
            if (row is null && head is not null && !isPresumedNew)
            {
                unknown.Add(same.Key);
            }
        }

        foreach (
            var (id, row) in unknown.Zip(
                await Task.WhenAll(unknown.Select(id => rows.PlacementAsync(id, CancellationToken.None)))
            )
        )
        {
            Known.Set(id, found[id] = row);
        }

        return found;
    }

    /// <summary>A commit failed on one row, so it is read. After a second such loss, as in a flood of repeats, all are.</summary>
    public void Distrust(IReadOnlyList<Pending> operations, string rowKey)
    {
        var isSecond = operations.Any(operation => operation.WasWrong);
        foreach (var operation in operations)
        {
            if (operation.Id is { } id && Keys.Placement(id) == rowKey)
            {
                Known.Set(id, null);
                operation.WasWrong = true;
            }

            if (isSecond || operation.WasWrong)
            {
                operation.ExpectsNew = false;
                operation.Seen = null;
            }
        }
    }
}
