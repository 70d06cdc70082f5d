using System.Runtime.InteropServices;

namespace Rsbd.Core.Exact;

/// <summary>Finds tolls over listed choices, for a risk that has no frontiers to find them over.</summary>
internal sealed class JointTolls(SearchModel model, Risk risk, TolledSites tolled, ParetoArena arena, Incumbent incumbent, Work work)
{
    private readonly MultipleChoiceKnapsack _knapsack = new(model.Count, arena, work);
    private readonly SubgradientAscent _ascent = new(model, tolled, arena);
    private readonly List<Pick> _picks = [];

    /// <summary>Gives each choice its tolls, and builds the rooms' refunds.</summary>
    /// <returns>The refund for the whole chain.</returns>
    public double Apply(ChoiceList[] lists)
    {
        if (tolled.Rooms.Count == 0)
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
                    for (var n = 1; n <= count && tolled.Find(e) is { } site; n++)
                    {
                        choice.Tolled += site.Toll(k, n);
                    }
                }
            }

            list.Sort(work);
        }

        return tolled.Rooms.Sum(room => room.BuildRefunds(arena));
    }

    /// <summary>Takes steps until the work spent reaches <paramref name="deadline"/>, and leaves the best tolls in place.</summary>
    public void Improve(ChoiceList[] lists, long deadline)
    {
        var mark = arena.Mark;
        var isMoving = true;
        while (isMoving && work.Spent < deadline && !work.IsExhausted && !incumbent.IsProven)
        {
            var value = Evaluate(lists);
            if (work.IsExhausted)
            {
                break;
            }

            incumbent.RaiseBound(Math.Min(value, incumbent.Cutoff));
            if (!incumbent.IsProven)
            {
                incumbent.Offer(CollectionsMarshal.AsSpan(_picks));
                isMoving = _ascent.Step(value, _picks, incumbent.Cutoff);
                isMoving |= tolled.Add(incumbent.Overfull);
            }

            arena.Mark = mark;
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
            arena.OpenEmpty();
            foreach (var (index, choice) in lists[k].Choices.Index())
            {
                if (choice.Loss + (choice.Shared / model.Count) is var loss && loss < lowest && loss <= risk.Budget)
                {
                    arena.Append(new(choice.Tolled, loss, index));
                    lowest = loss;
                }
            }

            work.Spend(10 + (8 * lists[k].Choices.Count));
            _knapsack.Items[k] = arena.Close<CostLoss>();
        }

        _picks.Clear();
        var least = _knapsack.Solve(risk.Budget, incumbent.Cutoff + refund, keepAll: false);
        for (int k = 0, link = double.IsFinite(least) ? _knapsack.Rest(0)[0].Link : -1; link >= 0; k++)
        {
            (link, var index, _) = arena.Follow(link);
            _picks.AddRange(lists[k].PicksOf(lists[k].Choices[index]));
        }

        return least - refund;
    }
}
