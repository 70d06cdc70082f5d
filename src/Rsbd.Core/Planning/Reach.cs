namespace Rsbd.Core;

/// <summary>A quick proof that no plan exists: the target is missed even where the VNFs do not compete for room.</summary>
internal static class Reach
{
    /// <summary>
    /// Whether the target is met when each VNF takes all that <paramref name="room"/> allows on every site that is up.
    /// </summary>
    public static bool IsWithin(Problem problem, Func<Site, Quantity> room)
    {
        var chain = problem.Chain;
        var start = new Draft(problem);
        var sites = problem.Sites.Span;
        var negligible = chain.Budget * ReliabilityModel.SummingSlack;
        var loss = 0.0;
        for (var v = 0; v < chain.Vnfs.Length; v++)
        {
            var vnf = chain.Vnfs[v];
            var down = start.Down[v];
            var running = start.Counts(v);
            for (var e = 0; e < sites.Length && down > negligible; e++)
            {
                var site = sites[e];
                var more = (int)Math.Min(problem.MaxPerSite - running[e], room(site).Thousandths / vnf.Demand.Thousandths);
                if (more > 0 && site.State == SiteState.Up)
                {
                    down *= ReliabilityModel.Down(vnf, site, running[e] + more) / ReliabilityModel.Down(vnf, site, running[e]);
                }
            }

            loss += down > negligible ? ReliabilityModel.Loss(down) : 0;
        }

        return loss <= chain.Budget;
    }
}
