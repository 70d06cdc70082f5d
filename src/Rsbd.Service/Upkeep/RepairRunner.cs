using Rsbd.Service.Deciding;
using Rsbd.Service.Format;
using Rsbd.Service.Ledger;
using Rsbd.Service.Messages;

namespace Rsbd.Service.Upkeep;

/// <summary>How many chains a round of repairs changed, by the state that it left them in.</summary>
internal sealed record RepairCount(int Restored = 0, int Degraded = 0);

/// <summary>
/// Makes the repairs that a pool's head asks for. The head's markers are cleared last, so an interrupted round is simply
/// run again, and rounds may overlap.
/// </summary>
internal sealed class RepairRunner(TableLedger ledger)
{
    /// <summary>Enough waiting at once to fill each transaction.</summary>
    private const int InFlight = 500;

    /// <summary>In a busy pool each round may leave a fresh marker. Past this many, the next sweep takes it.</summary>
    private const int MaxRounds = 5;

    public async Task<RepairCount> RunAsync(string pool, CancellationToken cancel)
    {
        var rows = ledger.Reader(pool);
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
                        .Where(row => RepairPlanner.IsNeeded(sites, row.Placement))
                        .Select(row => Repair(row.Placement.Id, row))
                    : rows.WaitingIdsAsync(cancel).Select(id => Repair(id, null));
            await foreach (var group in chains.Chunk(InFlight))
            {
                var states = await Task.WhenAll(group.Select(repair => ledger.RunAsync(pool, repair, cancel)));
                count = new(
                    count.Restored + states.Count(state => state.Answer == Status.Accepted),
                    count.Degraded + states.Count(state => state.Answer == Status.Degraded)
                );
            }

            await ledger.ChangeAsync(pool, _ => new Change.Repaired(head.RecheckAt, head.RetryAt), cancel);
        }

        return count;
    }

    private static Operation<Status?> Repair(string id, PlacementRow? seen) =>
        new(Repair) { Id = id, Guess = seen is null ? null : new(seen) };

    /// <returns>The chain's new status, where its gateway is to hear of it.</returns>
    private static (Status?, Change?) Repair(Snapshot? snapshot, Placement? stored)
    {
        if (snapshot is null || stored is null || RepairPlanner.Plan(snapshot.Pool, stored) is not { } repaired)
        {
            return (null, null);
        }

        var isNews = repaired.Revision > stored.Revision;
        return (isNews ? repaired.Status : null, new Change.Put(repaired, OwesResult: isNews));
    }
}
