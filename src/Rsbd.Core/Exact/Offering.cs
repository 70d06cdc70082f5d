namespace Rsbd.Core.Exact;

/// <summary>The terms on which sites are offered to one VNF's frontier.</summary>
/// <param name="K">The VNF.</param>
/// <param name="Rooms">The room that other VNFs have left on the tight sites, or null for all of it.</param>
/// <param name="TollWeight">1 where tolls are paid, and 0 for real prices.</param>
/// <param name="Window">The steps worth keeping.</param>
internal readonly record struct Offering(int K, Rooms? Rooms, double TollWeight, Window Window)
{
    /// <summary>A frontier extended by one site.</summary>
    public Stair Extend(Stair frontier, int e, SearchModel model, TightSites tight, Staircases stairs)
    {
        var site = tight.Find(e);
        var most = site is null ? model.Most(K, e) : Rooms?.Fitting(model.PositionInChain(K), e, site.Most[K]) ?? site.Most[K];
        if (most == 0)
        {
            return frontier;
        }

        stairs.Open(frontier);
        var price = model.Price(K, e);
        var cost = 0.0;
        var changed = false;
        for (var n = 1; n <= most; n++)
        {
            cost += price + (TollWeight * site?.Toll(K, n) ?? 0);
            if (cost > Window.MaxX)
            {
                break;
            }

            changed |= stairs.Merge(frontier, new(cost, site?.Factor(K, n) ?? model.Factor(K, e, n), 0, e, n), Window);
        }

        return changed ? stairs.Close() : frontier;
    }
}
