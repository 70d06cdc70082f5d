namespace Rsbd.Core.Exact;

/// <summary>
/// A Pareto frontier: a run of points in a <see cref="ParetoArena"/>, whose first figure rises while the second falls. Less is
/// better in both. Each kind of point is two doubles and a link, which leads back through the merges that made it, or is −1.
/// </summary>
internal readonly record struct Frontier<TPoint>(int Start, int Length)
    where TPoint : struct;

/// <summary>Instances of one VNF: their cost, and its chance of being down with them.</summary>
internal readonly record struct CostDown(double Cost, double Down, int Link);

/// <summary>Choices for one VNF or several: their cost, and what they spend of the chain's budget.</summary>
internal readonly record struct CostLoss(double Cost, double Loss, int Link);

/// <summary>Instances in one room: how much of it they take, and the tolls that they pay it, with the sign turned.</summary>
internal readonly record struct RoomToll(double Room, double NegatedToll, int Link);

/// <summary>Which points a merge keeps.</summary>
/// <param name="MaxCost">Dearer ones are dropped.</param>
/// <param name="MaxLoss">So are those with more loss.</param>
/// <param name="Floor">A chance of being down at or below this becomes 0, and so ends the frontier.</param>
/// <param name="LossPrice">λ, in the next.</param>
/// <param name="MaxPriced">Points with cost + λ·loss above this are dropped.</param>
internal readonly record struct Window(
    double MaxCost,
    double MaxLoss = double.PositiveInfinity,
    double Floor = double.NegativeInfinity,
    double LossPrice = 0,
    double MaxPriced = double.PositiveInfinity
);

/// <summary>Binary searches in a frontier's points.</summary>
internal static class FrontierSearch
{
    /// <summary>The least cost among the points with at most this loss, or infinity.</summary>
    public static double CheapestWithin(this ReadOnlySpan<CostLoss> points, double loss)
    {
        var low = 0;
        var high = points.Length;
        while (low < high)
        {
            var middle = (low + high) >> 1;
            if (points[middle].Loss <= loss)
            {
                high = middle;
            }
            else
            {
                low = middle + 1;
            }
        }

        return low < points.Length ? points[low].Cost : double.PositiveInfinity;
    }

    /// <summary>The most tolls among the points that take at most this room. The first point takes none.</summary>
    public static double MostTollsIn(this ReadOnlySpan<RoomToll> points, double room)
    {
        var low = 1;
        var high = points.Length;
        while (low < high)
        {
            var middle = (low + high) >> 1;
            if (points[middle].Room > room)
            {
                high = middle;
            }
            else
            {
                low = middle + 1;
            }
        }

        return -points[low - 1].NegatedToll;
    }
}
