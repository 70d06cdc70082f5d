using System.Runtime.InteropServices;

namespace Rsbd.Core.Exact;

/// <summary>How a <see cref="Branching"/> ended.</summary>
/// <param name="IsComplete">False where the steps allowed ran out.</param>
/// <param name="Cutoff">If it is complete, no plan that it has not offered costs less than this.</param>
/// <param name="Doubtful">
/// The choices of the cheapest combination, where that looked good enough only because it holds ideal ones; or else null.
/// </param>
internal readonly record struct BranchingEnd(bool IsComplete, double Cutoff, Choice[]? Doubtful);

/// <summary>
/// Depth-first branch and bound over listed choices, VNF by VNF. At each step it strikes out the later VNFs' choices that no
/// longer fit the room or the budget. A branch's bound is its real cost so far, plus the cheapest tolled combination of the
/// choices that are left, less what the room that is left could refund.
/// </summary>
internal sealed class Branching(
    SearchModel model,
    Risk risk,
    TightSites tight,
    SiteRanking ranking,
    Staircases stairs,
    Incumbent incumbent,
    Work work
)
{
    /// <summary>The most choices that all steps may hold alive together: about 16 MB.</summary>
    private const int MaxAlive = 400_000;

    private readonly LossKnapsack _knapsack = new(model.Count, stairs, work);
    private readonly Contested _contested = new(model, ranking, risk.IsAdditive);
    private readonly Rooms _rooms = model.Start.Rooms.Copy();
    private readonly Choice[] _taken = new Choice[model.Count];
    private readonly List<Pick> _picks = [];

    // Each step adds to these, and takes its part off again.
    private readonly List<Alive> _alive = [];
    private readonly List<Branch> _branches = [];

    /// <summary>For each step and each VNF that is still to choose: where its choices are in <see cref="_alive"/>.</summary>
    private readonly (int Start, int End)[] _ranges = new (int, int)[(model.Count + 1) * model.Count];

    private ChoiceList[] _lists = [];
    private long _deadline;
    private BranchingEnd _end = new(IsComplete: false, double.NegativeInfinity, null);

    /// <summary>Looks for plans below a cost, until the work spent reaches <paramref name="deadline"/>.</summary>
    public BranchingEnd Run(ChoiceList[] lists, double cutoff, long deadline)
    {
        _lists = lists;
        _deadline = deadline;

        // What an earlier run has searched holds for any plan under its cutoff, whatever the tolls are now.
        if (cutoff > _end.Cutoff || _end.Doubtful is not null || !risk.IsAdditive)
        {
            _contested.Find(lists, work);
        }

        _end = new(IsComplete: true, cutoff, null);
        _alive.Clear();
        for (var k = 0; k < lists.Length; k++)
        {
            _ranges[k] = (_alive.Count, _alive.Count + lists[k].Choices.Count);
            for (var index = 0; index < lists[k].Choices.Count; index++)
            {
                _alive.Add(new(index, lists[k].Choices[index].Tolled, lists[k].Choices[index].SiteBits, 0, 0));
            }
        }

        if (Array.TrueForAll(lists, list => list.Choices.Count > 0))
        {
            Expand(0, 0, 0, Refund(0), double.PositiveInfinity);
        }

        return _end with
        {
            IsComplete = _end.IsComplete && !work.IsExhausted,
        };
    }

    private Span<(int Start, int End)> RangesAt(int step) => _ranges.AsSpan(step * model.Count, model.Count);

    /// <param name="k">The VNF to choose for.</param>
    /// <param name="cost">The real cost of the choices taken.</param>
    /// <param name="spent">What they spend of the budget.</param>
    /// <param name="refund">The most that the room left could refund to this VNF and the later ones.</param>
    /// <param name="slack">No choice with more regret than this, by the last step's prices, is in a plan under the cutoff.</param>
    private void Expand(int k, double cost, double spent, double refund, double slack)
    {
        if (work.Spent >= _deadline || work.IsExhausted || _alive.Count > MaxAlive)
        {
            _end = _end with { IsComplete = false };
            return;
        }

        var alive = _alive.Count;
        var first = _branches.Count;
        var mark = stairs.Mark;
        var limit = _end.Cutoff - cost + refund;
        if (StrikeOut(k, spent, limit, slack) && _knapsack.SolveAfter(k, risk.Budget - spent, limit))
        {
            DropPoorTrades(k);
            ListBranches(k, cost, spent, refund);
        }

        stairs.Mark = mark;
        var last = _branches.Count;
        CollectionsMarshal.AsSpan(_branches)[first..].Sort();
        for (var i = first; i < last && _end.IsComplete && _branches[i].Bound < _end.Cutoff; i++)
        {
            Follow(k, _branches[i], cost, spent);
        }

        CollectionsMarshal.SetCount(_branches, first);
        CollectionsMarshal.SetCount(_alive, alive);
    }

    private void Follow(int k, Branch branch, double costBefore, double spentBefore)
    {
        var choice = _lists[k].Choices[branch.Index];
        var picks = _lists[k].PicksOf(choice);
        var cost = costBefore + choice.Cost;
        var spent = risk.Take(k, choice, picks, spentBefore);
        _taken[k] = choice;
        Take(picks, 1);
        if (spent <= risk.Budget)
        {
            if (k + 1 == model.Count)
            {
                Finish(cost);
            }
            else if (!_contested.WasSearched(k, _rooms, cost, spent, work))
            {
                Expand(k + 1, cost, spent, branch.Refund, branch.Slack + _end.Cutoff);
                if (_end.IsComplete)
                {
                    _contested.MarkSearched(k, _rooms, cost, spent, work);
                }
            }
        }

        Take(picks, -1);
        risk.Undo();
    }

    private void Finish(double cost)
    {
        _picks.Clear();
        for (var k = 0; k < model.Count; k++)
        {
            _picks.AddRange(_lists[k].PicksOf(_taken[k]));
        }

        var isPlan =
            !Array.Exists(_taken, choice => choice.IsOpen) && double.IsFinite(incumbent.Offer(CollectionsMarshal.AsSpan(_picks)));
        _end = _end with
        {
            Cutoff = Math.Min(_end.Cutoff, isPlan ? incumbent.Cutoff : incumbent.JustUnder(cost)),
            Doubtful = isPlan ? null : [.. _taken],
        };
    }

    /// <summary>Keeps each open VNF's choices that could still be part of a plan, and gives the knapsack their stair.</summary>
    /// <returns>False where a VNF has none left.</returns>
    private bool StrikeOut(int from, double spent, double limit, double slack)
    {
        var before = RangesAt(from);
        var changedSites = from == 0 ? 0 : _taken[from - 1].SiteBits;
        var left = risk.Budget - spent;

        // Only the largest shared part is certain to be spent, and that is no less than their mean.
        var sharing = 1.0 / (model.Count - from);
        var cheapest = 0.0;
        for (var k = from; k < model.Count; k++)
        {
            cheapest += _alive[before[k].Start].Tolled;
        }

        for (var k = from; k < model.Count; k++)
        {
            var list = _lists[k];
            var choices = CollectionsMarshal.AsSpan(list.Choices);
            var start = _alive.Count;
            var lowest = double.PositiveInfinity;
            cheapest -= _alive[before[k].Start].Tolled;
            stairs.Open(default);
            var at = before[k].Start;
            _alive.EnsureCapacity(start + before[k].End - at);
            var earlier = CollectionsMarshal.AsSpan(_alive)[..before[k].End];
            for (; at < earlier.Length && cheapest + earlier[at].Tolled < limit; at++)
            {
                if (earlier[at].Regret > slack)
                {
                    continue;
                }

                var choice = choices[earlier[at].Index];
                if ((earlier[at].SiteBits & changedSites) != 0 && !Fits(list.PicksOf(choice)))
                {
                    continue;
                }

                // The exact addition takes long, so it is found only for a choice that would shape the bound.
                var added = Math.Max(0, choice.Shared - spent);
                if (choice.Shared > 0 && choice.Loss + added <= left && choice.Loss + (added * sharing) < lowest)
                {
                    added = Math.Max(added, risk.Added(k, choice, list.PicksOf(choice)));
                }

                if (choice.Loss + added <= left)
                {
                    var loss = choice.Loss + (added * sharing);
                    _alive.Add(earlier[at] with { Loss = loss });
                    if (loss < lowest)
                    {
                        stairs.Append(new(choice.Tolled, loss, -1));
                        lowest = loss;
                    }
                }
            }

            work.Spend(20 + (4 * (at - before[k].Start)));
            _knapsack.Items[k] = stairs.Close();
            RangesAt(from + 1)[k] = (start, _alive.Count);
            if (start == _alive.Count)
            {
                return false;
            }

            cheapest += _alive[start].Tolled;
        }

        return true;
    }

    /// <summary>Each VNF's best trade stays, so none is left without a choice.</summary>
    private void DropPoorTrades(int from)
    {
        var alive = CollectionsMarshal.AsSpan(_alive);
        var ranges = RangesAt(from + 1);
        for (var k = from; k < model.Count; k++)
        {
            var (start, end) = ranges[k];
            var kept = start;
            for (var at = start; at < end; at++)
            {
                if (_knapsack.Regret(k, alive[at].Tolled, alive[at].Loss) is var regret && regret <= _knapsack.Slack)
                {
                    alive[kept++] = alive[at] with { Regret = regret };
                }
            }

            // Where its stair was thinned, even that may go. One choice too many does no harm.
            ranges[k] = (start, Math.Max(kept, start + 1));
            work.Spend(end - start);
        }
    }

    private void ListBranches(int k, double cost, double spent, double refundBefore)
    {
        var rest = _knapsack.Rest(k + 1);
        var refundIfUnused = Refund(k + 1);
        var (start, end) = RangesAt(k + 1)[k];
        for (var at = start; at < end; at++)
        {
            var (index, tolled, _, loss, regret) = _alive[at];
            var choice = _lists[k].Choices[index];
            var picks = _lists[k].PicksOf(choice);
            var unrefunded = cost + choice.Cost + Staircases.LeastX(rest, risk.Budget - spent - loss);
            work.Spend(8);
            if (unrefunded - refundIfUnused >= _end.Cutoff)
            {
                continue;
            }

            var refund = refundIfUnused - RefundLost(k, picks);
            if (unrefunded - refund < _end.Cutoff && _contested.IsFirstOfItsKind(picks, _rooms))
            {
                // The choice uses up its own regret, and whatever the rooms lose in refunds beyond its tolls.
                var wasted = refundBefore - refund - (tolled - choice.Cost);
                _branches.Add(new(unrefunded - refund, index, refund, _knapsack.Slack - regret - wasted - _end.Cutoff));
            }
        }
    }

    private double Refund(int from)
    {
        var refund = 0.0;
        work.Spend(5 * tight.Rooms.Count);
        foreach (var room in tight.Rooms)
        {
            refund -= Staircases.LeastY(stairs[room.Refunds[from]], _rooms[room.Site.Index][room.Dimension]);
        }

        return refund;
    }

    /// <summary>How much less the room could refund to the VNFs after this one, once it has taken some.</summary>
    private double RefundLost(int k, ReadOnlySpan<Pick> picks)
    {
        var lost = 0.0;
        foreach (var (_, e, count) in picks)
        {
            foreach (var room in CollectionsMarshal.AsSpan(tight.Find(e)?.Rooms))
            {
                var refunds = stairs[room.Refunds[k + 1]];
                var free = _rooms[e][room.Dimension];
                lost +=
                    Staircases.LeastY(refunds, free - (model.Need(k, room.Dimension) * count)) - Staircases.LeastY(refunds, free);
                work.Spend(8);
            }
        }

        return lost;
    }

    private bool Fits(ReadOnlySpan<Pick> picks)
    {
        foreach (var (k, e, count) in picks)
        {
            if (!_rooms.Holds(model.PositionInChain(k), e, count))
            {
                return false;
            }
        }

        return true;
    }

    private void Take(ReadOnlySpan<Pick> picks, int sign)
    {
        foreach (var (k, e, count) in picks)
        {
            _rooms.Take(model.PositionInChain(k), e, sign * count);
        }
    }

    /// <summary>A choice that is not struck out, with what is read of it most, and its loss and regret at one step.</summary>
    private readonly record struct Alive(int Index, double Tolled, ulong SiteBits, double Loss, double Regret);

    /// <param name="Bound">No plan down this branch costs less.</param>
    /// <param name="Index">The choice.</param>
    /// <param name="Refund">The most that the room left after it could refund to the later VNFs.</param>
    /// <param name="Slack">The regret that the later VNFs may still have together, less the cutoff, which may yet fall.</param>
    private readonly record struct Branch(double Bound, int Index, double Refund, double Slack) : IComparable<Branch>
    {
        public int CompareTo(Branch other) => Bound != other.Bound ? Bound.CompareTo(other.Bound) : Index - other.Index;
    }
}
