using System.Globalization;
using Rsbd.Core.Pg;

namespace Rsbd.Core.Sbd;

/// <summary>Algorithms 1 and 2: solve the relaxation, round it, and keep the result within the allowed over-allocation.</summary>
internal static class SbdPlanner
{
    /// <summary>Each round settles every site that it overfills for good, so even nearly full pools need few.</summary>
    private const int MaxRounds = 24;

    /// <summary>
    /// The variables that all rounds may solve for together: about half a second. Only thousands of like sites need them.
    /// </summary>
    private const int MaxVariables = 70_000;

    /// <summary>What any effort allows: about 10 ms, and enough for an ordinary problem.</summary>
    private const int LeastVariables = 1_500;

    public static Attempt Solve(PlanningModel model)
    {
        var problem = model.Problem;
        var start = model.Start;
        var runningCost = start.ToPlan().Cost;
        if (start.MeetsTarget)
        {
            return Bounded(start.ToPlan(), runningCost, []);
        }

        var ceilings = new Ceilings(model);
        if (!new FeasibilityBound(model, ceilings.Fitting).AllowsTarget())
        {
            return new(null, Failure.Proven);
        }

        var variables = Math.Max(LeastVariables, (int)(MaxVariables * problem.Effort));
        var relaxed = Relaxation.Solve(model, ceilings, variables);
        if (relaxed.Status == RelaxationStatus.Infeasible)
        {
            return new(null, Failure.Proven);
        }

        var lowerBound = runningCost + relaxed.LowerBound;
        variables -= relaxed.Variables;
        var cause = problem.Effort < 1 ? "At this effort there are too many sites" : "Too many sites are alike";
        string[] warnings =
            relaxed.Gap == 0
                ? []
                :
                [
                    string.Create(
                        CultureInfo.InvariantCulture,
                        $"{cause} for SBD to weigh them all: its relaxation is within {relaxed.Gap * 100:G2}% of optimal."
                    ),
                ];
        var trouble = "could not solve its relaxation";
        for (var round = 0; round < MaxRounds && relaxed.Status == RelaxationStatus.Solved; round++)
        {
            var draft = Rounding.Round(model, relaxed);
            if (draft is null)
            {
                trouble = "could not round its relaxation to a plan within the limits";
                break;
            }

            if (!ceilings.ShrinkOverfull(draft, relaxed))
            {
                return Bounded(draft.ToPlan(), lowerBound, warnings);
            }

            trouble = "could not round its relaxation within the allowed over-allocation";
            relaxed = Relaxation.Solve(model, ceilings, variables);
            variables -= relaxed.Variables;
        }

        var fallback = PgPlanner.Solve(model);
        return fallback.Plan is { } plan
            ? Bounded(plan, lowerBound, [.. warnings, $"SBD {trouble}, so this plan is PG's."])
            : fallback;
    }

    private static Attempt Bounded(Plan plan, double lowerBound, string[] warnings)
    {
        plan.LowerBound = lowerBound;
        plan.Warnings = warnings;
        return new(plan);
    }
}
