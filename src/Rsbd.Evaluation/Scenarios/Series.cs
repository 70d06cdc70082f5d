using Rsbd.Core;
using static Rsbd.Evaluation.Contenders.Contender;

namespace Rsbd.Evaluation.Scenarios;

/// <summary>The points of one figure along one axis, and the algorithms that it compares. Figures 1 to 7 are the paper's.</summary>
/// <param name="Name">The figure's number, with a letter where the figure has two axes.</param>
/// <param name="Axis">What varies.</param>
/// <param name="Points">Each value on the axis, and its scenario.</param>
/// <param name="Algorithms">The contenders' names.</param>
internal sealed record Series(string Name, string Axis, (int X, Scenario Scenario)[] Points, string[] Algorithms)
{
    private const string BySites = "Edge sites (count)";
    private const string ByRequests = "Requests (count)";

    private const string ByTarget = "Target reliability (nines: 2 is 0.99)";
    private static readonly string[] Everyone = [Sbd, SbdOff, Pg, PgOff, Ei, Raba, OneByOne, Exact];

    private static readonly Problem Motivation = new(
        new Chain(0.99995, [new("vnf1", 1m, 0.99)]),
        new SiteList([new("A", 100m, 0.9999, 2), new("B", 100m, 0.9999, 2), new("C", 100m, 0.999, 1)])
    );

    public static IReadOnlyList<Series> All { get; } =
    [
        new("1", BySites, [(3, new() { Example = Motivation })], [Sbd, SbdOff, Pg, PgOff, Exact]),
        new(
            "3",
            BySites,
            Along([3, 4, 5, 6, 7, 8], sites => new(sites, Requests: 1) { Vnfs = 3, Target = 0.999999 }),
            [Sbd, Pg, Exact]
        ),
        new("4", BySites, Along([10, 15, 20, 25, 30], sites => new(sites)), Everyone),
        new("5", ByRequests, Along([10, 20, 30, 40, 50], requests => new(Requests: requests)), Everyone),
        new("6", ByTarget, Along([2, 3, 4, 5, 6], nines => new() { Target = Nines(nines) }), Everyone),
        new("7a", ByRequests, Along([10, 20, 30, 40, 50], requests => new(Requests: requests)), [Sbd]),
        new("7b", BySites, Along([20, 22, 24, 26, 28, 30], sites => new(sites, Requests: 50)), [Sbd]),
        new("8", ByTarget, Along([2, 3, 4, 5, 6], InZones), [Sbd, Pg, Exact, Joint, PgBlind, ExactBlind]),
    ];

    public static IReadOnlyList<int> Figures { get; } = [.. All.Select(series => series.Figure).Distinct()];

    public int Figure => Name[0] - '0';

    /// <summary>Beyond the paper: small edge sites that share power and backhaul.</summary>
    private static Scenario InZones(int nines) =>
        new(Sites: 12, Requests: 10)
        {
            Target = Nines(nines),
            Hardware = (0.995, 0.9997),
            Zones = 4,
        };

    private static double Nines(int count) => (double)(1 - new decimal(1, 0, 0, false, (byte)count));

    private static (int, Scenario)[] Along(int[] values, Func<int, Scenario> scenario) =>
        Array.ConvertAll(values, x => (x, scenario(x)));
}
