namespace Rsbd.Core.Tests;

/// <summary>Seeded problems that lean toward the awkward: tight room, ties, free and perfect sites, running instances.</summary>
internal static class RandomProblems
{
    public static Problem Draw(int seed, int maxSites, int maxVnfs)
    {
        var random = new Random(seed);
        T Any<T>(params T[] values) => values[random.Next(values.Length)];
        double Reliability(int style) =>
            style switch
            {
                0 => Math.Round(0.999 + (random.NextDouble() * 0.00099), 7),
                1 => Math.Round(0.9 + (random.NextDouble() * 0.099), 4),
                2 => Any(0.99, 0.999, 0.9999, 1),
                3 => Any(0.5, 0.9, 0.999, 0.999999999, 1),
                _ => 0.999,
            };

        var siteStyle = random.Next(5);
        var vnfStyle = random.Next(5);
        var priceStyle = random.Next(5);
        var roomStyle = random.Next(5);
        var demandStyle = random.Next(3);
        var vnfs = Enumerable
            .Range(0, random.Next(1, maxVnfs + 1))
            .Select(v => new Vnf(
                $"f{v}",
                demandStyle switch
                {
                    0 => random.Next(40, 101),
                    1 => Any(50, 100),
                    _ => random.Next(1, 100_000) / 1000m,
                },
                Reliability(vnfStyle)
            ));
        var chain = new Chain(Any(0.5, 0.9, 0.99, 0.999, 0.999, 0.9999, 0.99999, 0.999999, 0.999999999), vnfs);
        var sites = new SiteList(
            Enumerable
                .Range(0, random.Next(1, maxSites + 1))
                .Select(e =>
                {
                    decimal room = roomStyle switch
                    {
                        0 => 5000,
                        1 => random.Next(0, 400),
                        2 => 200,
                        3 => Any(0, 50, 100, 150, 5000),
                        _ => random.Next(100, 700),
                    };
                    var price = priceStyle switch
                    {
                        0 => 2,
                        1 => Any(0, 1, 2),
                        2 => Any(1, 2, 3),
                        3 => random.NextDouble() * 10,
                        _ => random.Next(1000, 10_000) / 1000.0,
                    };
                    var used = Any(0m, 0m, 1000m);
                    return new Site($"s{e:D2}", room + used, Reliability(siteStyle), price)
                    {
                        Used = used == 0 || room > 0 ? used : used + 10,
                        State = random.Next(20) switch
                        {
                            0 => SiteState.Down,
                            1 => SiteState.Draining,
                            _ => SiteState.Up,
                        },
                    };
                })
        );
        Instances[] running =
            random.Next(3) > 0
                ? []
                :
                [
                    .. from v in Enumerable.Range(0, chain.Vnfs.Length)
                    from site in sites
                    where site.State != SiteState.Down && random.Next(sites.Count + 1) == 0
                    select new Instances(v, site.Id, Any(1, 1, 2, 4)),
                ];
        return new Problem(chain, sites.Reserve(chain, running)) { MaxPerSite = Any(1, 2, 3, 3), Running = running };
    }
}
