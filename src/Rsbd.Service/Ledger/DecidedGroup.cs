using System.Diagnostics;
using Rsbd.Service.Deciding;
using Rsbd.Service.Format;

namespace Rsbd.Service.Ledger;

/// <summary>Operations decided in turn, each on top of the last, for as long as their changes fit one transaction.</summary>
/// <param name="Transaction">Their changes, or null where there are none.</param>
/// <param name="Operations">The operations whose answers stand once the transaction is committed.</param>
internal sealed record DecidedGroup(Transaction? Transaction, List<PendingOperation> Operations)
{
    /// <summary>
    /// No more operations join after this much planning: the first would wait, and the commit be likelier to lose.
    /// </summary>
    private static readonly TimeSpan PlanningLimit = TimeSpan.FromMilliseconds(100);

    public static DecidedGroup Decide(
        string pool,
        Snapshot? snapshot,
        IEnumerable<PendingOperation> operations,
        IReadOnlyDictionary<string, PlacementRow?> stored
    )
    {
        var transaction = default(Transaction);
        var decided = new List<PendingOperation>();
        var clock = Stopwatch.StartNew();
        foreach (var operation in operations.Where(operation => !operation.IsOver))
        {
            var before = transaction?.Snapshot ?? snapshot ?? (operation.CreatesPool ? Empty(pool) : null);
            var current = operation.Id is { } id ? RowOf(id) : null;
            var next = operation.Decide(before, current?.Placement) is { } change
                ? (transaction ?? new(before!)).With(change, current)
                : transaction;
            if (next is { Fits: false })
            {
                return transaction is not null
                    ? new(transaction, decided)
                    : throw new InvalidOperationException("One change does not fit a transaction.");
            }

            // Where the marker was already set, upkeep has been asked for.
            operation.WantsUpkeep =
                !ReferenceEquals(next, transaction)
                && (
                    next!.OwedCount > (transaction?.OwedCount ?? 0)
                    || (before!.Head.RetryAt == 0 && next.Snapshot.Head.RetryAt > 0)
                );
            transaction = next;
            decided.Add(operation);
            if (clock.Elapsed > PlanningLimit)
            {
                break;
            }
        }

        return new(transaction, decided);

        PlacementRow? RowOf(string id) =>
            transaction is not null && transaction.Placements.TryGetValue(id, out var changed) ? changed.After : stored[id];
    }

    private static Snapshot Empty(string pool) => new(new Head { Birth = Guid.NewGuid() }, Pool.Empty(pool));
}
