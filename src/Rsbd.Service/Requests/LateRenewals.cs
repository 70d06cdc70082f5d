using Rsbd.Service.Deciding;
using Rsbd.Service.Ledger;
using Rsbd.Service.Messages;
using Rsbd.Service.Storage;
using Rsbd.Service.Upkeep;

namespace Rsbd.Service.Requests;

/// <summary>
/// After an outage, a gateway's renewals are handled in any order, and the last may have come after the lease's end. So a late
/// renewal ends its lease only if nothing else is queued. Otherwise it waits on <c>sfc-upkeep</c>, and holds up no host.
/// </summary>
internal sealed class LateRenewals(StorageAccount storage, RequestDecider decider, Expiry expiry, WakeUps wakeUps)
{
    private const double LongestWaitSeconds = 30;

    /// <returns>Its answer, or null where it has been put off.</returns>
    public async Task<Committed<Result>?> SettleAsync(LateRenewal late, CancellationToken cancel)
    {
        var (request, _, sentAt, _, waits) = late;
        if (await expiry.TryEndAsync(request, sentAt, isQueued: waits == 0, cancel))
        {
            var committed = await decider.DecideAsync(request, sentAt, cancel);
            if (!Decisions.IsPremature(request, sentAt, committed.Answer))
            {
                // The lease's end may have made room for chains that wait.
                return committed with { AskedForRepairs = true };
            }
        }

        var delay = TimeSpan.FromSeconds(Math.Min(2 + waits, LongestWaitSeconds));
        await new UpkeepJob(Renewal: late with { Waits = waits + 1 }).SendAfterAsync(storage, delay, cancel);
        await wakeUps.WakeByAsync(request.Pool, sentAt, cancel);
        return null;
    }
}
