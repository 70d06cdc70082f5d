using Rsbd.Core.Pg;

namespace Rsbd.Core.Exact;

/// <summary>
/// The cheapest plan, with proof. It starts from PG's plan, and past its budget of work gives the best one found and a bound.
/// The rules that this folder cites by number are derived in docs/proofs.md.
/// </summary>
internal static class ExactPlanner
{
    /// <summary>The budget of work: a few tenths of a second.</summary>
    public const long Steps = 50_000_000;

    public static Attempt Solve(PlanningModel planning, long steps)
    {
        var model = new SearchModel(planning);
        var (incumbent, failure) = Find(model, Work.For(planning.Problem, steps));
        return incumbent.Picks is null ? new(null, failure) : Finish(model, incumbent, Algorithm.Exact);
    }

    /// <returns>The best plan and bound, and why there is no plan if there is none.</returns>
    public static (Incumbent Incumbent, Failure Failure) Find(SearchModel model, Work work)
    {
        var planning = model.Planning;
        var incumbent = new Incumbent(model, new ProductRisk(model), work);
        var (greedy, succeeded, _) = PgPlanner.Persisted(planning);
        if (succeeded)
        {
            incumbent.Offer(greedy);
        }
        else if (!new FeasibilityBound(planning).AllowsTarget())
        {
            return (incumbent, Failure.Proven);
        }
        else
        {
            incumbent.TightenCutoff();
            if (greedy.IsTooLarge && Compact(planning) is { } compact)
            {
                incumbent.Offer(compact);
            }
        }

        if (!incumbent.IsProven)
        {
            ProductSearch.Run(model, incumbent, greedy, work);
        }

        return (incumbent, incumbent.FailureOf(greedy.IsTooLarge));
    }

    /// <summary>The incumbent's plan, with what is proven of it.</summary>
    public static Attempt Finish(SearchModel model, Incumbent incumbent, Algorithm algorithm)
    {
        var plan = incumbent.ToDraft(incumbent.Picks).ToPlan(algorithm);
        plan.Optimal = incumbent.IsProven;
        plan.LowerBound = incumbent.IsProven
            ? plan.Cost
            : model.Start.ToPlan().Cost + Math.Max(incumbent.LowerBound, RateBound(model));
        return new(plan);
    }

    /// <summary>
    /// Where cheap, weak sites make too large a plan: PG's with prices ignored, which takes the most reliable sites.
    /// </summary>
    private static Draft? Compact(PlanningModel planning) =>
        PgPlanner.Persisted(planning.WithPrices(site => 1 + site.Down)) is { Succeeded: true } blind ? blind.Draft : null;

    /// <summary>
    /// Rule 3, for a search that ran out before its first bound. No instance gains more than a site's first, so a VNF that lacks
    /// gain costs ≥ min over e of price(e)·max(1, lacking / gain(e, 1)).
    /// </summary>
    private static double RateBound(SearchModel model)
    {
        var sum = 0.0;
        for (var k = 0; k < model.Count; k++)
        {
            var lacking = Math.Log(model.RunningDown(k) / ReliabilityModel.DownAt(model.Budget));
            var least = lacking > 0 ? double.PositiveInfinity : 0;
            for (var e = 0; e < model.Sites.Count; e++)
            {
                if (model.Price(k, e) < least && model.Most(k, e) > 0 && model.Factor(k, e, 1) is var factor and < 1)
                {
                    least = Math.Min(least, model.Price(k, e) * Math.Max(1, lacking / -Math.Log(factor)));
                }
            }

            sum += least;
        }

        return sum * (1 - Tolerance.EqualCost);
    }
}
