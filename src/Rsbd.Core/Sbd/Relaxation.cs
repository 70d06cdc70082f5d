using Rsbd.Core.Pg;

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

    /// <summary>Past this many, the multipliers choose the sites to bring in, so their order no longer matters.</summary>
    private const int TakenInTurn = 128;

    public static Relaxed Solve(PlanningModel model, Ceilings ceilings, int maxVariables)
    {
        var vnfs = model.Chain.Vnfs.Length;
        var (outside, first) = Candidates(model, ceilings);
        var inside = new List<int>();
        var variables = 0;
        var wanted = outside.Count;
        var relaxed = new Relaxed(RelaxationStatus.Unsettled, 0, [], [], 0);
        while (true)
        {
            var next = outside.Take(Math.Min(wanted, Math.Max(first, Growth * inside.Count)));
            var (count, size) = Affordable(model, inside, next, maxVariables - variables);
            if (count == 0 && outside.Count > 0)
            {
                return relaxed with { Variables = variables };
            }

            inside.AddRange(outside.Take(count));
            outside.RemoveRange(0, count);
            inside.Sort();
            variables += size;
            var program = new ConvexProgram(model, ceilings, [.. inside]);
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
                    savings[i] += program.Saving(v, outside[i], ceilings, solver.Prices);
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
    private static (List<int> Sites, int First) Candidates(PlanningModel model, Ceilings ceilings)
    {
        var vnfs = model.Chain.Vnfs;
        var sites = new List<int>(model.Sites.Count);
        var first = 0;
        var wanted = FirstInstances * vnfs.Sum(vnf => vnf.Demand.Thousandths);
        foreach (var e in model.IsPlain ? model.Sites.ByPrice : InTurn(model))
        {
            var free = model.Sites[e].Free.Thousandths;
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

    /// <summary>
    /// Where VNFs differ in the sites that they may use or prefer, or the cheapest may fail together: first the sites of PG's
    /// plan, among which there is a solution, and then each VNF's next cheapest in turn.
    /// </summary>
    private static int[] InTurn(PlanningModel model)
    {
        var (greedy, succeeded, _) = PgPlanner.Persisted(model);
        var order = succeeded ? greedy.Entries.Select(entry => entry.Site).Distinct().ToList() : [];
        var taken = order.ToHashSet();
        var ranks = new int[model.Chain.Vnfs.Length];
        for (var before = -1; order.Count > before && order.Count < TakenInTurn;)
        {
            before = order.Count;
            for (var v = 0; v < ranks.Length; v++)
            {
                var sites = model.ByPrice(v);
                while (ranks[v] < sites.Count && (model.Most(v, sites[ranks[v]]) == 0 || !taken.Add(sites[ranks[v]])))
                {
                    ranks[v]++;
                }

                if (ranks[v] < sites.Count)
                {
                    order.Add(sites[ranks[v]]);
                }
            }
        }

        return [.. order, .. model.Sites.ByPrice.Where(e => !taken.Contains(e))];
    }

    /// <summary>How many of the next sites can join those inside before the program's size passes a limit.</summary>
    /// <returns>The count, and the size with them, in variables of the paper's problem.</returns>
    private static (int Count, int Size) Affordable(PlanningModel model, List<int> inside, IEnumerable<int> next, int limit)
    {
        var vnfs = model.Chain.Vnfs.Length;
        var siteSize = vnfs + (vnfs * model.Chain.ResourceNames.Length / 4);
        var domainSize = vnfs + (vnfs * vnfs / 8);
        var domains = ConvexProgram.DomainsAround(model.Tree, inside);
        var count = 0;
        var size = (inside.Count * siteSize) + (domains.Count * domainSize);
        foreach (var e in next)
        {
            if (model.Tree is not null)
            {
                domains.UnionWith(ConvexProgram.DomainsAround(model.Tree, [e]));
            }

            var larger = ((inside.Count + count + 1) * siteSize) + (domains.Count * domainSize);
            if (larger > limit)
            {
                break;
            }

            size = larger;
            count++;
        }

        return (count, size);
    }
}
