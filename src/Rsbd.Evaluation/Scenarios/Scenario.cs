using Rsbd.Core;

namespace Rsbd.Evaluation.Scenarios;

/// <summary>One point's settings. The defaults are those of the paper's Section 6.1, with 20 requests.</summary>
internal sealed record Scenario(int Sites = 30, int Requests = 20)
{
    private static readonly double[] Targets = [0.999, 0.9999, 0.99999, 0.999999];

    /// <summary>Null draws one of the paper's four for each request.</summary>
    public double? Target { get; init; }

    /// <summary>Null draws 1 to 7 for each request.</summary>
    public int? Vnfs { get; init; }

    /// <summary>The range of both hardware and software reliability.</summary>
    public (double Low, double High) Reliability { get; init; } = (0.999, 0.99999);

    /// <summary>The range of hardware reliability, where it is another.</summary>
    public (double Low, double High)? Hardware { get; init; }

    /// <summary>The sites are dealt out over this many fault domains, which pair up in regions. The default is none.</summary>
    public int Zones { get; init; }

    /// <summary>The range of a zone's reliability. A region is down a tenth as often as such a zone.</summary>
    public (double Low, double High) ZoneReliability { get; init; } = (0.999, 0.9999);

    /// <summary>Set for a worked example, which draws nothing.</summary>
    public Problem? Example { get; init; }

    /// <summary>
    /// One run's sites and requests. They depend on the seed and the run alone, so all algorithms see the same, and a point
    /// with more sites or requests extends one with fewer.
    /// </summary>
    public (SiteList Sites, Chain[] Requests) Draw(long seed, int run)
    {
        if (Example is not null)
        {
            return (Example.Sites, [Example.Chain]);
        }

        var sites = Draws.For(seed, run, 0);
        var requests = Draws.For(seed, run, 1);
        return (
            new(
                Enumerable
                    .Range(0, Sites)
                    .Select(e => new Site(
                        $"s{e:D2}",
                        (decimal)sites.Between(4000, 6000),
                        sites.Reliability(Hardware ?? Reliability),
                        sites.Between(1000, 10_000) / 1000.0
                    )
                    {
                        FaultDomain = Zones == 0 ? null : ZonePath(e % Zones),
                    }),
                DrawDomains(Draws.For(seed, run, -1))
            ),
            [.. Enumerable.Range(0, Requests).Select(_ => DrawChain(requests))]
        );
    }

    private static string ZonePath(int zone) => $"r{zone / 2}/z{zone}";

    private FaultDomain[] DrawDomains(Draws draws) =>
        [
            .. Enumerable.Range(0, Zones).Select(zone => new FaultDomain(ZonePath(zone), draws.Reliability(ZoneReliability))),
            .. Enumerable
                .Range(0, Zones / 2)
                .Select(region => new FaultDomain($"r{region}", 1 - ((1 - draws.Reliability(ZoneReliability)) / 10))),
        ];

    private Chain DrawChain(Draws draws)
    {
        var target = Targets[draws.Between(0, Targets.Length - 1)];
        var length = draws.Between(1, 7);
        return new(
            Target ?? target,
            Enumerable
                .Range(1, Vnfs ?? length)
                .Select(v => new Vnf($"vnf{v}", (decimal)draws.Between(40, 100), draws.Reliability(Reliability)))
        );
    }
}
