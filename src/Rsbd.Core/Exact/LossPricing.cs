using System.Runtime.InteropServices;

namespace Rsbd.Core.Exact;

/// <summary>
/// Puts a price on loss: the rate at which the VNFs, each buying its own best trade of cost against loss, just keep within
/// the budget (the multiple-choice knapsack's linear relaxation). A step that is a poor trade at this rate can be dropped unseen.
/// </summary>
internal sealed class LossPricing(int count, Work work)
{
    private readonly List<(double Cost, double Loss)> _hull = [];
    private readonly List<Upgrade> _upgrades = [];
    private readonly (double Cost, double Loss)[] _chosen = new (double, double)[count];

    public double Rate { get; private set; }

    /// <summary>The least cost plus priced loss among a VNF's steps.</summary>
    public double BestTrade(int k) => _chosen[k].Cost + (Rate * _chosen[k].Loss);

    public void Begin() => _upgrades.Clear();

    /// <param name="k">The VNF.</param>
    /// <param name="steps">Its cost against its loss. There is at least one.</param>
    public void Add(int k, ReadOnlySpan<Step> steps)
    {
        _hull.Clear();
        work.Spend(4 * steps.Length);
        foreach (var step in steps)
        {
            while (_hull.Count > 1 && RateOf(_hull[^2], _hull[^1]) >= RateOf(_hull[^1], (step.X, step.Y)))
            {
                _hull.RemoveAt(_hull.Count - 1);
            }

            _hull.Add((step.X, step.Y));
        }

        for (var i = 1; i < _hull.Count; i++)
        {
            _upgrades.Add(new(RateOf(_hull[i - 1], _hull[i]), k, _hull[i].Cost, _hull[i].Loss));
        }

        _chosen[k] = _hull[0];
    }

    /// <summary>Buys upgrades for the VNFs from one on, the best value first, until the budget is kept.</summary>
    /// <returns>The cost of that choice, or infinity where none keeps within the budget.</returns>
    public double End(int from, double budget)
    {
        CollectionsMarshal.AsSpan(_upgrades).Sort();
        work.Spend(10 * _upgrades.Count);
        Rate = 0;
        for (var i = 0; ; i++)
        {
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

            Rate = _upgrades[i].Rate;
            _chosen[_upgrades[i].K] = (_upgrades[i].Cost, _upgrades[i].Loss);
        }
    }

    private static double RateOf((double Cost, double Loss) from, (double Cost, double Loss) to) =>
        (to.Cost - from.Cost) / (from.Loss - to.Loss);

    private readonly record struct Upgrade(double Rate, int K, double Cost, double Loss) : IComparable<Upgrade>
    {
        public int CompareTo(Upgrade other) => Rate.CompareTo(other.Rate);
    }
}
