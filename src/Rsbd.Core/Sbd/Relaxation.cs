namespace Rsbd.Core.Sbd;

/// <summary>
/// Solves R-RSBD over all sites by solving it over a few. The multipliers of that solution price every other site:
/// those that would lower the cost are brought in, and when none would, the solution is optimal for them all.
/// </summary>
internal static class Relaxation
{
    private const int FirstSites = 32;
    private const int Growth = 4;

    /// <summary>The first sites have room for this many instances of each VNF, more than most plans need.</summary>
    private const int FirstInstances = 3;

    public static Relaxed Solve(Problem problem, Draft start, Ceilings ceilings, int maxVariables)
    {
        var vnfs = problem.Chain.Vnfs.Length;
        var (outside, first) = Candidates(problem, ceilings);
        var inside = new List<int>();
        var variables = 0;
        var wanted = outside.Count;
        var relaxed = new Relaxed(RelaxationStatus.Unsettled, 0, [], [], 0);
        while (true)
        {
            var affordable = ((maxVariables - variables) / vnfs) - inside.Count;
            var count = Math.Min(Math.Min(wanted, affordable), Math.Max(first, Growth * inside.Count));
            if (count <= 0 && outside.Count > 0)
            {
                return relaxed with { Variables = variables };
            }

            inside.AddRange(outside.Take(count));
            outside.RemoveRange(0, Math.Max(0, count));
            inside.Sort();
            variables += inside.Count * vnfs;
            var program = new ConvexProgram(problem, start, ceilings, [.. inside]);
            var solver = InteriorPoint.Solve(program);
            if (solver.Status != RelaxationStatus.Solved)
            {
                if (outside.Count == 0)
                {
                    return relaxed with { Status = solver.Status, Variables = variables };
                }

                wanted = outside.Count;
                continue;
            }

            var savings = new double[outside.Count];
            for (var i = 0; i < savings.Length; i++)
            {
                for (var v = 0; v < vnfs; v++)
                {
                    savings[i] += program.Saving(
                        v,
                        outside[i],
                        ceilings.Of(v, outside[i]),
                        solver.GainPrice(v),
                        solver.CoverPrice(v)
                    );
                }
            }

            var saving = Math.Min(savings.Sum(), solver.Bound);
            var gap = saving == 0 ? 0 : saving / solver.Bound;
            relaxed = new(
                RelaxationStatus.Solved,
                (solver.Bound - saving) * program.CostScale,
                [.. inside],
                solver.Counts,
                variables
            )
            {
                Gap = gap,
            };
            if (gap <= InteriorPoint.Acceptable || solver.Bound < 1e-9)
            {
                return relaxed with { Gap = 0 };
            }

            wanted = savings.Count(site => site > 0);
            outside = [.. outside.Zip(savings).OrderByDescending(site => site.Second).Select(site => site.First)];
        }
    }

    /// <summary>The sites that could take anything, cheapest first, and how many of them to start with.</summary>
    private static (List<int> Sites, int First) Candidates(Problem problem, Ceilings ceilings)
    {
        var vnfs = problem.Chain.Vnfs;
        var sites = new List<int>(problem.Sites.Count);
        var first = 0;
        var wanted = FirstInstances * vnfs.Sum(vnf => vnf.Demand.Thousandths);
        foreach (var e in problem.Sites.ByPrice)
        {
            var free = problem.Sites[e].Free.Thousandths;
            var usable = 0L;
            for (var v = 0; v < vnfs.Length && usable < free && (usable == 0 || wanted > 0); v++)
            {
                usable += ceilings.Of(v, e) * vnfs[v].Demand.Thousandths;
            }

            if (usable > 0)
            {
                sites.Add(e);
                if (wanted > 0)
                {
                    first = sites.Count;
                    wanted -= Math.Min(usable, free);
                }
            }
        }

        return (sites, Math.Max(first, FirstSites));
    }
}
