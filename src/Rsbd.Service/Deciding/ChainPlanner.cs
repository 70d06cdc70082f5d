using System.Diagnostics;
using Rsbd.Core;
using Rsbd.Service.Diagnostics;
using Rsbd.Service.Messages;

namespace Rsbd.Service.Deciding;

/// <summary>What planning a request's chain came to: a placement that holds the plan, or else a reason.</summary>
internal sealed record Planned(Placement? Placed, Reason? Failure, IReadOnlyList<string> Warnings);

/// <summary>Plans the chain of a place or an update.</summary>
internal static class ChainPlanner
{
    /// <param name="pool">The pool, with the placement's own capacity counted as free.</param>
    /// <param name="asked">The placement with its new chain and algorithm, and those of its instances that it could keep.</param>
    /// <param name="effort">The share of its budget that the planner may spend.</param>
    /// <param name="staying">Instances that may stay as they are, though some are on sites that take nothing new.</param>
    public static Planned Plan(Pool pool, Placement asked, double effort, params Instances[] staying)
    {
        var algorithm = asked.Algorithm!.Value;
        var start = Stopwatch.GetTimestamp();
        var problem = pool.ProblemFor(asked.Chain!) with { Effort = effort, Replaced = [.. asked.Running()] };
        var outcome = pool.Solve(problem, algorithm);
        if (
            staying.Length > 0
            && PlanAround(pool, problem, algorithm, staying) is { } around
            && !(outcome is Plan fresh && fresh.Cost < around.Cost * (1 - 1e-10))
        )
        {
            outcome = around;
        }

        Telemetry.Planned(algorithm, Stopwatch.GetElapsedTime(start));

        string[] warnings =
        [
            .. asked.Warnings,
            .. Warnings(pool, outcome, staying, Effort.WasCutShort(problem, algorithm, outcome)),
        ];
        if (outcome is not Plan plan)
        {
            return new(null, Reason.Of((Rejection)outcome, asked.Chain!), warnings);
        }

        var placed = asked.Holding(plan, pool.Sites) with
        {
            // Neither plan was proven against all that the chain could have kept.
            LowerBound = staying.Length == 0 ? plan.LowerBound : null,
            Optimal = staying.Length == 0 ? plan.Optimal : null,
            Warnings = [.. warnings, .. plan.Warnings],
        };
        return ResultSize.LeavesHeadroom(placed.ToResult(pool.Name))
            ? new(placed, null, placed.Warnings)
            : new(null, TooLarge(plan), warnings);
    }

    private static Plan? PlanAround(Pool pool, Problem problem, Algorithm algorithm, Instances[] staying) =>
        pool.Solve(
            problem with
            {
                Sites = problem.Sites.Reserve(problem.Chain, staying),
                Running = staying,
                Replaced = [],
            },
            algorithm
        ) as Plan;

    private static IEnumerable<string> Warnings(Pool pool, Outcome outcome, Instances[] staying, bool wasCutShort)
    {
        string?[] warnings =
        [
            wasCutShort
                ? "The planner's effort was cut, because the service was under load. "
                    + (outcome is Plan ? "A cheaper plan may exist." : "A plan may exist: try again later, under a new id.")
                : null,
            outcome is Rejection && pool.HasUnreadableRows ? Pool.UnreadableSitesWarning : null,
            outcome is Plan plan ? pool.UnratedWarning(plan) : null,
            pool.SuspectWarning(outcome as Plan, staying),
        ];
        return warnings.OfType<string>();
    }

    private static Reason TooLarge(Plan plan) =>
        new(
            ReasonCodes.PlanTooLarge,
            $"The plan's {plan.Instances.Count} entries would pass the limit of "
                + $"{(MessageLimits.ResultBytes - ResultSize.Headroom) / 1024} KiB a result. "
                + "Use shorter names, a shorter chain or a lower target."
        );
}
