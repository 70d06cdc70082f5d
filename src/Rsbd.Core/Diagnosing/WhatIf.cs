namespace Rsbd.Core.Diagnosing;

/// <summary>Things that an operator or a gateway could change.</summary>
[Flags]
internal enum Change
{
    None = 0,
    Emptied = 1,
    EndlessCapacity = 2,
    EndlessResources = 4,
    AllUp = 8,
    MostPerSite = 16,
    AnyDistance = 32,
    AnyLabels = 64,
}

/// <summary>Whether a rejected chain would pass the <see cref="FeasibilityBound"/> after a change, on all of the pool's sites.</summary>
internal sealed class WhatIf
{
    private readonly Algorithm _judge;
    private readonly PlanningModel _unlimited;
    private readonly Dictionary<Change, Rooms> _rooms = [];

    public WhatIf(Problem problem, uint[]? allowed, Algorithm judge)
    {
        Problem = problem;
        Near = Eligibility.ByDistance(problem.Chain, problem.Sites);

        // Labels take long to match, and were already matched wherever a site is near.
        var selectedIfFar = Near is null
            ? null
            : Eligibility.ByLabels(problem.Chain, problem.Sites, Array.ConvertAll(Near, near => ~near));
        Selected = selectedIfFar is null ? allowed : [.. allowed!.Zip(selectedIfFar, (ifNear, ifFar) => ifNear | ifFar)];
        _judge = judge;
        _unlimited = PlanningModel.WithoutLimitsOrPrices(problem);
    }

    public Problem Problem { get; }

    public uint[]? Near { get; }

    public uint[]? Selected { get; }

    public bool IsWithin(Change change) => BoundAfter(change, _unlimited).AllowsTarget(_judge);

    /// <summary>No target is low enough for a chain with a VNF that has nowhere to run.</summary>
    public bool CanRun(Change change) => BoundAfter(change, _unlimited).CanRun;

    /// <summary>Where the empty sites would do if no domain failed: the domain whose failures cost the weakest VNF the most.</summary>
    public FaultDomain? CappingDomain()
    {
        if (_unlimited.Tree is not { } tree)
        {
            return null;
        }

        var reach = BoundAfter(Change.Emptied, _unlimited);
        var alone = PlanningModel.WithoutLimitsOrPrices(Problem with { Sites = new(Problem.Sites) });
        if (reach.AllowsTarget(_judge) || !BoundAfter(Change.Emptied, alone).AllowsTarget(_judge))
        {
            return null;
        }

        var weakest = Enumerable.Range(0, Problem.Chain.Vnfs.Length).MaxBy(v => tree.Factor(reach.FactorsOf(v), []));
        var inside = new double[tree.Count];
        Array.Fill(inside, 1);
        foreach (var (domain, factor) in reach.FactorsOf(weakest))
        {
            if (domain != DomainTree.Root)
            {
                inside[domain] *= factor;
            }
        }

        // Inner domains come later, so this passes each one's chance of being down out to the one around it.
        var down = new double[tree.Count];
        for (var domain = tree.Count - 1; domain >= 0; domain--)
        {
            down[domain] = inside[domain] == 1 ? 1 : tree[domain].Down + (tree[domain].Reliability * inside[domain]);
            if (tree.ParentOf(domain) is var parent and not DomainTree.Root)
            {
                inside[parent] *= down[domain];
            }
        }

        // Of the times that the VNF is down, the share in which this domain's own failure is a cause.
        double Blame(int domain)
        {
            var share = inside[domain] == 1 ? 0 : tree[domain].Down / down[domain];
            for (var outer = tree.ParentOf(domain); outer != DomainTree.Root; outer = tree.ParentOf(outer))
            {
                share *= 1 - (tree[outer].Down / down[outer]);
            }

            return share;
        }

        return tree[Enumerable.Range(0, tree.Count).MaxBy(Blame)];
    }

    private FeasibilityBound BoundAfter(Change change, PlanningModel model)
    {
        const Change OfRoom = Change.Emptied | Change.EndlessCapacity | Change.EndlessResources | Change.AllUp;
        var rooms = _rooms.TryGetValue(change & OfRoom, out var known) ? known : _rooms[change & OfRoom] = RoomsAfter(change);
        var near = change.HasFlag(Change.AnyDistance) ? null : Near;
        var selected = change.HasFlag(Change.AnyLabels) ? null : Selected;
        var most = change.HasFlag(Change.MostPerSite) ? Limits.MaxPerSite : Problem.MaxPerSite;
        return new(model, (v, e) =>
            near.Allows(v, e) && selected.Allows(v, e) ? rooms.Fitting(v, e, most - model.Start.Counts(v)[e]) : 0
        );
    }

    private Rooms RoomsAfter(Change change)
    {
        var names = Problem.Chain.ResourceNames;
        var rooms = _unlimited.Start.Rooms.Copy();
        var isEmptied = change.HasFlag(Change.Emptied);
        for (var e = 0; e < Problem.Sites.Count; e++)
        {
            var site = Problem.Sites[e];
            if (site.State != SiteState.Up && !change.HasFlag(Change.AllUp))
            {
                continue;
            }

            rooms[e][0] = change.HasFlag(Change.EndlessCapacity)
                ? long.MaxValue
                : site.Capacity.Thousandths - (isEmptied ? 0 : site.Used.Thousandths);
            for (var d = 1; d <= names.Length; d++)
            {
                var name = names[d - 1];
                rooms[e][d] = change.HasFlag(Change.EndlessResources)
                    ? long.MaxValue
                    : site.Resources.CountOf(name) - (isEmptied ? 0 : site.UsedResources.CountOf(name));
            }
        }

        return rooms;
    }
}
