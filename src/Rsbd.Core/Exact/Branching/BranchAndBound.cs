using System.Runtime.InteropServices;

namespace Rsbd.Core.Exact;

/// <summary>How a <see cref="BranchAndBound"/> ended.</summary>
/// <param name="IsComplete">False where the steps allowed ran out.</param>
/// <param name="Cutoff">If it is complete, no plan that it has not offered costs less than this.</param>
/// <param name="Doubtful">The choices of the cheapest combination, where that is no real plan; or else null.</param>
internal readonly record struct BranchingEnd(bool IsComplete, double Cutoff, Choice[]? Doubtful);

/// <summary>Depth-first branch and bound over listed choices. A node at depth k has taken a choice for each VNF before k.</summary>
internal sealed class BranchAndBound
{
    /// <summary>The most live choices that all nodes may hold together: about 16 MB.</summary>
    private const int MaxLive = 400_000;

    private readonly SearchModel _model;
    private readonly Risk _risk;
    private readonly TolledSites _tolled;
    private readonly ParetoArena _arena;
    private readonly Incumbent _incumbent;
    private readonly Work _work;
    private readonly Rooms _rooms;
    private readonly LiveChoices _live;
    private readonly SiteDominance _dominance;
    private readonly Choice[] _taken;
    private readonly List<Pick> _picks = [];

    /// <summary>Each node adds its own, and takes them off again.</summary>
    private readonly List<Branch> _branches = [];

    // These are those of the run in hand.
    private ChoiceList[] _lists = [];
    private TranspositionTable _searched = null!;
    private SymmetryBreaking _symmetry = null!;
    private long _deadline;
    private BranchingEnd _end;

    public BranchAndBound(SearchModel model, Risk risk, TolledSites tolled, ParetoArena arena, Incumbent incumbent, Work work)
    {
        _model = model;
        _risk = risk;
        _tolled = tolled;
        _arena = arena;
        _incumbent = incumbent;
        _work = work;
        _rooms = model.Start.Rooms.Copy();
        _live = new(model, risk, _rooms, arena, work);
        _dominance = new(model);
        _taken = new Choice[model.Count];
    }

    /// <summary>Looks for plans below a cost, until the work spent reaches <paramref name="deadline"/>.</summary>
    public BranchingEnd Run(ChoiceList[] lists, double cutoff, long deadline)
    {
        var contested = new ContestedSites(_model, lists, _work);
        _searched = new(contested, _risk, _work);
        _symmetry = new(_model, _risk, _dominance, contested.Sites);
        _lists = lists;
        _deadline = deadline;
        _end = new(IsComplete: true, cutoff, null);
        if (_live.Start(lists))
        {
            Expand(0, 0, 0, Refund(0), double.PositiveInfinity);
        }

        return _end with { IsComplete = _end.IsComplete && !_work.IsExhausted };
    }

    /// <param name="k">The VNF to choose for.</param>
    /// <param name="cost">The real cost of the choices taken.</param>
    /// <param name="spent">What they spend of the budget.</param>
    /// <param name="refund">The most that the room left could refund to this VNF and the later ones.</param>
    /// <param name="slack">What their reduced costs at the parent node may come to.</param>
    private void Expand(int k, double cost, double spent, double refund, double slack)
    {
        if (_work.Spent >= _deadline || _work.IsExhausted || _live.Count > MaxLive)
        {
            _end = _end with { IsComplete = false };
            return;
        }

        var live = _live.Count;
        var first = _branches.Count;
        var mark = _arena.Mark;

        // Rule 8, for the room that is left: real cost ≥ cost + the open VNFs' tolled cost − refund.
        var limit = _end.Cutoff - cost + refund;
        if (_live.Narrow(k, k == 0 ? 0 : _taken[k - 1].SiteBits, spent, limit, slack))
        {
            ListBranches(k, cost, spent, refund);
        }

        _arena.Mark = mark;
        var last = _branches.Count;
        CollectionsMarshal.AsSpan(_branches)[first..].Sort();
        for (var i = first; i < last && _end.IsComplete && _branches[i].Bound < _end.Cutoff; i++)
        {
            Follow(k, _branches[i], cost, spent);
        }

        CollectionsMarshal.SetCount(_branches, first);
        _live.Count = live;
    }

    private void ListBranches(int k, double cost, double spent, double refundBefore)
    {
        var later = _live.Knapsack.Rest(k + 1);
        var refundIfUnused = Refund(k + 1);
        foreach (var (index, tolled, _, loss, reducedCost) in _live.Of(k))
        {
            // Rule 13: real cost ≥ cost + this choice's + the later VNFs' least tolled cost in the budget left − their refund.
            var choice = _lists[k].Choices[index];
            var picks = _lists[k].PicksOf(choice);
            var unrefunded = cost + choice.Cost + later.CheapestWithin(_risk.Budget - spent - loss);
            _work.Spend(8);
            if (unrefunded - refundIfUnused >= _end.Cutoff)
            {
                continue;
            }

            var refund = refundIfUnused - RefundLost(k, picks);
            if (unrefunded - refund < _end.Cutoff && _symmetry.Allows(picks, _rooms))
            {
                // Rule 14: Σ later reduced costs ≤ slack − this one's − (the refund that it loses − the tolls that it pays).
                var wasted = refundBefore - refund - (tolled - choice.Cost);
                var slack = _live.Knapsack.Slack - reducedCost - wasted;
                _branches.Add(new(unrefunded - refund, index, refund, slack - _end.Cutoff));
            }
        }
    }

    private void Follow(int k, Branch branch, double costBefore, double spentBefore)
    {
        var choice = _lists[k].Choices[branch.Index];
        var picks = _lists[k].PicksOf(choice);
        var cost = costBefore + choice.Cost;
        var spent = _risk.Take(k, choice, picks, spentBefore);
        _taken[k] = choice;
        TakeRoom(picks, 1);
        if (spent <= _risk.Budget && k + 1 == _model.Count)
        {
            Finish(cost);
        }
        else if (spent <= _risk.Budget && !_searched.Covers(k, _rooms, cost, spent))
        {
            Expand(k + 1, cost, spent, branch.Refund, branch.SlackLessCutoff + _end.Cutoff);
            if (_end.IsComplete)
            {
                _searched.Add(k, _rooms, cost, spent);
            }
        }

        TakeRoom(picks, -1);
        _risk.Undo();
    }

    /// <summary>A combination that is no real plan lowers the cutoff too: the search then proves only that none is cheaper.</summary>
    private void Finish(double cost)
    {
        _picks.Clear();
        for (var k = 0; k < _model.Count; k++)
        {
            _picks.AddRange(_lists[k].PicksOf(_taken[k]));
        }

        var isWhole = !Array.Exists(_taken, choice => choice.IsOpen);
        var isPlan = isWhole && double.IsFinite(_incumbent.Offer(CollectionsMarshal.AsSpan(_picks)));
        _end = _end with
        {
            Cutoff = Math.Min(_end.Cutoff, isPlan ? _incumbent.Cutoff : _incumbent.JustUnder(cost)),
            Doubtful = isPlan ? null : [.. _taken],
        };
    }

    private double Refund(int from)
    {
        var refund = 0.0;
        _work.Spend(5 * _tolled.Rooms.Count);
        foreach (var room in _tolled.Rooms)
        {
            refund += _arena.Points(room.Refunds[from]).MostTollsIn(_rooms[room.Site.Index][room.Dimension]);
        }

        return refund;
    }

    /// <summary>How much less the room could refund to the VNFs after this one, once it has taken some.</summary>
    private double RefundLost(int k, ReadOnlySpan<Pick> picks)
    {
        var lost = 0.0;
        foreach (var (_, e, count) in picks)
        {
            foreach (var room in CollectionsMarshal.AsSpan(_tolled.Find(e)?.Rooms))
            {
                var refunds = _arena.Points(room.Refunds[k + 1]);
                var free = _rooms[e][room.Dimension];
                lost += refunds.MostTollsIn(free) - refunds.MostTollsIn(free - (_model.Need(k, room.Dimension) * count));
                _work.Spend(8);
            }
        }

        return lost;
    }

    private void TakeRoom(ReadOnlySpan<Pick> picks, int sign)
    {
        foreach (var (k, e, count) in picks)
        {
            _rooms.Take(_model.PositionInChain(k), e, sign * count);
        }
    }

    /// <param name="Bound">No plan down this branch costs less.</param>
    /// <param name="Index">The choice.</param>
    /// <param name="Refund">The most that the room left after it could refund to the later VNFs.</param>
    /// <param name="SlackLessCutoff">Their slack falls with the cutoff, which may yet fall.</param>
    private readonly record struct Branch(double Bound, int Index, double Refund, double SlackLessCutoff) : IComparable<Branch>
    {
        public int CompareTo(Branch other) => Bound != other.Bound ? Bound.CompareTo(other.Bound) : Index - other.Index;
    }
}
