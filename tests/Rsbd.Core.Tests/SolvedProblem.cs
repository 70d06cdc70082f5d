using System.Collections.Concurrent;
using Rsbd.Core.Exact;

namespace Rsbd.Core.Tests;

/// <summary>A problem with its answer from <see cref="Exhaustive"/>. Costs are those of the new instances.</summary>
/// <param name="Seed">What it was drawn from.</param>
/// <param name="Problem">The problem.</param>
/// <param name="Optimum">The least cost, or infinity where there is no plan.</param>
/// <param name="RunnerUp">The cheapest plan that costs more, if one is near.</param>
internal sealed record SolvedProblem(int Seed, Problem Problem, double Optimum, Placing[]? RunnerUp)
{
    private static readonly int Seeds = int.TryParse(Environment.GetEnvironmentVariable("RSBD_PROOF_SEEDS"), out var n) ? n : 300;

    private static readonly ConcurrentDictionary<(Family, Algorithm, int), SolvedProblem?> Known = [];

    /// <summary>The optimum, with room for rounding.</summary>
    public double JustAbove => (Optimum * (1 + 1e-9)) + 1e-9;

    /// <summary>Checks each problem of a family that the exhaustive search could finish, which most must be.</summary>
    public static void ForEach(Family family, Algorithm algorithm, Action<SolvedProblem> check)
    {
        var solved = 0;
        for (var seed = 0; seed < Seeds; seed++)
        {
            if (Known.GetOrAdd((family, algorithm, seed), Solve) is { } problem)
            {
                var failure = Record.Exception(() => check(problem));
                Assert.True(failure is null, $"Seed {seed}: {failure}");
                solved++;
            }
        }

        Assert.InRange(solved, Seeds / 2, Seeds);
    }

    public static Pick[] PicksOf(Placing[] plan, SearchModel model, SiteList sites) =>
        [
            .. from k in Enumerable.Range(0, model.Count)
            from added in plan[model.PositionInChain(k)].Added
            select new Pick(k, model.Sites.IndexOf(sites[added.Site].Id), added.Count),
        ];

    public void AssertIsOptimum(double cost) =>
        Assert.True(cost == Optimum || Math.Abs(cost - Optimum) <= 1e-9 * Optimum, $"{cost} is not the optimum, {Optimum}.");

    /// <summary>It looks under a cost that starts low and rises, so it takes no hint from a planner.</summary>
    private static SolvedProblem? Solve((Family Family, Algorithm Algorithm, int Seed) key)
    {
        var problem = ProofProblems.Draw(key.Family, key.Algorithm, key.Seed);
        var search = new Exhaustive(problem, key.Algorithm);
        var prices = problem.Chain.Vnfs.Select(vnf => problem.Sites.Select(site => Oracle.Price(vnf, site))).ToArray();
        var everything = 1 + (prices.Sum(row => row.Sum()) * problem.MaxPerSite);
        var below = key.Family is Family.Deep or Family.Wide ? 1.01 * prices.Sum(row => row.Min()) : everything;
        var best = search.Cheapest(-1, below);
        while (best is null && below < everything && !search.GaveUp)
        {
            below *= 1.25;
            best = search.Cheapest(-1, below);
        }

        var solved = new SolvedProblem(key.Seed, problem, best?.Sum(placing => placing.Cost) ?? double.PositiveInfinity, null);
        if (search.GaveUp || best is null)
        {
            return search.GaveUp ? null : solved;
        }

        return solved with { RunnerUp = new Exhaustive(problem, key.Algorithm).Cheapest(solved.JustAbove, 1.2 * solved.Optimum) };
    }
}
