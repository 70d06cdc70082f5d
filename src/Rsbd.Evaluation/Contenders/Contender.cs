using Rsbd.Core;

namespace Rsbd.Evaluation.Contenders;

/// <summary>An algorithm as the evaluation runs it.</summary>
/// <param name="Name">Its name in the paper.</param>
/// <param name="Propose">Gives a plan, or null.</param>
internal sealed record Contender(string Name, Func<Problem, Plan?> Propose)
{
    public const string Sbd = "SBD";
    public const string SbdOff = "SBD-Off";
    public const string Pg = "PG";
    public const string PgOff = "PG-Off";
    public const string Ei = "EI";
    public const string Raba = "RABA";
    public const string OneByOne = "Single";
    public const string Exact = "exact";
    public const string Joint = "joint";
    public const string PgBlind = "PG, domains unknown";
    public const string ExactBlind = "exact, domains unknown";

    public static IReadOnlyList<Contender> All { get; } =
    [
        new(Sbd, Planned(Algorithm.Sbd)) { MayOverfill = true, HasCostBound = true },
        new(SbdOff, Planned(Algorithm.Sbd))
        {
            MaxPerSite = 1,
            MayOverfill = true,
            HasCostBound = true,
        },
        new(Pg, Planned(Algorithm.Pg)) { HasCostBound = true },
        new(PgOff, Planned(Algorithm.Pg)) { MaxPerSite = 1, HasCostBound = true },
        new(Ei, EiBaseline.Propose) { MaxPerSite = 1 },
        new(Raba, RabaBaseline.Propose) { MayMissTarget = true },
        new(OneByOne, SingleBaseline.Propose) { MayMissTarget = true },
        new(Exact, Planned(Algorithm.Exact)),
        new(Joint, Planned(Algorithm.Joint)) { StatesTrueFigure = true },
        new(PgBlind, WithoutDomains(Algorithm.Pg)) { MayMissTarget = true },
        new(ExactBlind, WithoutDomains(Algorithm.Exact)) { MayMissTarget = true },
    ];

    /// <summary>δ. The default is 3.</summary>
    public int MaxPerSite { get; init; } = 3;

    /// <summary>It runs as in the paper, with no limit on over-allocation but its own.</summary>
    public bool MayOverfill { get; init; }

    /// <summary>It plans by a model of its own, so a miss is its rejection and not a defect.</summary>
    public bool MayMissTarget { get; init; }

    /// <summary>Theorem 4 or 6 bounds its cost.</summary>
    public bool HasCostBound { get; init; }

    /// <summary>Its reliability is the chain's availability itself, and not a lower bound on it.</summary>
    public bool StatesTrueFigure { get; init; }

    public Problem ProblemFor(Chain chain, SiteList sites) =>
        new(chain, sites) { MaxPerSite = MaxPerSite, OverAllocation = MayOverfill ? Limits.MaxOverAllocation : 0 };

    private static Func<Problem, Plan?> Planned(Algorithm algorithm) => problem => Planner.Solve(problem, algorithm) as Plan;

    private static Func<Problem, Plan?> WithoutDomains(Algorithm algorithm) =>
        problem => Planner.Solve(problem with { Sites = new(problem.Sites) }, algorithm) as Plan;
}
