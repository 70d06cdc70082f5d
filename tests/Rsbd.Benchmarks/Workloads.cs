using Rsbd.Core;

namespace Rsbd.Benchmarks;

public enum Fill
{
    /// <summary>The paper's sites, with nothing on them.</summary>
    Empty,

    /// <summary>The cheaper 44% of the sites have 0 to 200 free: room for a few instances at most.</summary>
    NearlyFull,
}

/// <summary>Seeded problems with the paper's ranges.</summary>
internal static class Workloads
{
    /// <param name="count">How many problems, each on sites of its own.</param>
    /// <param name="sites">The sites in each.</param>
    /// <param name="vnfs">The chain's length, or 0 for 1 to 7 in turn.</param>
    /// <param name="fill">How full the sites are.</param>
    public static Problem[] Separate(int count, int sites, int vnfs, Fill fill) =>
        [
            .. Enumerable
                .Range(0, count)
                .Select(seed =>
                {
                    var random = new Random(seed);
                    return new Problem(Chain(random, vnfs > 0 ? vnfs : 1 + (seed % 7)), Sites(random, sites, fill));
                }),
        ];

    /// <summary>The problems that 100 requests in turn pose on 30 sites, as exact's own plans fill the cheap ones.</summary>
    public static IEnumerable<Problem> Stream(int seed)
    {
        var random = new Random(seed);
        return InTurn(Sites(random, 30, Fill.Empty), () => Chain(random, random.Next(1, 8)), Algorithm.Exact);
    }

    /// <summary>The problems that 100 requests pose, as each one's plan takes its room.</summary>
    public static IEnumerable<Problem> InTurn(SiteList sites, Func<Chain> nextChain, Algorithm algorithm)
    {
        for (var i = 0; i < 100; i++)
        {
            var problem = new Problem(nextChain(), sites);
            yield return problem;
            sites = Planner.Solve(problem, algorithm) is Plan plan ? sites.Reserve(problem.Chain, plan.Instances) : sites;
        }
    }

    /// <summary>The hardest inputs known within the limits: 32 VNFs, 10,000 sites and δ = 8.</summary>
    public static IEnumerable<(string Name, Problem Problem)> Extremes()
    {
        var random = new Random(0);
        Problem Of(Chain chain, Func<string, Site> site) =>
            new(chain, new SiteList(Enumerable.Range(0, Limits.MaxSites).Select(e => site($"s{e}"))))
            {
                MaxPerSite = Limits.MaxPerSite,
            };

        yield return ("identical sites", Of(Chain(random, 32), id => new(id, 5000m, 0.999, 1)));
        yield return (
            "every site nearly full",
            Of(Chain(random, 32), id => new(id, random.Next(400) + 0m, Between(random, 0.999, 0.99999), Between(random, 1, 10)))
        );
        yield return (
            "price follows nines, 9 nines",
            Of(Chain(random, 32, 0.9, 0.999, 0.999999999), id => Graded(id, Between(random, 1, 5)))
        );
        yield return (
            "weak sites, near-equal prices",
            Of(Chain(random, 32, 0.5, 0.7, 0.999999), id =>
                new(id, random.Next(100, 9000) + 0m, Between(random, 0.6, 0.9), Between(random, 1, 1.01))
            )
        );
        yield return ("plan too large", Of(Chain(random, 32, 0.01, 0.1, 0.999999), id => new(id, 100_000m, 0.3, 1)));

        static Site Graded(string id, double nines) => new(id, 5000m, 1 - Math.Pow(10, -nines), nines);
    }

    public static Chain Chain(Random random, int vnfs, double low = 0.999, double high = 0.99999, double? target = null) =>
        new(
            target ?? new[] { 0.999, 0.9999, 0.99999, 0.999999 }[random.Next(4)],
            Enumerable.Range(0, vnfs).Select(v => new Vnf($"f{v}", random.Next(40, 101) + 0m, Between(random, low, high)))
        );

    public static SiteList Sites(Random random, int count, Fill fill) =>
        new(
            Enumerable
                .Range(0, count)
                .Select(e =>
                {
                    var capacity = (decimal)random.Next(4000, 6001);
                    var price = random.Next(1000, 10_001) / 1000.0;
                    var free = random.Next(201);
                    return new Site($"s{e:D5}", capacity, Between(random, 0.999, 0.99999), price)
                    {
                        Used = fill == Fill.NearlyFull && price < 5 ? capacity - free : 0,
                    };
                })
        );

    public static double Between(Random random, double low, double high) =>
        Math.Round(low + (random.NextDouble() * (high - low)), 7);
}
