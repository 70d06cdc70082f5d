namespace Rsbd.Core.Exact;

/// <summary>What one VNF's frontier is built with.</summary>
/// <param name="Rooms">The room that other VNFs have left on the tolled sites, or null for all of it.</param>
/// <param name="PaysTolls">False for real prices.</param>
/// <param name="Window">The points worth keeping.</param>
internal readonly record struct FrontierParameters(int K, Rooms? Rooms, bool PaysTolls, Window Window)
{
    /// <summary>A frontier extended by each count of instances on one site.</summary>
    public Frontier<CostDown> Extend(Frontier<CostDown> frontier, int e, SearchModel model, TolledSite? tolled, ParetoArena arena)
    {
        var most = tolled?.Most[K] ?? model.Most(K, e);
        if (tolled is not null && Rooms is not null)
        {
            most = Rooms.Fitting(model.PositionInChain(K), e, most);
        }

        if (most == 0)
        {
            return frontier;
        }

        arena.Open(frontier);
        var price = model.Price(K, e);
        var cost = 0.0;
        var changed = false;
        for (var n = 1; n <= most; n++)
        {
            cost += price + (PaysTolls && tolled is not null ? tolled.Toll(K, n) : 0);
            if (cost > Window.MaxCost)
            {
                break;
            }

            changed |= arena.Merge(frontier, cost, tolled?.Factor(K, n) ?? model.Factor(K, e, n), (e, n), Window);
        }

        return changed ? arena.Close<CostDown>() : frontier;
    }
}
