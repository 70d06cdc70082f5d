using Rsbd.Service.Deciding;
using Rsbd.Service.Format;
using Rsbd.Service.Ledger;
using Rsbd.Service.Messages;

namespace Rsbd.Service.Repairs;

/// <summary>
/// A repair that was planned outside the ledger, so that no request waited for it. Its commit checks that it still fits.
/// </summary>
/// <param name="Chain">The chain, as it was when the repair was planned.</param>
/// <param name="Basis">The head that it was planned on.</param>
/// <param name="Repaired">What it makes of the placement, or null where that stays as it is.</param>
/// <param name="LastTry">What to record, where the chain still waits.</param>
internal sealed record PlannedRepair(RepairCandidate Chain, Head Basis, Repair Repair, Placement? Repaired, FailedRepair? LastTry)
{
    /// <summary>Its answer is the chain's new status, where its gateway is to hear of it.</summary>
    public Operation<Status?> ToOperation() => new(Decide) { Id = Chain.Id, Guess = new(Chain.Row) };

    private (Status?, Change?) Decide(Snapshot? now, Placement? stored)
    {
        // While a domain is being set, the head's marker has moved, so the chain is listed again afterwards.
        if (now is not { Head.PendingDomainState: null } || stored is null || !RepairPlanner.IsNeeded(now.Pool, stored))
        {
            return (null, null);
        }

        // Where it was overtaken, planning outside again could lose again. A quick search here holds nobody up.
        var stillFits = StillFits(now, stored);
        var repair = stillFits ? Repair : RepairPlanner.Solve(now.Pool, stored, Effort.Least);
        if (repair.ApplyTo(stored, now.Pool) is not { } repaired)
        {
            return (null, null);
        }

        var lastTry = stillFits ? LastTry : FailedRepair.Of(repair, now, stored);
        var isNews = repaired.Revision > stored.Revision;
        return (isNews ? repaired.Status : null, new Change.Put(repaired, OwesResult: isNews, lastTry));
    }

    private bool StillFits(Snapshot now, Placement stored) =>
        now.Head.Follows(Basis)
        && now.Head.SitesEditedSeq <= Basis.Seq
        && now.Head.Settings == Basis.Settings
        && stored.Version == Chain.Row!.Placement.Version
        && stored.Chain == Chain.Row.Placement.Chain
        && stored.Instances.SequenceEqual(Chain.Row.Placement.Instances)
        && now.Pool.HasRoomFor(now.Pool.UseChange(stored, Repaired));
}
