namespace Rsbd.Core.Exact;

/// <summary>
/// An update's tie-break. It looks among the plans that cost no more than a given one for that which keeps the most of
/// <see cref="Problem.Replaced"/>. A set of those can be kept if the cheapest plan with them running is cheap enough, and then so
/// can any part of it. So a depth-first search over the entries finds the largest set, unless its budget runs out first.
/// </summary>
internal sealed class LeastDisruption
{
    private const long StepsAPlan = ExactPlanner.Steps / 250;
    private const int MostPlans = 500;

    /// <summary>A plan takes a pass over every VNF and site, so a large problem gets fewer.</summary>
    private const double PairsInAll = 2_000_000;

    private readonly PlanningModel _model;
    private readonly Algorithm _algorithm;
    private readonly double _mostCost;
    private readonly Instances[] _keepable;
    private int _plansLeft;
    private Plan _best;

    private LeastDisruption(PlanningModel model, Algorithm algorithm, Plan plan)
    {
        _model = model.For(model.Problem with { Effort = 1 });
        _algorithm = algorithm;
        _mostCost = plan.Cost * (1 + Tolerance.EqualCost);
        _best = plan;
        _plansLeft = (int)
            Math.Max(1, model.Problem.Effort * Math.Min(MostPlans, PairsInAll / (model.Sites.Count * model.Chain.Vnfs.Length)));
        _keepable =
        [
            .. model
                .Problem.Replaced.DistinctBy(entry => (entry.Vnf, entry.Site))
                .Select(entry =>
                    entry with
                    {
                        Count = model.Sites.IndexOf(entry.Site) is >= 0 and var e
                            ? Math.Min(entry.Count, model.Most(entry.Vnf, e))
                            : 0,
                    }
                )
                .Where(entry => entry.Count > 0),
        ];
    }

    public static Plan Improve(PlanningModel model, Algorithm algorithm, Plan plan)
    {
        var search = new LeastDisruption(model, algorithm, plan);
        if (search.PlanKeeping(search._keepable, plan) is null)
        {
            search.Extend([], [.. search._keepable.Select(search.MostAlone).Where(entry => entry.Count > 0)], plan);
        }

        search._best.LowerBound =
            plan.LowerBound is { } bound && search._best != plan ? Math.Min(bound, search._best.Cost) : plan.LowerBound;
        search._best.Optimal = plan.Optimal;
        search._best.Warnings = plan.Warnings;
        return search._best;
    }

    private static int CountIn(Plan plan, Instances entry) =>
        Math.Min(entry.Count, plan.Instances.FirstOrDefault(own => own.Vnf == entry.Vnf && own.Site == entry.Site).Count);

    private int KeptBy(Plan plan) => _keepable.Sum(entry => CountIn(plan, entry));

    /// <summary>Where prices seldom tie, this alone rules out all that the first plan did not keep.</summary>
    private Instances MostAlone(Instances entry)
    {
        while (entry.Count > 0 && PlanKeeping([entry], _best) is null)
        {
            entry = entry with { Count = entry.Count - 1 };
        }

        return entry;
    }

    /// <param name="kept">The instances chosen so far.</param>
    /// <param name="open">The entries that are still to be decided.</param>
    /// <param name="witness">A plan that is cheap enough and has the chosen ones.</param>
    private void Extend(Instances[] kept, Instances[] open, Plan witness)
    {
        var others = kept.Concat(open.Skip(1)).Sum(entry => entry.Count);
        for (
            var count = open.FirstOrDefault().Count;
            open.Length > 0 && count >= 0 && _plansLeft > 0 && others + count > KeptBy(_best);
            count--
        )
        {
            Instances[] more = count == 0 ? kept : [.. kept, open[0] with { Count = count }];
            if (PlanKeeping(more, witness) is { } plan)
            {
                Extend(more, open[1..], plan);
            }
        }
    }

    /// <returns>Null where no plan with these instances is found that is cheap enough.</returns>
    private Plan? PlanKeeping(Instances[] kept, Plan known)
    {
        if (kept.All(entry => CountIn(known, entry) == entry.Count))
        {
            return known;
        }

        var rooms = _model.NewRooms();
        foreach (var (v, site, count) in kept)
        {
            var e = _model.Sites.IndexOf(site);
            if (!rooms.Holds(v, e, count))
            {
                return null;
            }

            rooms.Take(v, e, count);
        }

        if (
            _plansLeft-- <= 0
            || JointPlanner.SolveAs(_algorithm, _model.With(kept, rooms), StepsAPlan).Plan is not { } plan
            || plan.Cost > _mostCost
        )
        {
            return null;
        }

        _best = KeptBy(plan) > KeptBy(_best) ? plan : _best;
        return plan;
    }
}
