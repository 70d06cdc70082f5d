using Rsbd.Core;
using static Rsbd.Benchmarks.Workloads;

namespace Rsbd.Benchmarks;

/// <summary>Seeded problems with what real sites have: other resources, positions and fault domains.</summary>
internal static class WorldWorkloads
{
    /// <summary>CPU, memory and GPUs, each with a price. 100 requests fill the cheap sites of 30, in whichever runs out first.</summary>
    public static IEnumerable<Problem> ResourceStream(int seed, int sites = 30)
    {
        var random = new Random(seed);
        var pool = new SiteList(Enumerable.Range(0, sites).Select(e => WithResources(PaperSite(random, e), random)));
        return InTurn(pool, () => WithResources(Chain(random, random.Next(1, 8)), random), Algorithm.Exact);
    }

    /// <summary>Sites spread evenly over a square of about 111 km, and requests whose distance leaves about 50 of them.</summary>
    public static IEnumerable<Problem> NearStream(int seed, int sites = 10_000)
    {
        var random = new Random(seed);
        var pool = new SiteList(
            Enumerable
                .Range(0, sites)
                .Select(e => PaperSite(random, e) with { Position = new(random.NextDouble(), random.NextDouble()) })
        );
        var km = 111.2 * Math.Sqrt(50 / Math.PI / sites);
        Chain Next() =>
            Chain(random, random.Next(1, 8)) with
            {
                Near = new(new(Between(random, 0.15, 0.85), Between(random, 0.15, 0.85)), km),
            };
        return InTurn(pool, Next, Algorithm.Exact);
    }

    /// <summary>Sites of 0.995 to 0.9997, in zones of 0.999 to 0.9999, in two regions of 0.99999 to 0.999999.</summary>
    public static IEnumerable<Problem> ZoneStream(int seed, int sites, int zones, Algorithm algorithm)
    {
        var random = new Random(seed);
        var pool = Enumerable
            .Range(0, sites)
            .Select(e => PaperSite(random, e, 0.995, 0.9997) with { FaultDomain = ZoneOf(random.Next(zones)) })
            .ToArray();
        var domains = Enumerable
            .Range(0, zones)
            .Select(zone => new FaultDomain(ZoneOf(zone), Between(random, 0.999, 0.9999)))
            .Concat(Enumerable.Range(0, 2).Select(region => new FaultDomain($"r{region}", Between(random, 0.99999, 0.999999))));
        return InTurn(new(pool, domains), () => Chain(random, random.Next(1, 8)), algorithm);
    }

    /// <summary>The plain extremes again, with as many resources, labels and domains as the limits allow.</summary>
    public static IEnumerable<(string Name, Problem Problem)> Extremes()
    {
        foreach (var (name, problem) in Workloads.Extremes())
        {
            yield return ($"{name}; domains", WithDomains(problem, new(1)));
            yield return ($"{name}; all", WithEveryLimit(WithDomains(problem, new(2)), new(3)));
        }
    }

    private static string ZoneOf(int zone) => $"r{zone % 2}/z{zone}";

    private static Site PaperSite(Random random, int e, double low = 0.999, double high = 0.99999) =>
        new($"s{e:D5}", random.Next(4000, 6001) + 0m, Between(random, low, high), random.Next(1000, 10_001) / 1000.0);

    private static Site WithResources(Site site, Random random) =>
        site with
        {
            Resources = new(
                ("memory", random.Next(128, 385) * Resources.GiB),
                ("gpu", random.Next(3) == 0 ? 0 : random.Next(8, 33))
            ),
            UnitCosts = new Dictionary<string, double>
            {
                ["memory"] = random.Next(5000, 50_001) / 1000.0,
                ["gpu"] = random.Next(100, 1001),
            },
        };

    private static Chain WithResources(Chain chain, Random random) =>
        new(
            chain.Target,
            chain.Vnfs.Select(vnf =>
                vnf with
                {
                    Resources = new(("memory", random.Next(1, 17) * Resources.GiB / 2), ("gpu", random.Next(4) == 0 ? 1 : 0)),
                }
            )
        );

    private static Problem WithDomains(Problem problem, Random random)
    {
        static string PathOf(int rack) => $"r{rack % 4}/z{rack % 40}/b{rack % 400}/k{rack}";

        var domains = Enumerable.Range(0, 1500).SelectMany(rack => FaultDomain.PathsAround(PathOf(rack))).Distinct();
        return problem with
        {
            Sites = new(
                problem.Sites.Select(site => site with { FaultDomain = PathOf(random.Next(1500)) }),
                domains.Select(path => new FaultDomain(path, Between(random, 0.999, 0.99999)))
            ),
        };
    }

    private static Problem WithEveryLimit(Problem problem, Random random)
    {
        var names = Enumerable.Range(0, Limits.MaxResources).Select(d => $"r{d}").ToArray();
        Resources Amounts(int low, int high) => new(names.Select(name => (name, random.Next(low, high) + 0m)));
        Selector AnySelector() =>
            Selector.Parse(
                string.Join(
                    ',',
                    Enumerable
                        .Range(0, Limits.MaxRequirements)
                        .Select(_ => $"k{random.Next(Limits.MaxLabels)}!=v{random.Next(200)}")
                )
            );

        var sites = problem.Sites.Select(site =>
            site with
            {
                Resources = Amounts(10, 400),
                UnitCosts = names.ToDictionary(name => name, _ => site.UnitCost * Between(random, 0.9, 1.1)),
                Labels = Enumerable.Range(0, Limits.MaxLabels).ToDictionary(key => $"k{key}", _ => $"v{random.Next(200)}"),
                Position = new(random.NextDouble(), random.NextDouble()),
            }
        );
        var vnfs = problem.Chain.Vnfs.Select(vnf =>
            vnf with
            {
                Resources = Amounts(1, 10),
                Selector = AnySelector(),
                Near = new(new(0.5, random.NextDouble()), 100),
            }
        );
        return problem with
        {
            Chain = new(problem.Chain.Target, vnfs) { Selector = AnySelector() },
            Sites = new(sites, problem.Sites.Domains.Values),
        };
    }
}
