namespace Rsbd.Core.Exact;

/// <summary>
/// Puts a price on loss: the rate at which the VNFs, each buying its own best trade of cost against loss, just keep within
/// the budget (the multiple-choice knapsack's linear relaxation). A step that is a poor trade at this rate can be dropped unseen.
/// </summary>
internal sealed class LossPricing(SearchModel model, Frontiers frontiers, Work work)
{
    private readonly List<(double Cost, double Loss)> _hull = [];
    private readonly List<(double Rate, int K, double Cost, double Loss)> _upgrades = [];
    private readonly (double Cost, double Loss)[] _chosen = new (double, double)[model.Count];

    public double Rate { get; private set; }

    /// <summary>The cost of one choice of steps that keeps within the budget, or infinity where none does.</summary>
    public double Affordable { get; private set; }

    /// <summary>The least cost plus priced loss on a VNF's frontier.</summary>
    public double BestTrade(int k) => _chosen[k].Cost + (Rate * _chosen[k].Loss);

    public void Begin() => _upgrades.Clear();

    /// <returns>The least cost at which this VNF alone keeps within the budget, or infinity.</returns>
    public double Add(int k, ReadOnlySpan<Step> frontier)
    {
        _hull.Clear();
        work.Spend(4 * frontier.Length);
        foreach (var step in frontier)
        {
            if (frontiers.LossAt(step.Y) is var loss && loss <= model.Budget && (_hull.Count == 0 || loss < _hull[^1].Loss))
            {
                while (_hull.Count > 1 && RateOf(_hull[^2], _hull[^1]) >= RateOf(_hull[^1], (step.X, loss)))
                {
                    _hull.RemoveAt(_hull.Count - 1);
                }

                _hull.Add((step.X, loss));
            }
        }

        for (var i = 1; i < _hull.Count; i++)
        {
            _upgrades.Add((RateOf(_hull[i - 1], _hull[i]), k, _hull[i].Cost, _hull[i].Loss));
        }

        _chosen[k] = _hull.Count > 0 ? _hull[0] : (double.PositiveInfinity, 0);
        return _chosen[k].Cost;
    }

    /// <summary>Buys upgrades, the best value first, until the budget is kept.</summary>
    public void End()
    {
        _upgrades.Sort(static (a, b) => a.Rate.CompareTo(b.Rate));
        work.Spend(10 * _upgrades.Count);
        Rate = 0;
        for (var i = 0; ; i++)
        {
            var cost = 0.0;
            var loss = 0.0;
            for (var k = model.Count - 1; k >= 0; k--)
            {
                cost += _chosen[k].Cost;
                loss += _chosen[k].Loss;
            }

            if (loss <= model.Budget || i == _upgrades.Count)
            {
                Affordable = loss <= model.Budget ? cost : double.PositiveInfinity;
                return;
            }

            Rate = _upgrades[i].Rate;
            _chosen[_upgrades[i].K] = (_upgrades[i].Cost, _upgrades[i].Loss);
        }
    }

    private static double RateOf((double Cost, double Loss) from, (double Cost, double Loss) to) =>
        (to.Cost - from.Cost) / (from.Loss - to.Loss);
}
