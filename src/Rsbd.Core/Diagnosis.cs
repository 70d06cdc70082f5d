using System.Globalization;
using Rsbd.Core.Exact;
using Rsbd.Core.Pg;

namespace Rsbd.Core;

/// <summary>Turns a planner's failure into a rejection that a person can act on. It names a cause only with proof.</summary>
internal static class Diagnosis
{
    /// <summary>A few milliseconds of exact search: enough to settle most failures without slowing a full pool.</summary>
    private const long Steps = ExactPlanner.Steps / 100;

    public static Rejection Explain(Problem problem, Failure failure)
    {
        var (kind, cause) = Classify(problem, failure);

        // The best attempt is PG's, carried on past the VNF at which it stops. Should that succeed, PG's own stands.
        var draft = new Draft(problem);
        if (PgPlanner.Grow(problem, draft, persist: true))
        {
            draft = new Draft(problem);
            PgPlanner.Grow(problem, draft, persist: false);
        }

        var v = draft.Weakest();
        var vnf = problem.Chain.Vnfs[v];
        var best = ReliabilityModel.Reliability(draft.Loss());
        var ruledOut = RuleOut(problem, draft, v);
        var message =
            $"{cause} The best reliability found is {Figure(best)}, against a target of {problem.Chain.Target.ToString(CultureInfo.InvariantCulture)}. "
            + $"The VNF that is short is '{vnf.Name}' (demand {vnf.Demand}). {Describe(ruledOut, problem, vnf)} {Advice.For(kind, problem)}";
        return new Rejection(kind, message.TrimEnd(), vnf.Name, ruledOut, best);
    }

    private static (RejectionKind Kind, string Cause) Classify(Problem problem, Failure failure)
    {
        var unreachable = (
            RejectionKind.UnreachableReliability,
            problem.Sites.Count > 0 && problem.Sites.All(site => site.State != SiteState.Up)
                ? "No site is up."
                : "The sites that are up could not meet the target even if they were empty."
        );
        if (!Reach.IsWithin(problem, site => site.Capacity))
        {
            return unreachable;
        }

        if (failure != Failure.Proven && Reach.IsWithin(problem, site => site.Free))
        {
            if (failure == Failure.TooLarge)
            {
                return (
                    RejectionKind.PlanTooLarge,
                    $"The plan that was found would pass the limit of {Limits.MaxPlanSites} sites or {Limits.MaxPlanEntries} entries a plan."
                );
            }

            var second = ExactPlanner.Solve(problem, Steps);
            if (second.Plan is not null)
            {
                return (RejectionKind.NoPlanFound, "This algorithm found no plan, but the algorithm 'exact' finds one.");
            }

            if (second.Failure != Failure.Proven)
            {
                return (RejectionKind.NoPlanFound, "No plan was found, though one may exist.");
            }
        }

        var empty = problem with
        {
            Sites = problem
                .Sites.AddUse(
                    problem
                        .Sites.Where(site => site.Used != default)
                        .Select(site => KeyValuePair.Create(site.Id, default(Quantity) - site.Used))
                )
                .Reserve(problem.Chain, problem.Running),
        };
        return
            empty.Sites.SequenceEqual(problem.Sites)
            || (
                PgPlanner.Solve(empty).Plan is null && ExactPlanner.Solve(empty, Steps) is { Plan: null, Failure: Failure.Proven }
            )
            ? unreachable
            : (RejectionKind.InsufficientCapacity, "The free capacity cannot meet the target.");
    }

    private static RuledOutSites RuleOut(Problem problem, Draft draft, int v)
    {
        var demand = problem.Chain.Vnfs[v].Demand;
        var left = Enumerable.Range(0, problem.Sites.Count).ToList();
        return new(
            Down: left.RemoveAll(e => problem.Sites[e].State == SiteState.Down),
            Draining: left.RemoveAll(e => problem.Sites[e].State == SiteState.Draining),
            TooSmall: left.RemoveAll(e => problem.Sites[e].Capacity < demand),
            AtMaxPerSite: left.RemoveAll(e => draft.Counts(v)[e] >= problem.MaxPerSite),
            Full: left.RemoveAll(e => draft.Free[e] < demand.Thousandths)
        );
    }

    private static string Describe(RuledOutSites sites, Problem problem, Vnf vnf)
    {
        (int Count, string Why)[] reasons =
        [
            (sites.Down, "down"),
            (sites.Draining, "draining"),
            (sites.TooSmall, "too small"),
            (sites.Full, $"with less than {vnf.Demand} free"),
            (sites.AtMaxPerSite, $"at the limit of {problem.MaxPerSite} a site"),
        ];
        var parts = string.Join(", ", reasons.Where(reason => reason.Count > 0).Select(reason => $"{reason.Count} {reason.Why}"));
        return problem.Sites.Count == 0
            ? "There are no sites."
            : $"Sites ruled out for more of it after that attempt, of {problem.Sites.Count}: {(parts.Length > 0 ? parts : "none")}.";
    }

    /// <summary>A reliability cut, never rounded up, three digits after its nines.</summary>
    private static string Figure(double reliability)
    {
        var digits = Math.Clamp(3 - (int)Math.Ceiling(Math.Log10(Math.Max(1 - reliability, 1e-15))), 3, 15);
        return decimal.Round((decimal)reliability, digits, MidpointRounding.ToZero)
            .ToString("0.###############", CultureInfo.InvariantCulture);
    }
}
