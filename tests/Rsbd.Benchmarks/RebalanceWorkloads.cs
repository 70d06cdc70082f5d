using Rsbd.Core;

namespace Rsbd.Benchmarks;

/// <summary>Pools that have drifted from their best.</summary>
internal static class RebalanceWorkloads
{
    /// <summary>Chains with the paper's ranges are placed in turn. The three cheapest sites fail, the chains heal, and the sites return.</summary>
    public static RebalanceProblem AfterFailures(int seed, int chains, int siteCount, Algorithm algorithm)
    {
        var random = new Random(seed);
        var sites = Workloads.Sites(random, siteCount, Fill.Empty);
        var placed = new List<PlacedChain>();
        for (var i = 0; i < chains; i++)
        {
            var chain = Workloads.Chain(random, random.Next(1, 8));
            if (Planner.Solve(new(chain, sites), algorithm) is Plan plan)
            {
                placed.Add(new(chain, plan.Instances));
                sites = sites.Reserve(chain, plan.Instances);
            }
        }

        string[] failed = [.. sites.OrderBy(site => site.UnitCost).Take(3).Select(site => site.Id)];
        for (var i = 0; i < placed.Count; i++)
        {
            // A chain that finds no room waits for the sites to return.
            var (chain, before) = placed[i];
            Instances[] running = [.. before.Where(entry => !failed.Contains(entry.Site))];
            if (
                Planner.Solve(new(chain, sites.WithState(failed, SiteState.Down)) { Running = running }, Algorithm.Exact)
                is Plan repair
            )
            {
                placed[i] = new(chain, repair.Instances);
                sites = Moved(sites, chain, before, repair.Instances);
            }
        }

        return new(sites, placed);
    }

    /// <summary>The pool once all the groups have been made.</summary>
    public static RebalanceProblem After(RebalanceProblem problem, Rebalance rebalance)
    {
        var sites = problem.Sites;
        var chains = problem.Chains.ToArray();
        foreach (var (i, plan) in rebalance.Groups.SelectMany(group => group))
        {
            sites = Moved(sites, chains[i].Chain, chains[i].Instances, plan.Instances);
            chains[i] = chains[i] with { Instances = plan.Instances };
        }

        return problem with
        {
            Sites = sites,
            Chains = chains,
        };
    }

    private static SiteList Moved(SiteList sites, Chain chain, IEnumerable<Instances> from, IEnumerable<Instances> to) =>
        sites.Reserve(chain, from.Select(entry => entry with { Count = -entry.Count }).Concat(to));
}
