using Rsbd.Service.Deciding;
using Rsbd.Service.Ledger;
using Rsbd.Service.Memory;
using Rsbd.Service.Messages;
using Rsbd.Service.Settings;
using Rsbd.Service.Storage;

namespace Rsbd.Operations;

/// <summary>Reads what a view of a pool, or a what-if, starts from. It writes nothing.</summary>
internal sealed class PoolImages(TableLedger ledger, TimeProvider time)
{
    public async Task<PoolImage> ReadAsync(string pool, CancellationToken cancel) =>
        await PoolImage.ReadAsync(ledger.Of(pool), cancel) ?? throw Missing.Pool(pool);

    /// <summary>Every chain in trouble waits, or is due a repair. So in a pool that is well, this reads only the head.</summary>
    /// <returns>Null where there is none, or the pool is too damaged to tell.</returns>
    public async Task<ChainCounts?> TroubleAsync(string pool, CancellationToken cancel)
    {
        try
        {
            if (await ledger.Reader(pool).HeadAsync(cancel) is not ({ Waiting: > 0 } or { AsksForRepairs: true }))
            {
                return null;
            }

            var books = await ledger.Books(pool).ReadAsync(cancel);
            return PoolHealth.Of(books).Counts is var counts && counts.AreWell() ? null : counts;
        }
        catch (DamagedRowException)
        {
            return null;
        }
    }

    /// <summary>Storage's time, once something has been read.</summary>
    public DateTime Now => time.Now();

    /// <summary>The ids that ended in the last 14 days, oldest first.</summary>
    public async Task<List<Placement>> EndedAsync(string pool, CancellationToken cancel) =>
        await ledger
            .Reader(pool)
            .PlacementsAsync(withEnded: true, cancel)
            .Where(placement => !placement.IsLive && placement.ForgetAt > Now)
            .OrderBy(placement => placement.ForgetAt)
            .ToListAsync(cancel);
}
