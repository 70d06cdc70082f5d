using Rsbd.Core.Rebalancing;

namespace Rsbd.Core;

/// <summary>Lowers the cost of a whole pool. It is pure and thread-safe: the same problem always gives the same moves.</summary>
public static class Rebalancer
{
    /// <summary>Finds groups of moves, and a bound on what any moves could reach.</summary>
    /// <param name="problem">The pool.</param>
    /// <param name="progress">Gets the share of the work that is done.</param>
    /// <param name="cancel">Stops the work.</param>
    /// <exception cref="ArgumentException">A chain's instances do not fit its VNFs or the sites.</exception>
    public static Rebalance Solve(RebalanceProblem problem, Action<double>? progress = null, CancellationToken cancel = default)
    {
        var plans = problem
            .Chains.Select(placed => Plan.Of(placed.Chain, problem.Sites, placed.Instances, placed.Algorithm))
            .ToArray();
        var space = new Space(problem.Sites, problem.Chains.Select(placed => placed.Chain));
        var cost = plans.Sum(plan => plan.Cost);
        Mover[] movers =
        [
            .. problem
                .Chains.Index()
                .Where(one => MayMove(one.Item, plans[one.Index], problem.Sites))
                .Select(one => new Mover(space, one.Index, one.Item, plans[one.Index], problem.MaxPerSite)),
        ];
        if (movers.Length == 0)
        {
            return new([], cost, cost, cost);
        }

        var pace = new Pace(
            movers.Length * (Market.Passes * (problem.KeepsRunning ? 2.2 : 1.2) + (5 * Polisher.TriesAChain(movers.Length))),
            progress,
            cancel
        );
        var market = new Market(space, movers, new double[space.Slots], pace);
        var tolls = market.Run(movers);
        var bound = cost - movers.Sum(mover => mover.Start.Cost) + market.Bound(tolls, movers);
        if (problem.MaxMoves == 0)
        {
            return new([], cost, cost, Math.Min(cost, bound));
        }

        if (problem.KeepsRunning)
        {
            Array.ForEach(movers, mover => mover.Anchor(new(market.Open, tolls), pace));
            market = new(space, movers, tolls, pace);
            tolls = market.Run(movers);
        }

        var groups = new Scheduler(space, market, problem.MaxGroupSize, pace).Schedule(movers);
        groups = Splitter.Split(space, market, new Polisher(space, tolls, problem.MaxGroupSize, pace).Polish(groups, movers));
        if (groups.Sum(group => group.Shifts.Length) > problem.MaxMoves)
        {
            groups = new MoveLimit(space, movers, problem, pace).Choose(groups);
        }

        var after = cost - groups.Sum(group => group.Saving);
        return new(
            [.. groups.Select(group => Array.ConvertAll(group.Shifts, shift => new Move(shift.Mover.Index, shift.To.Plan)))],
            cost,
            after,
            Math.Min(after, bound)
        );
    }

    private static bool MayMove(PlacedChain placed, Plan plan, SiteList sites) =>
        !placed.IsPinned
        && plan.MeetsTarget
        && plan.Instances.All(entry =>
            sites.Find(entry.Site) is { State: SiteState.Up } site && placed.Chain.Allows(entry.Vnf, site)
        );
}
