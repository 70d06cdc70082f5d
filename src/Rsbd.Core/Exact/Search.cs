using System.Runtime.InteropServices;

namespace Rsbd.Core.Exact;

/// <summary>
/// Closes the gap between the incumbent and its bound, by Eq. 1. Most requests are settled by one bound that lets every VNF have
/// the sites to itself. Where its choice overfills a site, rounds of growing length alternate between better tolls and branching.
/// </summary>
internal sealed class Search
{
    /// <summary>A round branches for this many times the work of its toll steps, and for more once the tolls have settled.</summary>
    private const int BranchingShare = 3;
    private const int SettledBranchingShare = 5;

    /// <summary>Tolls have settled when this many steps gain less than half of the gap that they leave.</summary>
    private const int StepsToSettle = 48;

    /// <summary>
    /// The least work allowed to branching for each toll step, so that it gets on where there are no tolls to set.
    /// </summary>
    private const long BranchingFloor = 5_000;

    /// <summary>
    /// Finer stairs cost more to build, so they wait until this much work a step of resolution has not sufficed.
    /// </summary>
    private const long SharpenAfter = 8_000;

    /// <summary>
    /// From this length a toll step costs so much that starting from a guess beats finding the tight sites one by one.
    /// </summary>
    private const int LongChain = 12;

    private readonly SearchModel _model;
    private readonly Frontiers _frontiers;
    private readonly TolledBound _bound;
    private readonly Incumbent _incumbent;
    private readonly Work _work;
    private readonly Dive _dive;
    private readonly ChoiceLister _lister;
    private readonly Branching _branching;

    /// <summary>How far above the bound to list choices: all the way to the incumbent, unless they were too many.</summary>
    private double _reach = double.PositiveInfinity;

    private Search(SearchModel model, Frontiers frontiers, TolledBound bound, Staircases stairs, Incumbent incumbent, Work work)
    {
        var risk = new ProductRisk(model);
        var ranking = new SiteRanking(model);
        _model = model;
        _frontiers = frontiers;
        _bound = bound;
        _incumbent = incumbent;
        _work = work;
        _dive = new(model, frontiers, bound, stairs, incumbent, work);
        _lister = new(model, risk, frontiers, ranking, stairs, work);
        _branching = new(model, risk, frontiers.Tight, ranking, stairs, incumbent, work);
    }

    private bool IsOver => _incumbent.IsProven || _work.IsExhausted;

    public static void Run(SearchModel model, Incumbent incumbent, Draft greedy, Work work)
    {
        using var stairs = new Staircases(work);
        var frontiers = new Frontiers(model, stairs, work);
        var bound = new TolledBound(model, frontiers, stairs, work);

        // While nothing is overfull, only the floor or a thinned stair can have made the bound's choice look too good.
        do
        {
            incumbent.RaiseBound(bound.Evaluate(incumbent.Cutoff));
            if (incumbent.IsProven || work.IsExhausted)
            {
                return;
            }

            incumbent.Offer(CollectionsMarshal.AsSpan(bound.Picks));
        } while (!incumbent.IsProven && incumbent.Overfull.Count == 0 && !incumbent.SawTooLarge && frontiers.Refine());

        if (!incumbent.IsProven)
        {
            incumbent.Tighten();
            frontiers.Tighten(incumbent.Overfull);
            new Search(model, frontiers, bound, stairs, incumbent, work).RunRounds(stairs, greedy);
        }
    }

    private void RunRounds(Staircases stairs, Draft greedy)
    {
        var tolls = new TollSearch(_model, _frontiers, _bound, stairs, _incumbent, _dive);
        if (_model.Count >= LongChain && _model.Start.Rooms.Dimensions == 1)
        {
            tolls.Seed(greedy);
        }

        // A short chain is branched on sooner than its tolls could settle.
        for (var steps = Math.Clamp((2 * _model.Count) - 2, 3, 12); !IsOver; steps = Math.Min(2 * steps, int.MaxValue / 2))
        {
            var spentBefore = _work.Spent;
            var boundBefore = _incumbent.LowerBound;
            tolls.Improve(steps);
            var hasSettled =
                steps >= StepsToSettle && 2 * (_incumbent.LowerBound - boundBefore) < _incumbent.Cutoff - _incumbent.LowerBound;
            var share = hasSettled ? SettledBranchingShare : BranchingShare;
            var deadline = _work.Spent + (share * Math.Max(_work.Spent - spentBefore, steps * BranchingFloor));
            _reach = double.PositiveInfinity;
            while (!IsOver && _work.Spent < deadline)
            {
                if (!Branch(deadline))
                {
                    return;
                }
            }

            if (_work.Spent > SharpenAfter * stairs.Resolution)
            {
                _frontiers.Sharpen();
            }
        }
    }

    /// <returns>False where no more work could help.</returns>
    private bool Branch(long deadline)
    {
        var target = Math.Min(_incumbent.Cutoff, _incumbent.LowerBound + _reach);
        var bound = _bound.Evaluate(_incumbent.Cutoff, keepUnder: target);
        _incumbent.RaiseBound(bound);
        if (bound >= target || _work.IsExhausted)
        {
            _reach *= 2;
            return true;
        }

        _incumbent.Offer(CollectionsMarshal.AsSpan(_bound.Picks));
        _dive.Run();
        target = Math.Min(target, _incumbent.Cutoff);
        if (IsOver)
        {
            return true;
        }

        if (ListChoices(target, _work.Spent + ((deadline - _work.Spent) / 2)) is not { } lists)
        {
            _reach = Math.Max((target - _incumbent.LowerBound) / 2, target * 1e-9);
            return true;
        }

        var end = _branching.Run(lists, target, deadline);
        if (end.IsComplete)
        {
            _incumbent.RaiseBound(end.Cutoff);
            _reach *= 2;
        }

        return end.Doubtful is null || _frontiers.Refine();
    }

    private ChoiceList[]? ListChoices(double target, long deadline)
    {
        var others = _bound.Knapsack.Others();
        var lists = new ChoiceList[_model.Count];
        for (var k = 0; k < lists.Length; k++)
        {
            if (
                _lister.List(k, _bound.Whole[k], others[k], target + _bound.Refund, deadline) is not { } list
                || _work.IsExhausted
            )
            {
                return null;
            }

            lists[k] = list;
        }

        return lists;
    }
}
