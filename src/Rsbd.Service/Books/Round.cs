using System.Diagnostics;
using Rsbd.Service.Deciding;

namespace Rsbd.Service.Books;

/// <summary>Operations decided in turn, each on top of the last, for as long as their changes fit one transaction.</summary>
/// <param name="Batch">Their changes, or null where there are none.</param>
/// <param name="Decided">The operations whose answers stand once the batch is committed.</param>
internal sealed record Round(Batch? Batch, List<Pending> Decided)
{
    /// <summary>
    /// No more operations join after this much planning: the first would wait, and the commit be likelier to lose.
    /// </summary>
    private static readonly TimeSpan PlanningLimit = TimeSpan.FromMilliseconds(100);

    public static Round Decide(
        string pool,
        Snapshot? snapshot,
        IEnumerable<Pending> operations,
        IReadOnlyDictionary<string, PlacementRow?> stored
    )
    {
        var batch = default(Batch);
        var decided = new List<Pending>();
        var clock = Stopwatch.StartNew();
        foreach (var operation in operations.Where(operation => !operation.IsOver))
        {
            var before = batch?.Snapshot ?? snapshot ?? (operation.CreatesPool ? Empty(pool) : null);
            var current = operation.Id is { } id ? RowOf(id) : null;
            var next = operation.Decide(before, current?.Placement) is { } change
                ? (batch ?? new(before!)).With(change, current)
                : batch;
            if (next is { Fits: false })
            {
                return batch is not null
                    ? new(batch, decided)
                    : throw new InvalidOperationException("One change does not fit a transaction.");
            }

            // Where the marker was already set, upkeep has been asked for.
            operation.WantsUpkeep =
                !ReferenceEquals(next, batch)
                && (next!.OwedCount > (batch?.OwedCount ?? 0) || (before!.Head.RetryAt == 0 && next.Snapshot.Head.RetryAt > 0));
            batch = next;
            decided.Add(operation);
            if (clock.Elapsed > PlanningLimit)
            {
                break;
            }
        }

        return new(batch, decided);

        PlacementRow? RowOf(string id) =>
            batch is not null && batch.Placements.TryGetValue(id, out var changed) ? changed.After : stored[id];
    }

    private static Snapshot Empty(string pool) => new(new Head { Birth = Guid.NewGuid() }, Pool.Empty(pool));
}
