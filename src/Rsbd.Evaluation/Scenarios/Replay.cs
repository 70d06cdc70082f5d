using System.Diagnostics;
using Rsbd.Core;
using Rsbd.Evaluation.Contenders;

namespace Rsbd.Evaluation.Scenarios;

/// <summary>One algorithm's run: requests arrive in turn, and accepted ones keep their capacity.</summary>
internal sealed record Replay(IReadOnlyDictionary<Measure, double> Measures, IReadOnlyList<string> Violations)
{
    /// <summary>γ, the cost of a rejection.</summary>
    public const double Penalty = 4000;

    public static Replay Run(Contender contender, SiteList sites, IReadOnlyList<Chain> requests)
    {
        var cost = 0.0;
        var optimalCost = 0.0;
        var accepted = 0;
        var backups = 0;
        var time = TimeSpan.Zero;
        var violations = new List<string>();
        foreach (var (i, chain) in requests.Index())
        {
            var problem = contender.ProblemFor(chain, sites);
            var start = Stopwatch.GetTimestamp();
            var proposal = contender.Propose(problem);
            time += Stopwatch.GetElapsedTime(start);

            // Every proposal is judged anew by the one model. One that misses its target reserves nothing.
            var plan = proposal is null ? null : Plan.Of(chain, sites, proposal.Instances);
            var optimum = Planner.Solve(new Problem(chain, sites), Algorithm.Exact);
            violations.AddRange(
                Invariants
                    .Check(contender, problem, plan, proposal?.LowerBound, optimum)
                    .Select(violation => $"request {i + 1}: {violation}")
            );
            optimalCost += (optimum as Plan)?.Cost ?? Penalty;
            cost += plan is { MeetsTarget: true } ? plan.Cost : Penalty;
            if (plan is { MeetsTarget: true })
            {
                sites = sites.Reserve(chain, plan.Instances);
                accepted++;
                backups += plan.Instances.Sum(entry => entry.Count) - chain.Vnfs.Length;
            }
        }

        return new(
            new Dictionary<Measure, double>
            {
                [Measure.Cost] = cost,
                [Measure.RatioToOptimum] = cost / optimalCost,
                [Measure.Time] = time.TotalMilliseconds / requests.Count,
                [Measure.Acceptance] = (double)accepted / requests.Count,
                [Measure.Backups] = backups,
                [Measure.LoadRatio] = sites.Max(site => (double)site.Used.Thousandths / site.Capacity.Thousandths),
            },
            violations
        );
    }
}
