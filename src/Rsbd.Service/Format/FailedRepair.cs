using Rsbd.Service.Deciding;
using Rsbd.Service.Messages;

namespace Rsbd.Service.Format;

/// <summary>
/// The last try at a waiting chain, kept in its <see cref="WaitingRow"/>. These rows are all the progress that repairs
/// record: whoever takes the next turn tries only the chains whose last try does not still hold.
/// </summary>
/// <param name="Commit">The commit that it was planned on.</param>
/// <param name="Room">What the pool offered then, where that is small enough to store.</param>
/// <param name="IsFinal">False where the search was cut short, so that one at full effort is still due.</param>
/// <param name="IsStopped">Some VNF has no instance.</param>
/// <param name="IsUnreachable">Its reason speaks of the sites as if empty, so any edit of a site may outdate it.</param>
/// <param name="SearchedAt">When a search at full effort last failed, so that hard chains take such searches in turn.</param>
internal sealed record FailedRepair(
    long Commit,
    Room? Room,
    bool IsFinal,
    bool IsStopped,
    bool IsUnreachable,
    DateTime? SearchedAt
)
{
    /// <returns>Null where the repair leaves the chain with nothing to wait for.</returns>
    /// <param name="repair">The repair.</param>
    /// <param name="basis">The pool that it was planned on.</param>
    /// <param name="placement">The chain before the repair.</param>
    public static FailedRepair? Of(Repair repair, Snapshot basis, Placement placement)
    {
        if (!repair.IsWaiting)
        {
            return null;
        }

        var repaired = (repair.ApplyTo(placement, basis.Pool) ?? placement) with { Reason = repair.Shortfall };
        return new(
            basis.Head.Seq,
            Room.Of(basis.Pool.After(basis.Pool.UseChange(placement, repaired)), repaired),
            repair.IsFinal,
            IsStopped: repair.Plan.Reliability == 0,
            IsUnreachable: repair.Shortfall?.Code == ReasonCodes.UnreachableReliability,
            SearchedAt: null
        );
    }

    /// <summary>Whether the same try would end the same way now.</summary>
    public bool StillHolds(Snapshot now)
    {
        var mayBeOutdated = (IsUnreachable || now.Head.Format > Formats.First) && now.Head.SitesEditedAt > Commit;
        var hasNoNewRoom = Room?.Covers(now.Pool) ?? now.Head.RetryAt <= Commit;
        return hasNoNewRoom && !mayBeOutdated;
    }
}
