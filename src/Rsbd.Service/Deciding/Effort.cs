using Rsbd.Core;

namespace Rsbd.Service.Deciding;

/// <summary>The shares of a planner's budget of work that the service uses. See <see cref="Problem.Effort"/>.</summary>
internal static class Effort
{
    public const double Full = 1;

    /// <summary>About a millisecond, in which all but the hardest problems are still settled with proof.</summary>
    public const double Least = 1.0 / 250;

    /// <summary>Whether a planner stopped short of an answer that its full effort might have reached.</summary>
    public static bool WasCutShort(Problem problem, Algorithm algorithm, Outcome outcome) =>
        problem.Effort < Full
        && algorithm != Algorithm.Pg
        && outcome
            is Plan { Optimal: false }
                or Plan { Warnings.Count: > 0 }
                or Rejection { Kind: RejectionKind.NoPlanFound or RejectionKind.PlanTooLarge };
}
