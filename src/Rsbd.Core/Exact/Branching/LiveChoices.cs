using System.Runtime.InteropServices;

namespace Rsbd.Core.Exact;

/// <summary>A choice that is not struck out, with what is read of it most, and its loss and reduced cost at one node.</summary>
internal readonly record struct LiveChoice(int Index, double Tolled, ulong SiteBits, double Loss, double ReducedCost);

/// <summary>
/// Forward checking: at each node of the search, the open VNFs' choices that could still be part of a plan under the cutoff,
/// cheapest first. A node's are a part of its parent's, and lie after them in one stack.
/// </summary>
internal sealed class LiveChoices(SearchModel model, Risk risk, Rooms rooms, ParetoArena arena, Work work)
{
    private readonly List<LiveChoice> _stack = [];

    /// <summary>For each depth and each open VNF: where its choices are in the stack. Those of depth 0 are all of its list.</summary>
    private readonly (int Start, int End)[] _ranges = new (int, int)[(model.Count + 1) * model.Count];
    private ChoiceList[] _lists = [];

    /// <summary>The open VNFs' best combinations, as of the last <see cref="Narrow"/>.</summary>
    public MultipleChoiceKnapsack Knapsack { get; } = new(model.Count, arena, work);

    /// <summary>The stack's height. Setting an earlier value takes off the nodes added since.</summary>
    public int Count
    {
        get => _stack.Count;
        set => CollectionsMarshal.SetCount(_stack, value);
    }

    /// <summary>The choices of VNF k, once the node that chooses for it is narrowed.</summary>
    public ReadOnlySpan<LiveChoice> Of(int k) =>
        CollectionsMarshal.AsSpan(_stack)[RangesAt(k + 1)[k].Start..RangesAt(k + 1)[k].End];

    /// <summary>Starts from the listed choices, and says whether each VNF has one.</summary>
    public bool Start(ChoiceList[] lists)
    {
        _lists = lists;
        _stack.Clear();
        for (var k = 0; k < lists.Length; k++)
        {
            _ranges[k] = (_stack.Count, _stack.Count + lists[k].Choices.Count);
            foreach (var (index, choice) in lists[k].Choices.Index())
            {
                _stack.Add(new(index, choice.Tolled, choice.SiteBits, 0, 0));
            }
        }

        return Array.TrueForAll(lists, list => list.Choices.Count > 0);
    }

    /// <param name="from">The first open VNF.</param>
    /// <param name="changedSites">The bits of the sites that the last choice took room on.</param>
    /// <param name="spent">What the choices taken spend of the budget.</param>
    /// <param name="limit">What the open VNFs must cost less than, with their tolls.</param>
    /// <param name="slack">What their reduced costs at the parent node may come to.</param>
    /// <returns>False where no plan under the cutoff lies below this node.</returns>
    public bool Narrow(int from, ulong changedSites, double spent, double limit, double slack)
    {
        if (!StrikeOut(from, changedSites, spent, limit, slack) || !Knapsack.SolveAfter(from, risk.Budget - spent, limit))
        {
            return false;
        }

        FixByReducedCost(from);
        return true;
    }

    private Span<(int Start, int End)> RangesAt(int depth) => _ranges.AsSpan(depth * model.Count, model.Count);

    /// <summary>Gives the knapsack the frontier of each open VNF's choices that are left.</summary>
    /// <returns>False where a VNF has none.</returns>
    private bool StrikeOut(int from, ulong changedSites, double spent, double limit, double slack)
    {
        var before = RangesAt(from);
        var left = risk.Budget - spent;

        // Rule 17: only the largest shared part is certain to be spent, and max ≥ mean.
        var sharing = 1.0 / (model.Count - from);
        var othersCheapest = 0.0;
        for (var k = from; k < model.Count; k++)
        {
            othersCheapest += _stack[before[k].Start].Tolled;
        }

        for (var k = from; k < model.Count; k++)
        {
            var list = _lists[k];
            var choices = CollectionsMarshal.AsSpan(list.Choices);
            var start = _stack.Count;
            var lowest = double.PositiveInfinity;
            var at = before[k].Start;
            othersCheapest -= _stack[at].Tolled;
            arena.OpenEmpty();
            _stack.EnsureCapacity(start + before[k].End - at);
            var earlier = CollectionsMarshal.AsSpan(_stack)[..before[k].End];

            // Rule 12: a choice stays while tolled + the others' cheapest < limit, it fits the room, and it keeps the budget.
            for (; at < earlier.Length && othersCheapest + earlier[at].Tolled < limit; at++)
            {
                // Rule 14: reduced cost ≤ Σ of the open VNFs' reduced costs ≤ slack.
                if (earlier[at].ReducedCost > slack)
                {
                    continue;
                }

                var choice = choices[earlier[at].Index];
                if ((earlier[at].SiteBits & changedSites) != 0 && !Fits(list.PicksOf(choice)))
                {
                    continue;
                }

                // Rule 17: spent + added ≥ shared. The exact addition takes long, so it is found only where it shapes the bound.
                var added = Math.Max(0, choice.Shared - spent);
                if (choice.Shared > 0 && choice.Loss + added <= left && choice.Loss + (added * sharing) < lowest)
                {
                    added = Math.Max(added, risk.Added(k, choice, list.PicksOf(choice)));
                }

                if (choice.Loss + added <= left)
                {
                    var loss = choice.Loss + (added * sharing);
                    _stack.Add(earlier[at] with { Loss = loss });
                    if (loss < lowest)
                    {
                        arena.Append(new(choice.Tolled, loss, -1));
                        lowest = loss;
                    }
                }
            }

            work.Spend(20 + (4 * (at - before[k].Start)));
            Knapsack.Items[k] = arena.Close<CostLoss>();
            RangesAt(from + 1)[k] = (start, _stack.Count);
            if (start == _stack.Count)
            {
                return false;
            }

            othersCheapest += _stack[start].Tolled;
        }

        return true;
    }

    /// <summary>Rule 9: a choice stays while its reduced cost ≤ the knapsack's slack.</summary>
    private void FixByReducedCost(int from)
    {
        var stack = CollectionsMarshal.AsSpan(_stack);
        var ranges = RangesAt(from + 1);
        for (var k = from; k < model.Count; k++)
        {
            var (start, end) = ranges[k];
            var kept = start;
            for (var at = start; at < end; at++)
            {
                var reducedCost = Knapsack.ReducedCost(k, stack[at].Tolled, stack[at].Loss);
                if (reducedCost <= Knapsack.Slack)
                {
                    stack[kept++] = stack[at] with { ReducedCost = reducedCost };
                }
            }

            // All may go where the frontier was thinned. One then stays, which does no harm, so that no range is empty.
            ranges[k] = (start, Math.Max(kept, start + 1));
            work.Spend(end - start);
        }
    }

    private bool Fits(ReadOnlySpan<Pick> picks)
    {
        foreach (var (k, e, count) in picks)
        {
            if (!rooms.Holds(model.PositionInChain(k), e, count))
            {
                return false;
            }
        }

        return true;
    }
}
