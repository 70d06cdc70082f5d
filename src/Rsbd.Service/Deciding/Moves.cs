using Rsbd.Core;
using Rsbd.Service.Messages;

namespace Rsbd.Service.Deciding;

/// <summary>A chain's move in a rebalance.</summary>
/// <param name="From">The placement that it was planned for.</param>
/// <param name="To">Its new plan.</param>
internal sealed record PlannedMove(Placement From, Plan To)
{
    public IEnumerable<string> Interrupted => Moves.Interrupted(From.Chain!, [.. From.Running()], To.Instances);
}

/// <summary>Checks a group of moves, which was planned outside the ledger, against the pool as its commit finds it.</summary>
internal static class Moves
{
    /// <summary>The VNFs that ran before a change, and are left with no instance that already runs.</summary>
    public static IEnumerable<string> Interrupted(Chain chain, IReadOnlyList<Instances> before, IReadOnlyList<Instances> after) =>
        before
            .GroupBy(entry => entry.Vnf, entry => entry.Site)
            .Where(sites => !after.Any(entry => entry.Vnf == sites.Key && sites.Contains(entry.Site)))
            .OrderBy(sites => sites.Key)
            .Select(sites => chain.Vnfs[sites.Key].Name);

    public static string? Warning(string[] interrupted) =>
        interrupted.Length > 0
            ? $"No running instance stays of {Names.Quoted(interrupted)}. Start the new ones before you stop the old."
            : null;

    /// <summary>Whether a rebalance may move it at all.</summary>
    public static bool AreOpenTo(Pool pool, Placement placement) =>
        placement is { Status: Status.Accepted, IsPinned: false, IsWaiting: false }
        && !pool.IsOnUnreadableSite(placement)
        && !pool.Catalogue.HasChanged(placement)
        && placement.Instances.All(held => IsOpen(pool, held.Site));

    /// <summary>
    /// The placements as the group leaves them. A chain that has changed is left out, and so is one that no longer finds its room.
    /// Unless the rest lower the cost, none moves.
    /// </summary>
    /// <param name="pool">The pool now.</param>
    /// <param name="stored">What is now stored of each move's chain.</param>
    public static List<Placement> Apply(Pool pool, IReadOnlyList<PlannedMove> group, Placement?[] stored)
    {
        var moves = group
            .Zip(stored, (move, now) => (Before: now!, After: Moved(pool, move, now)!))
            .Where(move => move.After is not null)
            .ToList();
        while (true)
        {
            var changes = moves.ConvertAll(move => pool.UseChange(move.Before, move.After));
            var sum = changes
                .SelectMany(change => change)
                .AggregateBy(site => site.Key, Load.None, (total, site) => total + site.Value);
            if (sum.FirstOrDefault(site => !pool.Sites.Find(site.Key)!.HasRoomFor(site.Value)).Key is not { } overfull)
            {
                return moves.Sum(move => pool.Judge(move.Before).Cost - move.After.Cost) > 0
                    ? moves.ConvertAll(move => move.After)
                    : [];
            }

            moves.RemoveAt(
                changes.FindLastIndex(change =>
                    change.GetValueOrDefault(overfull) is { } load
                    && (load.Main > default(Quantity) || load.Resources.Any(amount => amount.Value > 0))
                )
            );
        }
    }

    private static bool IsOpen(Pool pool, string id) =>
        pool.Sites.Find(id) is { State: SiteState.Up } site && !pool.StandingOf(site).IsSuspect;

    private static Placement? Moved(Pool pool, PlannedMove move, Placement? stored)
    {
        var isAsPlanned =
            stored is not null
            && stored.Chain == move.From.Chain
            && stored.Running().SequenceEqual(move.From.Running())
            && AreOpenTo(pool, stored);
        if (
            !isAsPlanned
            || !move.To.Instances.All(entry =>
                IsOpen(pool, entry.Site)
                && stored!.Chain!.Allows(entry.Vnf, pool.Sites.Find(entry.Site)!)
                && entry.Count <= pool.Settings.MaxPerSite
            )
        )
        {
            return null;
        }

        var plan = Plan.Of(stored!.Chain!, pool.Sites, move.To.Instances, stored.Judge);
        string?[] warnings =
        [
            "A rebalance moved the chain, to lower the pool's cost.",
            Warning([.. move.Interrupted]),
            pool.UnratedWarning(plan),
        ];
        var moved = stored.Holding(plan, pool.Sites) with
        {
            Revision = stored.Revision + 1,
            LowerBound = null,
            Optimal = null,
            Warnings = [.. warnings.OfType<string>()],
        };
        return plan.MeetsTarget && ResultSize.LeavesHeadroom(moved.ToResult(pool.Name)) ? moved : null;
    }
}
