using Rsbd.Service.Format;
using Rsbd.Service.Ledger;

namespace Rsbd.Service.Repairs;

/// <summary>
/// Gives all of a fault domain's sites a state. Where that takes several transactions, the head records it from the first to
/// the last, and whoever comes to make repairs finishes it first. So no repair lands on a site that is about to go.
/// </summary>
internal static class DomainSetting
{
    /// <summary>Finishes a setting that the head records, if it records one.</summary>
    public static async Task FinishAsync(IPoolLedger ledger, CancellationToken cancel)
    {
        Snapshot? before;
        do
        {
            before = await ledger.ChangeAsync(
                now => now.Head.PendingDomainState is { } begun ? new Change.SetDomain(begun) : null,
                cancel
            );
        } while (before?.Head.PendingDomainState is not null);
    }

    public static async Task SetAsync(IPoolLedger ledger, DomainState wanted, CancellationToken cancel)
    {
        Change? Begin(Snapshot now) =>
            now.Head.PendingDomainState is null && wanted.Outstanding(now.Pool).Any() ? new Change.SetDomain(wanted) : null;

        Snapshot? before;
        do
        {
            before = await ledger.ChangeAsync(Begin, cancel);
            await FinishAsync(ledger, cancel);
        } while (before?.Head.PendingDomainState is not null);
    }
}
