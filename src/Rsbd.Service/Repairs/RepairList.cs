using Rsbd.Service.Deciding;
using Rsbd.Service.Format;

namespace Rsbd.Service.Repairs;

/// <summary>The repairs that a pool needs, most urgent first. It is worked out from the rows alone, so any process can take it up.</summary>
/// <param name="Untried">Chains that a site's change has hit, or that have not been tried in the room that there is now.</param>
/// <param name="Hard">Chains whose try in this room was cut short. The one that has waited longest for a search comes first.</param>
internal sealed record RepairList(Queue<RepairCandidate> Untried, Queue<RepairCandidate> Hard)
{
    private const int ReadsAtOnce = 32;

    public bool IsEmpty => Untried.Count + Hard.Count == 0;

    public static async Task<RepairList> ReadAsync(PoolReader reader, Snapshot snapshot, CancellationToken cancel)
    {
        var waiting = await reader.WaitingAsync(cancel).ToDictionaryAsync(row => row.Id, cancellationToken: cancel);
        var untried = new List<RepairCandidate>();

        // Sites seldom fail, so finding their chains by a scan beats an index row for every instance of every commit.
        if (snapshot.Head.RecheckAt > 0)
        {
            await foreach (var row in reader.PlacementsAsync(withEnded: false, cancel))
            {
                if (RepairPlanner.IsHit(snapshot.Pool, row.Placement))
                {
                    waiting.Remove(row.Placement.Id, out var waitingRow);
                    untried.Add(new(row.Placement.Id, waitingRow, row));
                }
            }
        }

        var isTried = waiting.Values.ToLookup(row => row.LastTry?.StillHolds(snapshot) == true);
        foreach (var rows in isTried[false].Chunk(ReadsAtOnce))
        {
            var read = await Task.WhenAll(rows.Select(row => reader.ReadablePlacementAsync(row.Id, cancel)));
            untried.AddRange(
                rows.Zip(read, (row, placement) => new RepairCandidate(row.Id, row, placement))
                    .Where(chain => chain.Row is { Placement.IsWaiting: true })
            );
        }

        var hard = isTried[true]
            .Where(row => !row.LastTry!.IsFinal)
            .OrderByDescending(row => row.LastTry!.IsStopped)
            .ThenBy(row => row.LastTry!.SearchedAt)
            .Select(row => new RepairCandidate(row.Id, row, null));
        return new(new(untried.OrderBy(chain => Urgency(snapshot.Pool, chain))), new(hard));
    }

    /// <summary>
    /// Chains that have stopped, then those below their targets, then the rest. Among equals the one tried longest ago comes
    /// first, so that a list that is never finished still reaches them all; and then the shorter, which is quicker to plan.
    /// </summary>
    private static (bool Runs, bool MeetsTarget, long TriedAt, int Length) Urgency(Pool pool, RepairCandidate chain)
    {
        var placement = chain.Row!.Placement;
        var now = pool.Judge(placement);
        return (now.Reliability > 0, now.MeetsTarget, chain.Waiting?.LastTry?.TriedAt ?? 0, placement.Chain!.Vnfs.Length);
    }
}
