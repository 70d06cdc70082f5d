using Rsbd.Core;
using Rsbd.Service.Messages;

namespace Rsbd.Service.Deciding;

/// <summary>What a live chain is to become, as <see cref="RepairPlanner"/> found it.</summary>
/// <param name="Plan">All of its instances afterwards.</param>
/// <param name="Shortfall">Why it stays below its target, or null where it meets it.</param>
/// <param name="IsWaiting">It still needs room: to meet its target, or to leave a site.</param>
internal sealed record Repair(Plan Plan, Reason? Shortfall, bool IsWaiting)
{
    /// <summary>More effort would find nothing better in this room.</summary>
    public bool IsFinal { get; init; } = true;

    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <returns>The placement, with a higher revision if its gateway should hear of it; or null where nothing changes.</returns>
    public Placement? ApplyTo(Placement placement, Pool pool)
    {
        var current = pool.Catalogue.Resolve(placement);
        var repaired = current.Holding(Plan, pool.WithStandIns().Sites) with
        {
            Status = Shortfall is null ? Status.Accepted : Status.Degraded,
            Reason = Shortfall,
            IsWaiting = IsWaiting,
        };

        // A new cause is news too, once it is certain: the stored one is no longer true.
        var isNews =
            repaired.Status != placement.Status
            || repaired.Reliability != placement.Reliability
            || !repaired.Instances.SequenceEqual(placement.Instances)
            || (IsFinal && Assertion(Shortfall) != Assertion(placement.Reason));
        if (isNews)
        {
            return repaired with { Revision = placement.Revision + 1, LowerBound = null, Optimal = null, Warnings = Warnings };
        }

        return IsWaiting == placement.IsWaiting && current.Chain == placement.Chain
            ? null
            : current with
            {
                IsWaiting = IsWaiting,
            };
    }

    /// <summary>
    /// What a reason asserts, apart from the figures of one attempt: its code and, for an unreachable target, its last
    /// sentence, which says whether more capacity would help.
    /// </summary>
    private static string? Assertion(Reason? reason) =>
        reason?.Code == ReasonCodes.UnreachableReliability ? reason.Message.Split(". ")[^1] : reason?.Code;
}
