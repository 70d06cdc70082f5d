using Rsbd.Core.Pg;

namespace Rsbd.Core.Exact;

/// <summary>
/// The cheapest plan, with proof. It starts from PG's plan, and past its budget of work gives the best one found and a bound.
/// </summary>
internal static class ExactPlanner
{
    /// <summary>The budget of work: a few tenths of a second.</summary>
    public const long Steps = 50_000_000;

    public static Attempt Solve(Problem problem, long steps)
    {
        var model = new SearchModel(problem, new Draft(problem));
        var work = new Work((long)Math.Ceiling(steps * problem.Effort));
        var incumbent = new Incumbent(model, work);
        var greedy = new Draft(problem);
        if (PgPlanner.Grow(problem, greedy, persist: true))
        {
            incumbent.Offer(NewInstances(model, greedy));
        }
        else if (!Reach.IsWithin(problem, site => site.Free))
        {
            return new(null, Failure.Proven);
        }
        else
        {
            incumbent.Tighten();
            if (greedy.IsTooLarge && Compact(problem) is { } compact)
            {
                incumbent.Offer(NewInstances(model, compact));
            }
        }

        if (!incumbent.IsProven)
        {
            Search.Run(model, incumbent, greedy, work);
        }

        if (incumbent.Picks is null)
        {
            return new(
                null,
                incumbent.IsProven ? Failure.Proven
                    : incumbent.SawTooLarge || greedy.IsTooLarge ? Failure.TooLarge
                    : Failure.GaveUp
            );
        }

        var plan = incumbent.ToDraft(incumbent.Picks).ToPlan();
        plan.Optimal = incumbent.IsProven;
        plan.LowerBound = incumbent.IsProven
            ? plan.Cost
            : model.Start.ToPlan().Cost + Math.Max(incumbent.LowerBound, SimpleBound(model));
        return new(plan);
    }

    /// <summary>
    /// Where cheap, weak sites make too large a plan: PG's with prices ignored, which takes the most reliable sites.
    /// </summary>
    private static Draft? Compact(Problem problem)
    {
        var blind = problem with
        {
            Sites = new(
                problem.Sites.Select(site => new Site(site.Id, site.Capacity, site.Reliability, 1 + site.Down)
                {
                    Used = site.Used,
                    State = site.State,
                })
            ),
        };
        var draft = new Draft(blind);
        return PgPlanner.Grow(blind, draft, persist: true) ? draft : null;
    }

    private static Pick[] NewInstances(SearchModel model, Draft draft)
    {
        var picks = new List<Pick>(draft.Entries.Count);
        for (var k = 0; k < model.Count; k++)
        {
            for (var i = 0; i < draft.Entries.Count; i++)
            {
                var (v, e) = draft.Entries[i];
                if (v == model.PositionInChain(k) && draft.Counts(v)[e] - model.Running(k, e) is var count and > 0)
                {
                    picks.Add(new(k, e, count));
                }
            }
        }

        return [.. picks];
    }

    /// <summary>
    /// For a search that ran out before its first bound: each VNF buys the gain it lacks at the best rate on offer.
    /// </summary>
    private static double SimpleBound(SearchModel model)
    {
        var sum = 0.0;
        for (var k = 0; k < model.Count; k++)
        {
            var lacking = Math.Log(model.RunningDown(k) / ReliabilityModel.DownAt(model.Budget));
            var least = lacking > 0 ? double.PositiveInfinity : 0;
            for (var e = 0; e < model.Problem.Sites.Count; e++)
            {
                if (
                    model.Price(k, e) < least
                    && model.Most(k, e, model.Start.Free[e]) > 0
                    && model.Factor(k, e, 1) is var factor and < 1
                )
                {
                    least = Math.Min(least, model.Price(k, e) * Math.Max(1, lacking / -Math.Log(factor)));
                }
            }

            sum += least;
        }

        return sum * (1 - 1e-9);
    }
}
