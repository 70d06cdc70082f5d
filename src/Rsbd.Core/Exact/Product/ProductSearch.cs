using System.Runtime.InteropServices;

namespace Rsbd.Core.Exact;

/// <summary>
/// Closes the gap between the incumbent and its bound, by Eq. 1. Most requests are settled by one bound that lets every VNF have
/// the sites to itself. Where its choice overfills a site, rounds of growing length alternate between better tolls and branching.
/// </summary>
internal sealed class ProductSearch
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
    /// Finer frontiers cost more to build, so they wait until this much work a step of resolution has not sufficed.
    /// </summary>
    private const long SharpenAfter = 8_000;

    /// <summary>A search that has taken less work than this is likely to end sooner by branching than a dive would.</summary>
    private const long DiveAfter = 30_000;

    /// <summary>From this length a toll step costs so much that a first guess beats finding the full sites one by one.</summary>
    private const int LongChain = 12;

    private readonly SearchModel _model;
    private readonly VnfFrontiers _frontiers;
    private readonly LagrangianBound _bound;
    private readonly Incumbent _incumbent;
    private readonly Work _work;
    private readonly DivingHeuristic _dive;
    private readonly ChoiceEnumerator _enumerator;
    private readonly BranchAndBound _branching;

    /// <summary>How far above the bound to list choices: all the way to the incumbent, unless they were too many.</summary>
    private double _span = double.PositiveInfinity;

    private ProductSearch(
        SearchModel model,
        VnfFrontiers frontiers,
        LagrangianBound bound,
        ParetoArena arena,
        Incumbent incumbent,
        Work work
    )
    {
        var risk = new ProductRisk(model);
        _model = model;
        _frontiers = frontiers;
        _bound = bound;
        _incumbent = incumbent;
        _work = work;
        _dive = new(model, frontiers, bound, arena, incumbent, work);
        _enumerator = new(model, risk, frontiers, arena, work);
        _branching = new(model, risk, frontiers.TolledSites, arena, incumbent, work);
    }

    private bool IsOver => _incumbent.IsProven || _work.IsExhausted;

    public static void Run(SearchModel model, Incumbent incumbent, Draft greedy, Work work)
    {
        using var arena = new ParetoArena(work);
        var frontiers = new VnfFrontiers(model, arena, work);
        var bound = new LagrangianBound(model, frontiers, arena, work);

        // While nothing is overfull, only the floor or a thinned frontier can have made the bound's choice look too good.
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
            incumbent.TightenCutoff();
            frontiers.ChargeTolls(incumbent.Overfull);
            new ProductSearch(model, frontiers, bound, arena, incumbent, work).RunRounds(arena, greedy);
        }
    }

    private void RunRounds(ParetoArena arena, Draft greedy)
    {
        var tolls = new TollSearch(_model, _frontiers, _bound, arena, _incumbent, _dive);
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
            _span = double.PositiveInfinity;
            while (!IsOver && _work.Spent < deadline)
            {
                if (!Branch(deadline))
                {
                    return;
                }
            }

            if (_work.Spent > SharpenAfter * arena.Resolution)
            {
                _frontiers.Sharpen();
            }
        }
    }

    /// <returns>False where no more work could help.</returns>
    private bool Branch(long deadline)
    {
        var target = Math.Min(_incumbent.Cutoff, _incumbent.LowerBound + _span);
        var bound = _bound.Evaluate(_incumbent.Cutoff, keepUnder: target);
        _incumbent.RaiseBound(bound);
        if (bound >= target || _work.IsExhausted)
        {
            _span *= 2;
            return true;
        }

        _incumbent.Offer(CollectionsMarshal.AsSpan(_bound.Picks));
        if (_work.Spent > DiveAfter)
        {
            _dive.Run();
        }

        target = Math.Min(target, _incumbent.Cutoff);
        if (IsOver)
        {
            return true;
        }

        if (ListChoices(target, _work.Spent + ((deadline - _work.Spent) / 2)) is not { } lists)
        {
            _span = Math.Max((target - _incumbent.LowerBound) / 2, target * Tolerance.EqualCost);
            return true;
        }

        // The lists hold every choice that a plan under the target needs, so a complete run's cutoff is a bound.
        var end = _branching.Run(lists, target, deadline);
        if (end.IsComplete)
        {
            _incumbent.RaiseBound(end.Cutoff);
            _span *= 2;
        }

        return end.Doubtful is null || _frontiers.Refine();
    }

    private ChoiceList[]? ListChoices(double target, long deadline)
    {
        var others = _bound.OthersUnder(target);
        var lists = new ChoiceList[_model.Count];
        for (var k = 0; k < lists.Length; k++)
        {
            if (
                _enumerator.List(k, _bound.Whole[k], others[k], target + _bound.Refund, deadline) is not { } list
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
