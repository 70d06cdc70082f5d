namespace Rsbd.Core.Exact;

/// <summary>
/// The cheapest plan by the chain's true availability. It starts from the plan of <see cref="ExactPlanner"/>, with all of that
/// one's budget, so it is never dearer and never rejects what that accepts.
/// </summary>
internal static class JointPlanner
{
    /// <summary>How many looser targets are tried where the search leaves a gap.</summary>
    private const int Guesses = 10;

    /// <summary>About what a guess takes before its search starts, for each VNF and site.</summary>
    private const int SetUpSteps = 30;

    /// <summary>Plans by <c>joint</c> where that is the algorithm, and otherwise by <c>exact</c>.</summary>
    public static Attempt SolveAs(Algorithm algorithm, PlanningModel planning, long steps) =>
        algorithm == Algorithm.Joint ? Solve(planning, steps) : ExactPlanner.Solve(planning, steps);

    /// <param name="steps">The budget of work, for <c>exact</c>, and again for the search and the guesses together.</param>
    /// <param name="anyPlanWillDo">The caller knows that <c>exact</c> has no plan, and only asks whether this has one.</param>
    public static Attempt Solve(PlanningModel planning, long steps, bool anyPlanWillDo = false)
    {
        if (planning.Chain.Vnfs.Length == 1)
        {
            return ExactPlanner.Solve(planning, steps);
        }

        var model = new SearchModel(planning);
        var work = Work.For(planning.Problem, steps * 6 / 10);
        var risk = new JointRisk(model, work);
        var incumbent = new Incumbent(model, risk, work);
        var (byProduct, failure) = anyPlanWillDo ? default : ExactPlanner.Find(model, Work.For(planning.Problem, steps));
        if (byProduct?.Picks is { } picks)
        {
            incumbent.Offer(picks);
        }
        else if (!new FeasibilityBound(planning).AllowsTarget(Algorithm.Joint))
        {
            return new(null, Failure.Proven);
        }

        incumbent.TightenCutoff();
        JointSearch.Run(model, risk, incumbent, work, anyPlanWillDo);
        if (!incumbent.IsProven && failure != Failure.TooLarge && !(anyPlanWillDo && incumbent.Picks is not null))
        {
            Bisect(model, incumbent, steps * 4 / 10);
        }

        return incumbent.Picks is null
            ? new(null, incumbent.FailureOf(failure == Failure.TooLarge))
            : ExactPlanner.Finish(model, incumbent, Algorithm.Joint);
    }

    /// <summary>
    /// The product overstates a chain's downtime by a factor of 1 up to its length. So this looks, by bisection, for the
    /// loosest target at which the plan of <c>exact</c> still meets the real one. It finds plans, and proves nothing.
    /// </summary>
    private static void Bisect(SearchModel model, Incumbent incumbent, long steps)
    {
        var problem = model.Planning.Problem;
        var safe = 1.0;
        var tooLoose = model.Count * 1.01;
        var guesses = Math.Min(Guesses, (long)(steps * problem.Effort) / (1 + (SetUpSteps * model.Count * model.Sites.Count)));
        for (var guess = 0; guess < guesses; guess++)
        {
            var factor = Math.Sqrt(safe * tooLoose);
            var target = Math.Max(Math.Pow(problem.Chain.Target, factor), double.Epsilon);
            var looser = new SearchModel(model.Planning.For(problem with { Chain = problem.Chain.WithTarget(target) }));
            var picks = ExactPlanner.Find(looser, Work.For(problem, steps / Guesses)).Incumbent.Picks;
            if (picks is null || double.IsFinite(incumbent.Offer(picks)))
            {
                safe = factor;
            }
            else
            {
                tooLoose = factor;
            }
        }
    }
}
