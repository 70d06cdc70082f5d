using Rsbd.Service.Deciding;
using Rsbd.Service.Ledger;
using Rsbd.Service.Memory;
using Rsbd.Service.Messages;
using Rsbd.Service.Settings;

namespace Rsbd.Operations;

/// <summary>Reads what a what-if starts from. It writes nothing.</summary>
internal sealed class PoolImages(TableLedger ledger, TimeProvider time)
{
    public async Task<PoolImage> ReadAsync(string pool, CancellationToken cancel) =>
        await PoolImage.ReadAsync(ledger.Of(pool), cancel) ?? throw Missing.Pool(pool);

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
