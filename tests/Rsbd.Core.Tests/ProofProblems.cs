namespace Rsbd.Core.Tests;

public enum Family
{
    /// <summary>A few sites, with ties, free and perfect sites, running instances and every kind of limit.</summary>
    Awkward,

    /// <summary>Many VNFs that only just fit a few small sites, some of them alike.</summary>
    Packed,

    /// <summary>One or two weak VNFs that need many of a dozen sites, in nested domains or none.</summary>
    Deep,

    /// <summary>One VNF leaves next to nothing of the allowed downtime, so the others must go far below the first floor.</summary>
    Marginal,

    /// <summary>More than 64 sites in zones, some of them small and some alike, with prices for memory too.</summary>
    Wide,
}

/// <summary>Seeded problems in which the pruning rules have work to do, and that <see cref="Exhaustive"/> can still solve.</summary>
internal static class ProofProblems
{
    public static Problem Draw(Family family, Algorithm algorithm, int seed) =>
        family switch
        {
            Family.Awkward => RandomProblems.Draw(seed, 5, 4, (Features)(seed % 8)),
            Family.Packed => Packed(new(seed), algorithm == Algorithm.Joint ? 5 : 7),
            Family.Deep => Deep(new(seed)),
            Family.Marginal => Marginal(new(seed)),
            _ => Wide(new(seed)),
        };

    private static Problem Packed(Random random, int mostVnfs)
    {
        var hasMemory = random.Next(3) == 0;
        var vnfs = Enumerable
            .Range(0, random.Next(4, mostVnfs + 1))
            .Select(v => new Vnf($"f{v}", random.Next(2, 8) + 0m, 1 - random.Between(0.0005, 0.004))
            {
                Resources = hasMemory ? new(("memory", random.Next(3) * Resources.GiB)) : Resources.None,
            })
            .ToArray();
        var count = random.Next(3, 6);
        var share = (double)vnfs.Sum(vnf => vnf.Demand.Value) / count;
        var isWhole = random.Next(2) == 0;
        Site AnySite(int e) =>
            new($"s{e}", (decimal)Math.Ceiling(share * random.Between(0.8, 2.2)), 1 - random.Between(0.0001, 0.002), Price())
            {
                Resources = new(("memory", random.Next(2, 7) * Resources.GiB)),
            };
        double Price() => isWhole ? random.Next(1, 6) : random.Between(1, 5);

        var target = 1 - (vnfs.Length * random.Between(0.001, 0.004));
        return new(new(Math.Round(target, 7), vnfs), new(WithCopies(random, count, AnySite))) { MaxPerSite = random.Next(1, 3) };
    }

    private static Problem Deep(Random random)
    {
        string?[] paths = random.Next(3) == 0 ? [null] : [null, "r", "r/a", "r/b", "r/b/x", "q/a", "q/b", "p", "o"];
        var domains = "r r/a r/b r/b/x q q/a q/b p o".Split(' ').Select(id => new FaultDomain(id, 1 - random.Between(0.001, 0.05)));
        var vnfs = Enumerable.Range(0, random.Next(1, 3)).Select(v => new Vnf($"f{v}", 1m + v, 1 - random.Between(0.001, 0.2)));
        var chain = new Chain(Math.Round(1 - Math.Pow(10, -random.Between(1, 4)), 7), vnfs);
        Site AnySite(int e) =>
            new($"s{e:D2}", random.Next(3) == 0 ? random.Next(1, 4) : 20m, 1 - random.Between(0.001, 0.15), random.Between(2, 5))
            {
                FaultDomain = paths[random.Next(paths.Length)],
            };

        var sites = new SiteList(WithCopies(random, random.Next(8, 17), AnySite), domains);
        Instances[] running = random.Next(4) == 0 ? [new(0, sites[random.Next(sites.Count)].Id, 1)] : [];
        return new(chain, sites.Reserve(chain, running)) { MaxPerSite = random.Next(1, 4), Running = running };
    }

    private static Problem Marginal(Random random)
    {
        var vnfs = Enumerable
            .Range(0, random.Next(1, 3))
            .Select(v => new Vnf($"f{v}", 1m + v, 1 - random.Between(0.0001, 0.003)) { Selector = Selector.Parse("!perfect") })
            .Append(new("limit", 3m, 0.99) { Selector = Selector.Parse("perfect") });
        Site AnySite(int e) =>
            new($"s{e}", random.Next(1, 7) + 0m, 1 - random.Between(0.0001, 0.003), random.Between(1, 3))
            {
                FaultDomain = random.Next(3) == 0 ? "d" : null,
            };

        var perfect = new Site("perfect", 3m, 1, 1) { Labels = new Dictionary<string, string> { ["perfect"] = "" } };
        var sites = WithCopies(random, random.Next(5, 8), AnySite).Append(perfect);
        var target = Math.Round(0.99 - Math.Pow(10, -random.Between(4, 10)), 12);
        return new(new(target, vnfs), new(sites, [new("d", 0.9999)])) { MaxPerSite = random.Next(1, 3) };
    }

    private static Problem Wide(Random random)
    {
        var zones = random.Next(2, 12);
        var domains = Enumerable.Range(0, zones).Select(zone => new FaultDomain($"z{zone}", 1 - random.Between(0.0001, 0.001)));
        var vnfs = Enumerable
            .Range(0, random.Next(2, 5))
            .Select(v => new Vnf($"f{v}", random.Next(4, 11) + 0m, 1 - random.Between(0.00001, 0.001))
            {
                Resources = new(("memory", random.Next(8) * Resources.GiB)),
            });
        var chain = new Chain(Math.Round(1 - Math.Pow(10, -random.Between(2, 5)), 7), vnfs);
        var hasMemoryPrices = random.Next(2) == 0;
        Site AnySite(int e) =>
            new($"s{e:D3}", random.Next(3) == 0 ? random.Next(5, 25) : 500m, 1 - random.Between(0.0003, 0.005), random.Between(1, 10))
            {
                Resources = new(("memory", 500 * Resources.GiB)),
                UnitCosts = new Dictionary<string, double> { ["memory"] = hasMemoryPrices ? random.Between(0, 4) : 0 },
                FaultDomain = $"z{random.Next(zones)}",
            };

        return new(chain, new(WithCopies(random, random.Next(65, 100), AnySite), domains));
    }

    /// <summary>A third of the sites are copies of an earlier one.</summary>
    private static List<Site> WithCopies(Random random, int count, Func<int, Site> anySite)
    {
        var sites = new List<Site>();
        for (var e = 0; e < count; e++)
        {
            var site = anySite(e);
            var original = e > 0 && random.Next(3) == 0 ? sites[random.Next(e)] : site;
            sites.Add(
                new(site.Id, original.Capacity, original.Reliability, original.UnitCost)
                {
                    Resources = original.Resources,
                    UnitCosts = original.UnitCosts,
                    FaultDomain = original.FaultDomain,
                }
            );
        }

        return sites;
    }

    private static double Between(this Random random, double low, double high) =>
        Math.Round(low + (random.NextDouble() * (high - low)), 7);
}
