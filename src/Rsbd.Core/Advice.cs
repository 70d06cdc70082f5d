namespace Rsbd.Core;

/// <summary>
/// What would help a rejected chain. Each remedy is tried on the problem before it is named. The advice is one sentence with
/// no figures of the attempt, so the same sites and chain always get the same one.
/// </summary>
internal static class Advice
{
    public static string For(RejectionKind kind, Problem problem) =>
        kind switch
        {
            RejectionKind.InsufficientCapacity or RejectionKind.UnreachableReliability => Remedies(kind, problem),
            RejectionKind.PlanTooLarge =>
                "Use the algorithm 'exact', larger or more reliable sites, a shorter chain or a lower target.",
            _ => "",
        };

    private static string Remedies(RejectionKind kind, Problem problem)
    {
        if (problem.Sites.Count == 0)
        {
            return "Add sites.";
        }

        if (problem.Sites.All(site => site.State != SiteState.Up))
        {
            return "Bring sites back up.";
        }

        var isCrowded = kind == RejectionKind.InsufficientCapacity;
        Func<Site, Quantity> room = isCrowded ? site => site.Free : site => site.Capacity;
        var failsForWantOfSites = !Reach.IsWithin(problem, room);
        var capacityHelps = isCrowded || Reach.IsWithin(problem, _ => Quantity.MaxValue);
        (bool Helps, string Remedy)[] remedies =
        [
            (capacityHelps, "add capacity"),
            (
                problem.Sites.Any(site => site.State != SiteState.Up) && Reach.IsWithin(AllUp(problem), room),
                "bring the sites that are down or draining back up"
            ),
            (isCrowded, "release placements"),
            (!isCrowded, "add sites"),
            (
                failsForWantOfSites && Reach.IsWithin(problem with { MaxPerSite = Limits.MaxPerSite }, room),
                "allow more instances a site"
            ),
            (CanRun(problem, room), "lower the target"),
            (!CanRun(problem, room), "ask for less"),
        ];
        var helpful = remedies.Where(remedy => remedy.Helps).Select(remedy => remedy.Remedy).ToArray();
        var list = $"{string.Join(", ", helpful[..^1])} or {helpful[^1]}.";
        return capacityHelps ? char.ToUpperInvariant(list[0]) + list[1..] : $"More capacity would not help: {list}";
    }

    private static Problem AllUp(Problem problem) =>
        problem with
        {
            Sites = new(problem.Sites.Select(site => site with { State = SiteState.Up })),
        };

    /// <summary>No target is low enough for a chain with a VNF that has nowhere to run.</summary>
    private static bool CanRun(Problem problem, Func<Site, Quantity> room) =>
        Reach.IsWithin(problem with { Chain = new(1e-100, problem.Chain.Vnfs) }, room);
}
