using Rsbd.Core.Exact;

namespace Rsbd.Core.Tests;

/// <summary>The parts of a search for one problem, with no heuristic to find plans for them.</summary>
internal sealed class SearchStage : IDisposable
{
    private readonly SolvedProblem _solved;
    private readonly Random _random;

    public SearchStage(SolvedProblem solved, Algorithm algorithm)
    {
        _solved = solved;
        _random = new(solved.Seed);
        Model = new(PlanningModel.Of(solved.Problem));
        Risk = algorithm == Algorithm.Joint ? new JointRisk(Model, Work) : new ProductRisk(Model);
        Arena = new(Work);
        Frontiers = new(Model, Arena, Work);
    }

    public Work Work { get; } = new(10 * ExactPlanner.Steps);

    public SearchModel Model { get; }

    public Risk Risk { get; }

    public ParetoArena Arena { get; }

    public VnfFrontiers Frontiers { get; }

    /// <returns>Null for a VNF whose choices are too many to list.</returns>
    public ChoiceList?[] Lists(Func<int, (Frontier<CostDown> Own, Frontier<CostLoss> Others, double Limit)> terms)
    {
        var enumerator = new ChoiceEnumerator(Model, Risk, Frontiers, Arena, Work);
        return
        [
            .. from k in Enumerable.Range(0, Model.Count)
            let term = terms(k)
            select enumerator.List(k, term.Own, term.Others, term.Limit, long.MaxValue),
        ];
    }

    /// <summary>Asserts that branching over the lists under a cutoff, at or a little above the optimum, ends with the optimum.</summary>
    public void BranchToTheEnd(TolledSites tolled, Func<double, ChoiceList[]> listUnder)
    {
        var incumbent = new Incumbent(Model, Risk, Work);
        var branching = new BranchAndBound(Model, Risk, tolled, Arena, incumbent, Work);
        var margin = new[] { 1e-7, 1e-7, 0.03, 0.15 }[_random.Next(4)];
        var cutoff = Math.Min(_solved.JustAbove * (1 + margin), 1e6);
        Frontiers.Reset(cutoff);
        for (var steps = 200L; ; steps += steps / 2)
        {
            ChargeRandomTolls(tolled);
            cutoff = Math.Min(cutoff, incumbent.Cutoff);
            var lists = listUnder(cutoff);
            if (lists.Contains(null))
            {
                // High tolls make a weak bound. Other ones are drawn.
                Assert.False(Work.IsExhausted);
                continue;
            }

            var end = branching.Run(lists, cutoff, Work.Spent + steps);
            Assert.False(Work.IsExhausted);
            if (end.IsComplete)
            {
                Assert.InRange(end.Cutoff, double.MinValue, incumbent.Cost == 0 ? 0 : _solved.JustAbove);
            }

            if (end.Doubtful is not null)
            {
                Assert.True(Frontiers.Refine());
            }
            else if (end.IsComplete)
            {
                _solved.AssertIsOptimum(incumbent.Cost);
                return;
            }
        }
    }

    public void Dispose() => Arena.Dispose();

    /// <summary>Adds some of the cheapest sites' rooms, and draws every toll anew.</summary>
    private void ChargeRandomTolls(TolledSites tolled)
    {
        var rooms = Enumerable
            .Range(0, Math.Min(Model.Sites.Count, 6))
            .Where(_ => _random.Next(3) == 0)
            .Select(rank => (Model.ByPrice(0)[rank], _random.Next(Model.Start.Rooms.Dimensions)))
            .ToArray();
        _ = tolled == Frontiers.TolledSites ? Frontiers.ChargeTolls(rooms) : tolled.Add(rooms);

        // Among many sites, high tolls make so weak a bound that the lists grow long.
        var share = new[] { 0, 0.1, 0.4, 1 }[_random.Next(4)] / (Model.Sites.Count > 20 ? 10 : 1);
        foreach (var room in tolled.Rooms)
        {
            for (var slot = 0; slot < room.Tolls.Length; slot++)
            {
                var price = Model.Price(slot / Model.MaxPerSite, room.Site.Index);
                room.Tolls[slot] = Math.Max(0, _random.NextDouble() - 0.2) * share * price;
            }
        }
    }
}
