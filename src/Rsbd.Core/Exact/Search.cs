using System.Runtime.InteropServices;

namespace Rsbd.Core.Exact;

/// <summary>
/// Closes the gap between the incumbent and its bound. Most requests are settled by one bound that lets every VNF have the
/// sites to itself. Where its choice overfills a site, rounds of growing length alternate between better tolls and branching.
/// </summary>
internal static class Search
{
    /// <summary>
    /// Toll steps in the first round. Each round doubles them, and then branches for twice the work that they took.
    /// </summary>
    private const int FirstTollSteps = 3;

    /// <summary>
    /// The least work allowed to branching for each toll step, so that it gets on where there are no tolls to set.
    /// </summary>
    private const long BranchingFloor = 5_000;

    /// <summary>
    /// Finer stairs cost more to build, so they wait until this much work a step of resolution has not sufficed.
    /// </summary>
    private const long SharpenAfter = 8_000;

    /// <summary>
    /// From this length a toll step costs so much that starting from a guess beats finding the tight sites one by one.
    /// </summary>
    private const int LongChain = 12;

    public static void Run(SearchModel model, Incumbent incumbent, Draft greedy, Work work)
    {
        using var stairs = new Staircases(work);
        var frontiers = new Frontiers(model, stairs, work);
        var bound = new TolledBound(model, frontiers, stairs, work);
        if (Settles(bound, incumbent, work, forBranching: false))
        {
            return;
        }

        incumbent.Tighten();
        frontiers.Tighten(incumbent.Overfull);
        var dive = new Dive(model, frontiers, bound, stairs, incumbent, work);
        var tolls = new TollSearch(model, frontiers, bound, stairs, incumbent, dive);
        var branching = new Branching(model, frontiers, bound, stairs, incumbent, work);
        if (model.Count >= LongChain)
        {
            tolls.Seed(greedy);
        }

        for (var steps = FirstTollSteps; !incumbent.IsProven && !work.IsExhausted; steps = Math.Min(2 * steps, int.MaxValue / 2))
        {
            var before = work.Spent;
            tolls.Improve(steps);
            var deadline = work.Spent + Math.Max(2 * (work.Spent - before), steps * BranchingFloor);
            var end = BranchingEnd.BoundTooOptimistic;
            while (end == BranchingEnd.BoundTooOptimistic && !Settles(bound, incumbent, work, forBranching: true))
            {
                dive.Run();
                end = branching.Run(deadline);
                if (end == BranchingEnd.BoundTooOptimistic && !frontiers.Refine(incumbent.Overfull))
                {
                    return;
                }
            }

            if (work.Spent > SharpenAfter * stairs.Resolution)
            {
                frontiers.Sharpen();
            }
        }
    }

    /// <summary>Evaluates the bound and offers its choice, and says whether that ends the search.</summary>
    private static bool Settles(TolledBound bound, Incumbent incumbent, Work work, bool forBranching)
    {
        if (!incumbent.IsProven)
        {
            incumbent.RaiseBound(bound.Evaluate(incumbent.Cutoff, forBranching));
        }

        if (!incumbent.IsProven && !work.IsExhausted)
        {
            incumbent.Offer(CollectionsMarshal.AsSpan(bound.Picks));
        }

        return incumbent.IsProven || work.IsExhausted;
    }
}
