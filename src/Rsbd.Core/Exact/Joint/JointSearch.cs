namespace Rsbd.Core.Exact;

/// <summary>
/// Closes the gap between the incumbent and its bound, by the true availability. Each VNF alone must meet the target, so its
/// choices start at a least cost. They are listed up to a cap, and one open choice that costs the cap and never fails stands
/// for all the rest. The cheapest combination is then a lower bound. If it is a real plan it is the best one. If it
/// holds open choices their caps are raised, and if it holds ideal ones the floor is lowered.
/// </summary>
internal sealed class JointSearch
{
    /// <summary>A cap rises by this share of an instance's price, or by less where that already doubles the choices.</summary>
    private const double Rise = 0.35;

    /// <summary>Among this many sites prices lie close, so a cap rises in growing steps, of which this is the first.</summary>
    private const int DenseSites = 64;
    private const double FirstRise = 0.04;

    private const int FewChoices = 24;

    private readonly SearchModel _model;
    private readonly Incumbent _incumbent;
    private readonly ParetoArena _arena;
    private readonly Work _work;
    private readonly VnfFrontiers _frontiers;
    private readonly ChoiceEnumerator _enumerator;
    private readonly JointTolls _tolls;
    private readonly BranchAndBound _branching;
    private readonly double[] _caps;
    private readonly bool[] _isCapTooLow;
    private readonly ChoiceList?[] _lists;

    private JointSearch(SearchModel model, JointRisk risk, Incumbent incumbent, ParetoArena arena, Work work)
    {
        var tolled = new TolledSites(model);
        _model = model;
        _incumbent = incumbent;
        _arena = arena;
        _work = work;
        _frontiers = new(model, arena, work);
        _enumerator = new(model, risk, _frontiers, arena, work);
        _tolls = new(model, risk, tolled, arena, incumbent, work);
        _branching = new(model, risk, tolled, arena, incumbent, work);
        _caps = new double[model.Count];
        _isCapTooLow = new bool[model.Count];
        _lists = new ChoiceList[model.Count];
    }

    /// <param name="incumbent">The best plan so far.</param>
    /// <param name="anyPlanWillDo">Stop once there is a plan.</param>
    /// <param name="steps">The work allowed to the first branching. It grows each time that it does not suffice.</param>
    public static void Run(SearchModel model, JointRisk risk, Incumbent incumbent, Work work, bool anyPlanWillDo, long steps = 200_000)
    {
        using var arena = new ParetoArena(work);
        new JointSearch(model, risk, incumbent, arena, work).Run(anyPlanWillDo, steps);
    }

    private void Run(bool anyPlanWillDo, long steps)
    {
        // Rule 5. Where a VNF has nothing under the cutoff, the sum is the cutoff but for rounding.
        _frontiers.Reset(_incumbent.Cutoff);
        _incumbent.RaiseBound(Tolerance.Widen(_frontiers.Least.Sum()));
        _frontiers.Least.CopyTo(_caps, 0);
        while (!_incumbent.IsProven && !(anyPlanWillDo && _incumbent.Picks is not null) && ListChoices() is { } lists)
        {
            var allowed = steps + (20L * lists.Sum(list => list.Choices.Count));
            _tolls.Apply(lists);
            var end = _branching.Run(lists, _incumbent.Cutoff, _work.Spent + allowed);
            if (end.IsComplete)
            {
                _incumbent.RaiseBound(end.Cutoff);
            }
            else
            {
                _tolls.Improve(lists, _work.Spent + (2 * allowed));
                steps *= 2;
            }

            if (end.Doubtful is { } doubtful && !Withdraw(doubtful))
            {
                return;
            }
        }
    }

    /// <summary>Withdraws what made a combination look better than any plan is, and says whether it could.</summary>
    private bool Withdraw(Choice[] doubtful)
    {
        var open = Enumerable.Range(0, _model.Count).Where(k => doubtful[k].IsOpen).ToList();
        open.ForEach(k => _isCapTooLow[k] = true);
        if (open.Count > 0)
        {
            return true;
        }

        Array.Clear(_lists);
        return Array.Exists(doubtful, choice => choice.IsIdeal) && _frontiers.Refine();
    }

    /// <returns>Null where they are too many, or the work ran out.</returns>
    private ChoiceList[]? ListChoices()
    {
        _frontiers.Reset(_incumbent.Cutoff);
        for (var k = 0; k < _model.Count; k++)
        {
            if (_work.IsExhausted || ((_lists[k] is null || _isCapTooLow[k]) && !RaiseCap(k)))
            {
                return null;
            }
        }

        return [.. _lists.OfType<ChoiceList>()];
    }

    /// <returns>False where the choices under the new cap are too many.</returns>
    private bool RaiseCap(int k)
    {
        var price = CheapestPrice(k);
        var useful = _incumbent.Cutoff - _frontiers.OthersAtLeast(k);
        var frontier = _frontiers.Whole(k, null, paysTolls: false, useful);
        var others = _arena.Nothing<CostLoss>();
        var enough = Math.Max(FewChoices, 2 * (_lists[k]?.Choices.Count ?? 0));
        var from = _caps[k];
        var most = Rise * Math.Max(price, from - _frontiers.Least[k]);
        var rise = _model.Sites.Count > DenseSites ? FirstRise * price : most;
        for (; ; rise = Math.Min(most, 2 * rise))
        {
            _caps[k] = price > 0 ? Math.Min(useful, from + rise) : useful;
            _lists[k] = _enumerator.List(k, frontier, others, _caps[k], long.MaxValue);
            if (_lists[k] is not { } list)
            {
                return false;
            }

            if (_caps[k] < useful && rise < most && list.Choices.Count < enough)
            {
                continue;
            }

            // Rule 18: each choice that is not listed has cost ≥ cap, takes room ≥ 0, and adds a chance ≥ 0 of being down.
            if (_caps[k] < useful)
            {
                list.Choices.Add(new(_caps[k], 0, 0, 0, 0) { IsIdeal = true, IsOpen = true });
            }

            _isCapTooLow[k] = false;
            return true;
        }
    }

    /// <summary>The lowest price above 0 at which a VNF can have an instance, or 0.</summary>
    private double CheapestPrice(int k)
    {
        var order = _model.ByPrice(k);
        var cheapest = 0.0;
        for (var rank = 0; rank < order.Count && cheapest == 0; rank++)
        {
            cheapest = _model.Most(k, order[rank]) > 0 ? _model.Price(k, order[rank]) : 0;
        }

        return cheapest;
    }
}
