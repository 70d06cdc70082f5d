using Rsbd.Core;
using Rsbd.Service.Deciding;
using Rsbd.Service.Healing;
using Rsbd.Service.Messages;

namespace Rsbd.Service.Preempting;

/// <summary>What becomes of a chain whose room is taken. Nothing that it hears names the chain or the gateway that took it.</summary>
internal static class Losses
{
    /// <summary>Replaces the taken instances in the room that is left.</summary>
    /// <param name="left">The pool with them freed, and the claiming chain's plan booked.</param>
    /// <returns>Null where it cannot keep its target.</returns>
    public static Claim? Moved(Pool left, Placement chain, IEnumerable<Stake> taken, DateTime now)
    {
        var problem = left.ProblemFor(chain.Chain!) with
        {
            Running = chain.Running().Minus(taken.Select(stake => stake.One)),
            Effort = Effort.Least,
        };
        if (left.Search(problem, chain.Judge).Plan is not { } plan)
        {
            return null;
        }

        var moved = chain.WithPlan(plan, left.Sites) with { Warnings = ["It was moved aside, to make room for another chain."] };
        moved = new Handover(left, chain, moved, now).Begin(leaving: []);
        return left.FitsOneChange(chain, moved) && left.Customers.OverQuota(chain, moved) is null
            ? new(chain, moved, Loss.Moved)
            : null;
    }

    /// <summary>It keeps all else that it has. What remains of its plan is its home, and it waits for room.</summary>
    public static Claim Taken(Pool pool, Placement stored, IEnumerable<Stake> taken, DateTime now)
    {
        var chain = Occupant.WithReturned(pool, stored);
        var isLeaving = taken.ToLookup(stake => stake.IsLeaving, stake => stake.One);
        var counted = chain.Running().Minus(isLeaving[false]);

        // A VNF that loses its new instances calls its handover off.
        var isRecalled = chain
            .HeldAs(WhyHeld.Leaving)
            .Minus(isLeaving[true])
            .Where(old => !pool.IsOut(old.Site))
            .ToLookup(old => !counted.Any(entry => entry.Vnf == old.Vnf && !pool.IsOut(entry.Site)));
        var sites = pool.AsSeenBy(chain).Sites;
        var plan = Plan.Of(chain.Chain!, sites, counted.Plus(isRecalled[true]), chain.Judge);
        var next = chain.WithPlan(plan, sites).Holding((chain.Held ?? []).Where(held => held.Why == WhyHeld.Stranded));

        var home = (chain.Home ?? chain.Running()).Plus([]);
        var kept = home.Within(next.Booked());
        var isPreempted = !plan.MeetsTarget && (chain.Status == Status.Accepted || !kept.SequenceEqual(home));
        var sitesLost = Names.Quoted(taken.Select(stake => stake.One.Site).Distinct().Order(StringComparer.Ordinal));
        var stopped = chain
            .Chain!.Vnfs.Where((_, vnf) => !next.Instances.Any(entry => entry.Vnf == vnf))
            .Select(vnf => vnf.Name)
            .ToList();
        var harm = stopped.Count > 0 ? $" {Reason.Stopped(stopped)}" : "";
        next = next with
        {
            Status = isPreempted ? Status.Degraded : chain.Status,
            Reason = isPreempted ? Reason.Preempted with { Target = chain.Chain.Target } : chain.Reason,
            Home = isPreempted || chain.Home is not null ? kept : null,
            IsWaiting = chain.IsWaiting || isPreempted || pool.MustLeave(next).Length > 0,
            Warnings = [$"A chain of a higher priority took the room of instances on {sitesLost}.{harm}"],
        };
        next = new Handover(pool, chain, next, now).Begin([.. isRecalled[false]]);
        var loss = plan.Reliability == 0 || Handover.HasPaused(next) ? Loss.Stopped : Loss.Degraded;
        return new(stored, next, plan.MeetsTarget && loss != Loss.Stopped ? Loss.Trimmed : loss);
    }

    public static PreemptionCount Count(Claim[] claims)
    {
        int Chains(Loss loss) => claims.Count(claim => claim.Loss == loss);

        var instances = claims
            .Where(claim => claim.Loss != Loss.Moved)
            .Sum(claim => claim.From.Booked().Minus(claim.To.Booked()).Sum(entry => entry.Count));
        return new(Chains(Loss.Moved), Chains(Loss.Trimmed), Chains(Loss.Degraded), Chains(Loss.Stopped), instances);
    }

    /// <summary>For the chain that gets the room.</summary>
    /// <returns>Null where nothing is taken.</returns>
    public static string? Warning(Claim[] claims, bool isDryRun = false)
    {
        var count = Count(claims);
        (int Chains, string Fate)[] fates =
        [
            (count.Moved, "moved aside"),
            (count.Trimmed, "left with fewer instances, but on target"),
            (count.Degraded, "left below target"),
            (count.Stopped, "stopped"),
        ];
        var told = fates.Where(fate => fate.Chains > 0).Select(fate => $"{fate.Chains} {fate.Fate}");
        return claims.Length == 0
            ? null
            : $"It {(isDryRun ? "would take" : "took")} room from other chains: {string.Join("; ", told)}.";
    }
}
