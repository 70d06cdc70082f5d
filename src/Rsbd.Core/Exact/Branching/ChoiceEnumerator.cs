using System.Runtime.InteropServices;

namespace Rsbd.Core.Exact;

/// <summary>
/// Lists every choice for a VNF that could be part of a plan under some cost. It adds sites in order of price, and turns back
/// as soon as even the best of the remaining ones could not make the choice good enough.
/// </summary>
internal sealed class ChoiceEnumerator(SearchModel model, Risk risk, VnfFrontiers frontiers, ParetoArena arena, Work work)
{
    /// <summary>For all VNFs together: about 30 MB.</summary>
    private const int MaxChoices = 160_000;

    /// <summary>A choice is ideal only this far under the frontiers' floor, since an ideal one that fails costs a new search.</summary>
    private const double FloorShare = 1e-3;

    private const int MaxCandidates = 1024;

    /// <summary>A few of a site's betters rule out nearly all that the whole number would.</summary>
    private const int MaxBetters = 8;

    private readonly SiteDominance _dominance = new(model);
    private readonly List<Candidate> _candidates = [];
    private readonly List<Pick> _picks = [];
    private readonly double _leastDown = model.Tree?.LeastDown ?? 0;
    private ChoiceList _list = new();
    private int _k;
    private double _floor;
    private Frontier<CostLoss> _others;
    private double _limit;
    private long _deadline;

    private bool HasOverflowed => work.Spent >= _deadline || work.IsExhausted || _list.Picks.Count > 3 * MaxChoices / model.Count;

    /// <summary>What this VNF must cost less than, with its tolls.</summary>
    private double MostCost => _limit - arena.Points(_others)[0].Cost;

    /// <param name="frontier">Its tolled frontier.</param>
    /// <param name="others">The least that the other VNFs cost with their tolls, against the loss left to them.</param>
    /// <param name="limit">What all of them must cost less than.</param>
    /// <param name="deadline">The work spent at which to give up.</param>
    /// <returns>Null where they are too many.</returns>
    public ChoiceList? List(int k, Frontier<CostDown> frontier, Frontier<CostLoss> others, double limit, long deadline)
    {
        _list = new();
        _k = k;
        _floor = frontiers.Floor * FloorShare;
        _others = others;
        _limit = limit;
        _deadline = deadline;
        if (others.Length == 0)
        {
            return _list;
        }

        var mark = arena.Mark;
        var isWhole = FindCandidates(frontier);
        if (isWhole)
        {
            BuildLaterFrontiers();
            Walk(0, 0, 0, model.RunningDown(k));
            isWhole = !HasOverflowed;
        }

        arena.Mark = mark;
        if (!isWhole)
        {
            return null;
        }

        _list.Sort(work);
        return _list;
    }

    private bool FindCandidates(Frontier<CostDown> frontier)
    {
        var order = model.ByPrice(_k);
        var most = MostCost;
        _candidates.Clear();
        for (var rank = 0; rank < order.Count && model.Price(_k, order[rank]) < most; rank++)
        {
            work.Spend(6);
            if (Consider(order[rank], frontier) is { } candidate && FindBetters(candidate, most))
            {
                _candidates.Add(candidate);
            }

            if (_candidates.Count > MaxCandidates || HasOverflowed)
            {
                return false;
            }
        }

        return true;
    }

    /// <returns>Null where no count on the site could be part of a choice.</returns>
    private Candidate? Consider(int e, Frontier<CostDown> frontier)
    {
        Span<(double Tolled, double Factor)> counts = stackalloc (double, double)[model.Most(_k, e)];
        var site = frontiers.TolledSites.Find(e);
        var tolled = 0.0;
        var useful = 0;
        for (var n = 1; n <= counts.Length; n++)
        {
            tolled += model.Price(_k, e) + (site?.Toll(_k, n) ?? 0);
            counts[n - 1] = (tolled, model.FactorAlone(_k, e, n));
            useful = CanFinish(arena.Points(frontier), tolled, counts[n - 1].Factor) ? n : useful;
        }

        return useful == 0 ? null : new(e, model.Price(_k, e), counts[..useful].ToArray()) { IsRoomy = _dominance.IsRoomy(e) };
    }

    /// <returns>False where, by rule 11, its use would cost too much: price + Σ the better sites' prices ≥ most.</returns>
    private bool FindBetters(Candidate candidate, double most)
    {
        var cost = candidate.Price;
        work.Spend(_candidates.Count);
        for (var j = _candidates.Count - 1; j >= 0 && cost < most; j--)
        {
            if (_candidates[j] is { IsRoomy: true } better && _dominance.IsAsGood(better.Site, candidate.Site))
            {
                cost += better.Price;
                if (candidate.Betters.Count < MaxBetters)
                {
                    candidate.Betters.Add(better);
                }
            }
        }

        return cost < most;
    }

    /// <summary>Rule 10: each site counts as if it shared no domain with the others, and down ≥ Π of such factors.</summary>
    private void BuildLaterFrontiers()
    {
        var window = new Window(MostCost, Floor: frontiers.Floor);
        var later = arena.Nothing<CostDown>(1);
        for (var j = _candidates.Count - 1; j >= 0 && !work.IsExhausted; j--)
        {
            _candidates[j].Later = later;
            arena.Open(later);
            var changed = false;
            foreach (var (tolled, factor) in _candidates[j].Counts)
            {
                changed |= arena.Merge(later, tolled, factor, default, window);
            }

            later = changed ? arena.Close<CostDown>() : later;
        }
    }

    private void Walk(int from, double cost, double tolled, double down)
    {
        if (CanFinish([new(0, 1, -1)], tolled, down))
        {
            Record(cost, tolled, down);
        }

        var most = MostCost - tolled;
        for (var j = from; j < _candidates.Count && _candidates[j].Price < most && down > _floor && !HasOverflowed; j++)
        {
            var candidate = _candidates[j];
            var later = arena.Points(candidate.Later);
            var allowed = candidate.Allowed;
            work.Spend(4);
            for (var n = 1; n <= allowed; n++)
            {
                var (more, factor) = candidate.Counts[n - 1];
                if (!CanFinish(later, tolled + more, down * factor))
                {
                    continue;
                }

                _picks.Add(new(_k, candidate.Site, n));
                candidate.Taken = n;
                var next = model.Tree is null ? down * factor : model.Down(_k, CollectionsMarshal.AsSpan(_picks));
                work.Spend(model.Tree is null ? 4 : 16 * _picks.Count);
                if (model.Tree is null || CanFinish(later, tolled + more, next))
                {
                    Walk(j + 1, cost + (candidate.Price * n), tolled + more, next);
                }

                candidate.Taken = 0;
                _picks.RemoveAt(_picks.Count - 1);
                if (next <= _floor)
                {
                    break;
                }
            }

            // Once the later sites cannot finish it, no choice that skips this one can.
            if (!CanFinish(later, tolled, down))
            {
                break;
            }
        }
    }

    /// <summary>
    /// Rule 10: a choice that has come this far can be part of a plan under the limit only if, for some point of a frontier of the
    /// rest of it, tolled + point's cost + the others' least cost within (budget − loss(down · point's down)) &lt; limit.
    /// </summary>
    private bool CanFinish(ReadOnlySpan<CostDown> frontier, double tolled, double down)
    {
        var others = arena.Points(_others);
        var steps = 3;
        var can = false;
        for (var i = 0; i < frontier.Length && !can && tolled + frontier[i].Cost + others[0].Cost < _limit; i++)
        {
            // No choice has down < LeastDown. And loss ≥ down, which spares most points the rest.
            var chance = Math.Max(down * frontier[i].Down, _leastDown);
            steps++;
            if (chance <= model.Budget && frontiers.LossAt(chance) is var loss && loss <= model.Budget)
            {
                can = tolled + frontier[i].Cost + others.CheapestWithin(model.Budget - loss) < _limit;
                steps += 6;
            }
        }

        work.Spend(steps);
        return can;
    }

    private void Record(double cost, double tolled, double down)
    {
        var picks = CollectionsMarshal.AsSpan(_picks);
        var isIdeal = down <= _floor;
        var (loss, shared) = isIdeal ? default : risk.Describe(_k, picks, down);
        var bits = 0UL;
        foreach (var pick in picks)
        {
            bits |= 1UL << pick.Site;
        }

        work.Spend(20 + (risk.IsAdditive ? 0 : 12 * picks.Length));
        _list.Choices.Add(
            new(cost, loss, shared, _list.Picks.Count, picks.Length)
            {
                Tolled = tolled,
                IsIdeal = isIdeal,
                SiteBits = bits,
            }
        );
        _list.Picks.AddRange(picks);
    }

    /// <param name="Site">A site that some choice may use.</param>
    /// <param name="Price">The real cost of one instance.</param>
    /// <param name="Counts">For one instance, two, and so on: their tolled cost, and their factor alone.</param>
    private sealed record Candidate(int Site, double Price, (double Tolled, double Factor)[] Counts)
    {
        public bool IsRoomy { get; init; }

        /// <summary>Earlier candidates that, by rule 11, take at least as many instances as this one.</summary>
        public List<Candidate> Betters { get; } = [];

        /// <summary>The frontier over the candidates after this one.</summary>
        public Frontier<CostDown> Later { get; set; }

        /// <summary>Its instances in the choice in hand.</summary>
        public int Taken { get; set; }

        public int Allowed
        {
            get
            {
                var allowed = Counts.Length;
                for (var i = 0; i < Betters.Count && allowed > 0; i++)
                {
                    allowed = Math.Min(allowed, Betters[i].Taken);
                }

                return allowed;
            }
        }
    }
}
