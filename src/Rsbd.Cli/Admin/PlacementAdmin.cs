using Rsbd.Service.Deciding;
using Rsbd.Service.Format;
using Rsbd.Service.Ledger;
using Rsbd.Service.Messages;
using Rsbd.Service.Settings;
using Rsbd.Service.Storage;
using Rsbd.Service.Upkeep;

namespace Rsbd.Cli.Admin;

/// <summary>An operator's access to placements, which needs no token.</summary>
internal sealed class PlacementAdmin(StorageAccount storage, TableLedger ledger, ServiceOptions options)
{
    public async Task<Placement> FindAsync(string pool, string id, CancellationToken cancel) =>
        (await (await RowsAsync(pool, cancel)).PlacementAsync(id, cancel))?.Placement ?? throw NoPlacement(pool, id);

    /// <summary>In order of id.</summary>
    public async Task<List<Placement>> ListAsync(string pool, bool withEnded, CancellationToken cancel)
    {
        var rows = await RowsAsync(pool, cancel);
        var found = withEnded ? rows.PlacementsAsync(0, cancel) : rows.LivePlacementsAsync(cancel);
        return await found
            .Select(row => row.Placement)
            .OrderBy(placement => placement.Id, StringComparer.Ordinal)
            .ToListAsync(cancel);
    }

    /// <summary>Releases a placement, and owes its gateway the news.</summary>
    public async Task<Result> ReleaseAsync(string pool, string id, CancellationToken cancel)
    {
        var (result, _) = await ledger.RunAsync(pool, new Operation<Result>(Release) { Id = id }, cancel);
        await new UpkeepJob(pool).SendAsync(storage, cancel);
        return result;

        (Result, Change?) Release(Snapshot? snapshot, Placement? stored)
        {
            if (snapshot is null || stored is null)
            {
                throw snapshot is null ? Inventory.NoPool(pool) : NoPlacement(pool, id);
            }

            var request = new Request
            {
                Id = id,
                Pool = pool,
                Action = RequestAction.Release,
                TokenHash = stored.TokenHash,
            };
            var (answer, next) = Decisions.Decide(snapshot.Pool, stored, request, options.Now(), options.Now());
            return (answer, next is null ? null : new Change.Put(next, OwesResult: true));
        }
    }

    private static BadInputException NoPlacement(string pool, string id) =>
        new($"There is no placement '{id}' in the pool '{pool}'.");

    private async Task<PoolReader> RowsAsync(string pool, CancellationToken cancel) =>
        await ledger.Reader(pool).HeadAsync(cancel) is null ? throw Inventory.NoPool(pool) : ledger.Reader(pool);
}
