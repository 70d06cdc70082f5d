using System.Runtime.InteropServices;

namespace Rsbd.Core.Exact;

/// <summary>Finds tolls over listed choices, for a risk that has no frontiers to find them over.</summary>
internal sealed class JointTolls
{
    private readonly SearchModel _model;
    private readonly Risk _risk;
    private readonly ParetoArena _arena;
    private readonly Incumbent _incumbent;
    private readonly Work _work;
    private readonly MultipleChoiceKnapsack _knapsack;
    private readonly SubgradientAscent _ascent;
    private readonly List<Pick> _picks = [];

    public JointTolls(SearchModel model, Risk risk, ParetoArena arena, Incumbent incumbent, Work work)
    {
        _model = model;
        _risk = risk;
        _arena = arena;
        _incumbent = incumbent;
        _work = work;
        TolledSites = new(model);
        _knapsack = new(model.Count, arena, work);
        _ascent = new(model, TolledSites, arena);
    }

    public TolledSites TolledSites { get; }

    /// <summary>Gives each choice its tolls, and builds the rooms' refunds.</summary>
    /// <returns>The refund for the whole chain.</returns>
    public double Apply(ChoiceList[] lists)
    {
        if (TolledSites.Rooms.Count == 0)
        {
            return 0;
        }

        foreach (var list in lists)
        {
            foreach (var choice in list.Choices)
            {
                choice.Tolled = choice.Cost;
                foreach (var (k, e, count) in list.PicksOf(choice))
                {
                    for (var n = 1; n <= count && TolledSites.Find(e) is { } site; n++)
                    {
                        choice.Tolled += site.Toll(k, n);
                    }
                }
            }

            list.Sort(_work);
        }

        return TolledSites.Rooms.Sum(room => room.BuildRefunds(_arena));
    }

    /// <summary>Takes steps until the work spent reaches <paramref name="deadline"/>, and leaves the best tolls in place.</summary>
    public void Improve(ChoiceList[] lists, long deadline)
    {
        var mark = _arena.Mark;
        for (
            var isMoving = true;
            isMoving && _work.Spent < deadline && !_work.IsExhausted && !_incumbent.IsProven;
            _arena.Mark = mark
        )
        {
            var value = Evaluate(lists);
            if (_work.IsExhausted)
            {
                break;
            }

            _incumbent.RaiseBound(Math.Min(value, _incumbent.Cutoff));
            if (!_incumbent.IsProven)
            {
                _incumbent.Offer(CollectionsMarshal.AsSpan(_picks));
                isMoving = _ascent.Step(value, _picks, _incumbent.Cutoff);
                isMoving |= TolledSites.Add(_incumbent.Overfull);
            }
        }

        _ascent.RestoreBest();
    }

    /// <summary>Rule 8 over the lists, with each choice's loss by rule 17: own + shared / VNFs. It keeps the picks behind it.</summary>
    private double Evaluate(ChoiceList[] lists)
    {
        var refund = Apply(lists);
        for (var k = 0; k < lists.Length; k++)
        {
            var lowest = double.PositiveInfinity;
            _arena.OpenEmpty();
            foreach (var (index, choice) in lists[k].Choices.Index())
            {
                if (choice.Loss + (choice.Shared / _model.Count) is var loss && loss < lowest && loss <= _risk.Budget)
                {
                    _arena.Append(new(choice.Tolled, loss, index));
                    lowest = loss;
                }
            }

            _work.Spend(10 + (8 * lists[k].Choices.Count));
            _knapsack.Items[k] = _arena.Close<CostLoss>();
        }

        _picks.Clear();
        var least = _knapsack.Solve(_risk.Budget, _incumbent.Cutoff + refund, keepAll: false);
        for (int k = 0, link = double.IsFinite(least) ? _knapsack.Rest(0)[0].Link : -1; link >= 0; k++)
        {
            (link, var index, _) = _arena.Follow(link);
            _picks.AddRange(lists[k].PicksOf(lists[k].Choices[index]));
        }

        return least - refund;
    }
}
