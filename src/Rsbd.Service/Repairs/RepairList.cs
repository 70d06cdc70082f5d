using Rsbd.Service.Deciding;
using Rsbd.Service.Format;
using Rsbd.Service.Ledger;

namespace Rsbd.Service.Repairs;

/// <summary>
/// The repairs that a pool needs, most urgent first. It is worked out from the rows alone, so any process can take it up.
/// </summary>
/// <param name="Untried">Chains that a site's change has hit, or that have not been tried in the room that there is now.</param>
/// <param name="Hard">
/// Chains whose try in this room was cut short. The one that has waited longest for a search comes first.
/// </param>
internal sealed record RepairList(Queue<RepairCandidate> Untried, Queue<RepairCandidate> Hard)
{
    private const int ReadsAtOnce = 32;

    /// <summary>
    /// Each release can renew the retries, so only this many may come before the chains that a change has just hit.
    /// </summary>
    private const int MostRetriesFirst = 500;

    public bool IsEmpty => Untried.Count + Hard.Count == 0;

    public static async Task<RepairList> ReadAsync(IPoolLedger ledger, Snapshot snapshot, CancellationToken cancel)
    {
        var waiting = await ledger.WaitingAsync(cancel).ToDictionaryAsync(row => row.Id, cancellationToken: cancel);
        var hit = new List<RepairCandidate>();

        // Sites seldom fail, so finding their chains by a scan beats an index row for every instance of every commit.
        if (snapshot.Head.RecheckSeq > 0)
        {
            await foreach (var row in ledger.LiveAsync(cancel))
            {
                if (RepairPlanner.IsHit(snapshot.Pool, row.Placement))
                {
                    waiting.Remove(row.Placement.Id, out var waitingRow);
                    hit.Add(new(row.Placement.Id, waitingRow, row));
                }
            }
        }

        var isTried = waiting.Values.ToLookup(row => row.LastTry?.StillHolds(snapshot) == true);
        var retries = (await LoadAsync(ledger, isTried[false], cancel)).OrderBy(chain => Urgency(snapshot.Pool, chain)).ToList();
        var untried = hit.Concat(retries.Take(MostRetriesFirst))
            .OrderBy(chain => Urgency(snapshot.Pool, chain))
            .Concat(retries.Skip(MostRetriesFirst));
        var hard = isTried[true]
            .Where(row => !row.LastTry!.IsFinal)
            .OrderByDescending(row => row.LastTry!.IsStopped)
            .ThenBy(row => row.LastTry!.SearchedAt)
            .Select(row => new RepairCandidate(row.Id, row, null));
        return new(new(untried), new(hard));
    }

    /// <summary>A few of the stopped chains that have been tried, but not in the room that there is now.</summary>
    public static async Task<Queue<RepairCandidate>> ReadStoppedAsync(
        IPoolLedger ledger,
        Snapshot snapshot,
        CancellationToken cancel
    )
    {
        var stopped = await ledger
            .WaitingAsync(cancel)
            .Where(row => row.LastTry is { IsStopped: true } last && !last.StillHolds(snapshot))
            .OrderBy(row => row.LastTry!.Commit)
            .Take(ReadsAtOnce)
            .ToListAsync(cancel);
        return new(await LoadAsync(ledger, stopped, cancel));
    }

    private static async Task<List<RepairCandidate>> LoadAsync(
        IPoolLedger ledger,
        IEnumerable<WaitingRow> waiting,
        CancellationToken cancel
    )
    {
        var chains = new List<RepairCandidate>();
        foreach (var rows in waiting.Chunk(ReadsAtOnce))
        {
            var placements = await Task.WhenAll(rows.Select(row => ledger.ReadablePlacementAsync(row.Id, cancel)));
            chains.AddRange(rows.Zip(placements, (row, placement) => new RepairCandidate(row.Id, row, placement)));
        }

        return chains.FindAll(chain => chain.Row is { Placement.IsWaiting: true });
    }

    /// <summary>
    /// Chains that have stopped, then those below their targets, then the rest. Among equals the one tried longest ago comes
    /// first, so that a list that is never finished still reaches them all; and then the shorter, which is quicker to plan.
    /// </summary>
    private static (bool Runs, bool MeetsTarget, long Commit, int Length) Urgency(Pool pool, RepairCandidate chain)
    {
        var placement = chain.Row!.Placement;
        var now = pool.Judge(placement);
        return (now.Reliability > 0, now.MeetsTarget, chain.Waiting?.LastTry?.Commit ?? 0, placement.Chain!.Vnfs.Length);
    }
}
