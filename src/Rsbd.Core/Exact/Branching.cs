using System.Runtime.InteropServices;

namespace Rsbd.Core.Exact;

internal enum BranchingEnd
{
    /// <summary>Every plan below the cutoff was ruled out, or became the incumbent.</summary>
    Complete,

    /// <summary>The steps allowed ran out.</summary>
    Unfinished,

    /// <summary>The best choice cost more than the frontiers promised, so they must be refined.</summary>
    BoundTooOptimistic,
}

/// <summary>
/// Depth-first branch and bound. VNF by VNF it decides the instances on each tight site and then one step of the loose
/// frontier, most promising first. A branch's bound is its real cost so far plus the tolled bound of what is undecided.
/// </summary>
internal sealed class Branching(
    SearchModel model,
    Frontiers frontiers,
    TolledBound bound,
    Staircases stairs,
    Incumbent incumbent,
    Work work
)
{
    private readonly List<Branch> _branches = [];
    private readonly List<Pick> _picks = [];
    private readonly VisitedStates _visited = new();
    private TightSite[] _sites = [];
    private long[] _rooms = [];
    private bool[] _likePrevious = [];
    private double _cutoff;
    private long _deadline;
    private BranchingEnd _end;

    /// <summary>Looks for plans below the incumbent's cutoff until the work spent reaches <paramref name="deadline"/>.</summary>
    public BranchingEnd Run(long deadline)
    {
        var all = model.Problem.Sites;
        _sites = [.. frontiers.Tight];
        _rooms = [.. _sites.Select(site => site.Room)];
        _likePrevious =
        [
            .. _sites.Select(
                (site, j) =>
                    j > 0
                    && _sites[j - 1] is var previous
                    && !site.HasRunning
                    && !previous.HasRunning
                    && all[site.Index].UnitCost == all[previous.Index].UnitCost
                    && all[site.Index].Down == all[previous.Index].Down
            ),
        ];
        _cutoff = incumbent.Cutoff;
        _deadline = deadline;
        _end = BranchingEnd.Complete;
        _visited.Clear();
        Expand(0, new Branch(0, -1, 0, Cost: 0, Loss: 0, Down: 1, bound.Refund));
        if (_end == BranchingEnd.Complete)
        {
            incumbent.RaiseBound(_cutoff);
        }

        return _end;
    }

    private void Expand(int k, Branch at)
    {
        if (_picks.Count > 2 * Limits.MaxPlanEntries)
        {
            // The cheapest plans are far past the limit of size, and no bound here knows of that limit.
            work.Exhaust();
        }

        if (work.Spent >= _deadline || work.IsExhausted)
        {
            _end = BranchingEnd.Unfinished;
            return;
        }

        var first = _branches.Count;
        ListBranches(k, at);
        var last = _branches.Count;
        CollectionsMarshal.AsSpan(_branches)[first..].Sort();
        for (var i = first; i < last && _end == BranchingEnd.Complete && _branches[i].Bound < _cutoff; i++)
        {
            var branch = _branches[i];
            var picked = _picks.Count;
            if (branch.Site >= 0)
            {
                _picks.Add(new(k, _sites[branch.Site].Index, branch.Choice));
                _rooms[branch.Site] -= model.Demand(k) * branch.Choice;
                Expand(k, branch);
                _rooms[branch.Site] += model.Demand(k) * branch.Choice;
            }
            else
            {
                frontiers.Unwind(k, branch.Choice, _picks);
                Finish(k, branch);
            }

            CollectionsMarshal.SetCount(_picks, picked);
        }

        CollectionsMarshal.SetCount(_branches, first);
    }

    private void Finish(int k, Branch branch)
    {
        if (k + 1 < model.Count)
        {
            if (_visited.TryAdd(k, _rooms, branch.Cost, branch.Loss, work))
            {
                Expand(k + 1, branch);
            }

            return;
        }

        var cost = incumbent.Offer(CollectionsMarshal.AsSpan(_picks));
        _cutoff = incumbent.Cutoff;
        if (cost > branch.Cost * (1 + 1e-12) && branch.Cost < _cutoff)
        {
            _end = BranchingEnd.BoundTooOptimistic;
        }
    }

    /// <summary>Lists the next tight site that the VNF could use, with each count; or none, with each loose step.</summary>
    private void ListBranches(int k, in Branch at)
    {
        var demand = model.Demand(k);
        var left = model.Budget - at.Loss;
        var refund = at.Refund;
        var rest = bound.Rest(k + 1);
        var restAtLeast = Staircases.LeastX(rest, left);
        for (var j = at.Site + 1; j < _sites.Length; j++)
        {
            var site = _sites[j];
            var room = _rooms[j];
            work.Spend(12);
            if (room < demand)
            {
                continue;
            }

            var stage = bound.Stage(k, j + 1);
            var later = stairs[site.Refunds[k + 1]];
            var others = refund + Staircases.LeastY(stairs[site.Refunds[k]], room);
            var most = at.Down <= frontiers.Floor ? 0 : site.Most[k];

            // Of two like sites with the same room, the first takes at least as many as the second.
            var onPrevious = at.Site == j - 1 ? at.Choice : 0;
            if (_likePrevious[j] && _rooms[j - 1] + (demand * onPrevious) == room)
            {
                most = Math.Min(most, onPrevious);
            }

            for (var n = 1; n <= most && demand * n <= room; n++)
            {
                var cost = at.Cost + (model.Price(k, site.Index) * n);
                var down = at.Down * site.Factor(k, n);
                var kept = others - Staircases.LeastY(later, room - (demand * n));
                var least = cost - kept + Cheapest(stage, down, rest, restAtLeast, left, _cutoff - cost + kept);
                if (least < _cutoff)
                {
                    _branches.Add(new(least, j, n, cost, at.Loss, down, kept));
                }
            }

            refund = others - Staircases.LeastY(later, room);
            if (at.Cost - refund + Cheapest(stage, at.Down, rest, restAtLeast, left, _cutoff - at.Cost + refund) >= _cutoff)
            {
                return;
            }
        }

        foreach (var step in stairs[frontiers.Loose(k)])
        {
            work.Spend(10);
            var cost = at.Cost + step.X;
            var loss = frontiers.LossAt(at.Down * step.Y);
            if (cost - refund + restAtLeast >= _cutoff)
            {
                break;
            }

            if (loss <= left && cost - refund + Staircases.LeastX(rest, left - loss) is var least && least < _cutoff)
            {
                _branches.Add(new(least, -1, step.Link, cost, at.Loss + loss, 1, refund));
            }

            if (loss == 0)
            {
                break;
            }
        }
    }

    /// <summary>
    /// The least tolled cost of finishing this VNF and all later ones, where that is under <paramref name="limit"/>.
    /// </summary>
    private double Cheapest(
        ReadOnlySpan<Step> stage,
        double down,
        ReadOnlySpan<Step> rest,
        double restAtLeast,
        double left,
        double limit
    )
    {
        var least = double.PositiveInfinity;
        var steps = 6;
        foreach (ref readonly var step in stage)
        {
            steps++;
            if (step.X + restAtLeast >= Math.Min(least, limit))
            {
                break;
            }

            // A loss is never less than its chance of being down, which spares most steps the rest.
            var chance = down * step.Y;
            if ((chance <= left || chance <= frontiers.Floor) && frontiers.LossAt(chance) is var loss && loss <= left)
            {
                least = Math.Min(least, step.X + Staircases.LeastX(rest, left - loss));
                steps += 9;
            }
        }

        work.Spend(steps);
        return least;
    }

    /// <summary>A choice, and the state after it.</summary>
    /// <param name="Bound">No plan down this branch costs less.</param>
    /// <param name="Site">The tight site chosen, or −1 where the VNF was finished with a loose step.</param>
    /// <param name="Choice">The count on that site, or the link of that step.</param>
    /// <param name="Cost">The real cost so far.</param>
    /// <param name="Loss">The loss of the finished VNFs.</param>
    /// <param name="Down">What the tight sites chosen so far multiply this VNF's chance of being down by.</param>
    /// <param name="Refund">The most that the room left could refund to what is undecided.</param>
    private readonly record struct Branch(
        double Bound,
        int Site,
        int Choice,
        double Cost,
        double Loss,
        double Down,
        double Refund
    ) : IComparable<Branch>
    {
        public int CompareTo(Branch other) => Bound.CompareTo(other.Bound);
    }
}
