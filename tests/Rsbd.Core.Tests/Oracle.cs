namespace Rsbd.Core.Tests;

/// <summary>The model again, written plainly in 28-digit decimals and sharing no code with the planners.</summary>
internal static class Oracle
{
    /// <summary>Rounding allowances on either side of the planners', so that a plan on its very edge may go either way.</summary>
    public const decimal Strict = 0.5e-9m;
    public const decimal Lenient = 1.001e-9m;

    public static decimal Up(Vnf vnf, IEnumerable<(Site Site, int Count)> counts) =>
        1
        - counts.Aggregate(1m, (down, entry) =>
            down
            * (
                1
                - (
                    (decimal)entry.Site.Reliability
                    * (1 - Enumerable.Repeat(1 - (decimal)vnf.Reliability, entry.Count).Aggregate(1m, decimal.Multiply))
                )
            )
        );

    public static decimal Reliability(Problem problem, IEnumerable<Instances> instances) =>
        problem
            .Chain.Vnfs.Select(
                (vnf, v) =>
                    Up(
                        vnf,
                        instances.Where(entry => entry.Vnf == v).Select(entry => (problem.Sites.Find(entry.Site)!, entry.Count))
                    )
            )
            .Aggregate(1m, decimal.Multiply);

    public static bool Meets(Chain chain, decimal reliability, decimal allowance) =>
        1 - reliability <= (1 - (decimal)chain.Target) * (1 + allowance);

    /// <summary>Asserts everything that is promised of a plan.</summary>
    public static void AssertKeepsPromises(Problem problem, Plan plan, double overAllocation = 0)
    {
        var reliability = Reliability(problem, plan.Instances);
        Assert.True(Meets(problem.Chain, reliability, Lenient), $"{reliability} misses {problem.Chain.Target}");
        Assert.True(plan.Reliability >= problem.Chain.Target);
        Assert.Equal((double)reliability, plan.Reliability, 1e-9 * (1 - problem.Chain.Target) + 1e-15);
        var cost = plan.Instances.Sum(entry =>
            problem.Sites.Find(entry.Site)!.UnitCost * (double)problem.Chain.Vnfs[entry.Vnf].Demand.Value * entry.Count
        );
        Assert.Equal(cost, plan.Cost, 1e-9 * cost);
        Assert.All(problem.Running, running =>
            Assert.Contains(plan.Instances, entry =>
                entry.Vnf == running.Vnf && entry.Site == running.Site && entry.Count >= running.Count
            )
        );

        var added = plan
            .Instances.Select(entry => (Entry: entry, New: entry.Count - Running(problem, entry.Vnf, entry.Site)))
            .Where(entry => entry.New > 0);
        foreach (var onSite in added.GroupBy(entry => problem.Sites.Find(entry.Entry.Site)!))
        {
            var site = onSite.Key;
            var load = onSite.Sum(entry => problem.Chain.Vnfs[entry.Entry.Vnf].Demand.Value * entry.New);
            Assert.Equal(SiteState.Up, site.State);
            Assert.All(onSite, entry => Assert.InRange(entry.Entry.Count, 1, problem.MaxPerSite));
            Assert.True(site.Used.Value + load <= site.Capacity.Value * (1 + (decimal)overAllocation), $"{site.Id} is overfull");
        }
    }

    /// <summary>The least cost of any plan, by trying them all; or null.</summary>
    public static double? Cheapest(Problem problem, decimal allowance)
    {
        var vnfs = problem.Chain.Vnfs;
        var sites = problem.Sites;
        var choices = vnfs.Select(
                (vnf, v) =>
                    Counts(problem, v, 0)
                        .Select(counts =>
                            (
                                Load: counts
                                    .Select((count, e) => (count - Running(problem, v, sites[e].Id)) * vnf.Demand.Thousandths)
                                    .ToArray(),
                                Cost: counts.Select((count, e) => count * sites[e].UnitCost * (double)vnf.Demand.Value).Sum(),
                                Up: Up(vnf, sites.Zip(counts))
                            )
                        )
                        .Where(choice => Meets(problem.Chain, choice.Up, allowance))
                        .OrderBy(choice => choice.Cost)
                        .ToArray()
            )
            .ToArray();
        var best = double.PositiveInfinity;
        Try(0, 0, 1, [.. sites.Select(site => site.Free.Thousandths)]);
        return double.IsFinite(best) ? best : null;

        void Try(int v, double cost, decimal up, long[] free)
        {
            if (v == vnfs.Length)
            {
                best = cost;
                return;
            }

            foreach (var choice in choices[v].TakeWhile(choice => cost + choice.Cost < best))
            {
                if (
                    choice.Load.Zip(free).All(pair => pair.First <= pair.Second)
                    && Meets(problem.Chain, up * choice.Up, allowance)
                )
                {
                    Try(v + 1, cost + choice.Cost, up * choice.Up, [.. free.Zip(choice.Load, (room, load) => room - load)]);
                }
            }
        }
    }

    private static int Running(Problem problem, int v, string site) =>
        problem.Running.Where(entry => entry.Vnf == v && entry.Site == site).Sum(entry => entry.Count);

    private static IEnumerable<int[]> Counts(Problem problem, int v, int e)
    {
        if (e == problem.Sites.Count)
        {
            return
            [
                [],
            ];
        }

        var running = Running(problem, v, problem.Sites[e].Id);
        var more = Math.Clamp(
            problem.Sites[e].Free.Thousandths / problem.Chain.Vnfs[v].Demand.Thousandths,
            0,
            Math.Max(0, problem.MaxPerSite - running)
        );
        return from rest in Counts(problem, v, e + 1)
               from count in Enumerable.Range(running, (int)more + 1)
               select (int[])[count, .. rest];
    }
}
