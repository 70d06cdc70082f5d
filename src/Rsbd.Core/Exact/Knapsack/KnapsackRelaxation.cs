using System.Runtime.InteropServices;

namespace Rsbd.Core.Exact;

/// <summary>
/// The multiple-choice knapsack's linear relaxation, solved greedily over each VNF's convex hull (Sinha and Zoltners). It gives
/// λ: the price of loss at which the VNFs, each taking its least cost + λ·loss, just keep within the budget.
/// </summary>
internal sealed class KnapsackRelaxation(int count, Work work)
{
    private readonly List<CostLoss> _hull = [];
    private readonly List<Upgrade> _upgrades = [];
    private readonly CostLoss[] _chosen = new CostLoss[count];

    /// <summary>λ.</summary>
    public double LossPrice { get; private set; }

    /// <summary>m(k): the least cost + λ·loss among a VNF's points. It has bought each upgrade cheaper than λ, and no dearer one.</summary>
    public double LeastPriced(int k) => _chosen[k].Cost + (LossPrice * _chosen[k].Loss);

    public void Begin() => _upgrades.Clear();

    /// <param name="points">Its frontier, which is not empty.</param>
    public void Add(int k, ReadOnlySpan<CostLoss> points)
    {
        _hull.Clear();
        work.Spend(4 * points.Length);
        foreach (var point in points)
        {
            while (_hull.Count > 1 && PriceOf(_hull[^2], _hull[^1]) >= PriceOf(_hull[^1], point))
            {
                _hull.RemoveAt(_hull.Count - 1);
            }

            _hull.Add(point);
        }

        for (var i = 1; i < _hull.Count; i++)
        {
            _upgrades.Add(new(PriceOf(_hull[i - 1], _hull[i]), k, _hull[i]));
        }

        _chosen[k] = _hull[0];
    }

    /// <summary>Buys upgrades for the VNFs from one on, the best value first, until the budget is kept.</summary>
    /// <returns>The cost of that choice, or infinity where none keeps within the budget.</returns>
    public double End(int from, double budget)
    {
        CollectionsMarshal.AsSpan(_upgrades).Sort();
        work.Spend(10 * _upgrades.Count);
        LossPrice = 0;
        for (var i = 0; ; i++)
        {
            // Summed in the knapsack's own order, so that the two agree to the last bit on what fits.
            var cost = 0.0;
            var loss = 0.0;
            for (var k = count - 1; k >= from; k--)
            {
                cost += _chosen[k].Cost;
                loss += _chosen[k].Loss;
            }

            if (loss <= budget || i == _upgrades.Count)
            {
                return loss <= budget ? cost : double.PositiveInfinity;
            }

            LossPrice = _upgrades[i].Price;
            _chosen[_upgrades[i].K] = _upgrades[i].To;
        }
    }

    private static double PriceOf(CostLoss from, CostLoss to) => (to.Cost - from.Cost) / (from.Loss - to.Loss);

    private readonly record struct Upgrade(double Price, int K, CostLoss To) : IComparable<Upgrade>
    {
        public int CompareTo(Upgrade other) => Price.CompareTo(other.Price);
    }
}
