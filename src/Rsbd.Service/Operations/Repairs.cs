using Rsbd.Service.Books;
using Rsbd.Service.Deciding;
using Rsbd.Service.Messages;

namespace Rsbd.Service.Operations;

/// <summary>How many chains a round of repairs changed, by the state that it left them in.</summary>
internal sealed record RepairCount(int Restored = 0, int Degraded = 0);

/// <summary>
/// Makes the repairs that a pool's head asks for. The head's markers are cleared last, so an interrupted round is simply
/// run again, and rounds may overlap.
/// </summary>
internal sealed class Repairs(Ledger ledger)
{
    /// <summary>Enough waiting at once to fill each transaction.</summary>
    private const int InFlight = 500;

    /// <summary>In a busy pool each round may leave a fresh marker. Past this many, the next sweep takes it.</summary>
    private const int MaxRounds = 5;

    public async Task<RepairCount> RunAsync(string pool, CancellationToken cancel)
    {
        var rows = ledger.Rows(pool);
        var count = new RepairCount();
        for (var round = 0; round < MaxRounds && await rows.HeadAsync(cancel) is { RecheckAt: > 0 } or { RetryAt: > 0 }; round++)
        {
            if ((await ledger.ReadAsync(pool, null, cancel)).Snapshot is not var (head, sites))
            {
                break;
            }

            // Sites seldom fail, so finding their chains by a scan beats an index row for every instance of every commit.
            var chains =
                head.RecheckAt > 0
                    ? rows.LivePlacementsAsync(cancel)
                        .Where(row => Repair.IsNeeded(sites, row.Placement))
                        .Select(row => Mend(row.Placement.Id, row))
                    : rows.WaitingIdsAsync(cancel).Select(id => Mend(id, null));
            await foreach (var group in chains.Chunk(InFlight))
            {
                var states = await Task.WhenAll(group.Select(mend => ledger.RunAsync(pool, mend, cancel)));
                count = new(
                    count.Restored + states.Count(state => state.Answer == Status.Accepted),
                    count.Degraded + states.Count(state => state.Answer == Status.Degraded)
                );
            }

            await ledger.ChangeAsync(pool, _ => new Change.Repaired(head.RecheckAt, head.RetryAt), cancel);
        }

        return count;
    }

    private static Operation<Status?> Mend(string id, PlacementRow? seen) => new(Mend) { Id = id, Seen = seen };

    /// <returns>The chain's new status, where its gateway is to hear of it.</returns>
    private static (Status?, Change?) Mend(Snapshot? snapshot, Placement? stored)
    {
        if (snapshot is null || stored is null || Repair.Mend(snapshot.Pool, stored) is not { } mended)
        {
            return (null, null);
        }

        var isNews = mended.Revision > stored.Revision;
        return (isNews ? mended.Status : null, new Change.Put(mended, OwesResult: isNews));
    }
}
