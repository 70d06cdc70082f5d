using Rsbd.Core;
using Rsbd.Evaluation.Contenders;

namespace Rsbd.Evaluation.Scenarios;

/// <summary>One algorithm's run on sites that fail together. Every plan is judged by its true availability, and no site is overfilled.</summary>
internal static class DomainReplay
{
    private const double Tolerance = 1 + 1e-9;

    public static Replay Run(Contender contender, SiteList sites, IReadOnlyList<Chain> requests)
    {
        var plans = new List<(Plan Own, Plan? Joint)>();
        var violations = new List<string>();
        foreach (var (i, chain) in requests.Index())
        {
            var problem = new Problem(chain, sites);
            if (contender.Propose(problem) is not { } proposal)
            {
                continue;
            }

            var plan = Plan.Of(chain, sites, proposal.Instances, Algorithm.Joint);
            var joint = Planner.Solve(problem, Algorithm.Joint) as Plan;
            var violation =
                !plan.MeetsTarget ? (contender.MayMissTarget ? null : "the plan misses its target")
                : plan.Cost * Tolerance < (joint?.LowerBound ?? double.PositiveInfinity)
                    ? "a plan that keeps its promise beats joint"
                : null;
            if (violation is not null)
            {
                violations.Add($"request {i + 1}: {violation}");
            }

            plans.Add((plan, joint));
            sites = sites.Reserve(chain, plan.Instances);
        }

        var measures = new Dictionary<Measure, double>
        {
            [Measure.Acceptance] = (double)plans.Count / requests.Count,
            [Measure.PromisesKept] = (double)plans.Count(plan => plan.Own.MeetsTarget) / plans.Count,
        };

        // A plan that breaks its promise has no cost worth comparing.
        if (!contender.MayMissTarget)
        {
            measures[Measure.RatioToJoint] =
                plans.Sum(plan => plan.Own.Cost) / plans.Sum(plan => plan.Joint?.Cost ?? plan.Own.Cost);
        }

        return new(measures, violations);
    }
}
