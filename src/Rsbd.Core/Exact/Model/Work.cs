namespace Rsbd.Core.Exact;

/// <summary>A budget counted in steps of a few nanoseconds rather than in time, so that results repeat.</summary>
internal sealed class Work(long budget)
{
    public long Spent { get; private set; }

    public bool IsExhausted => Spent >= budget;

    public static Work For(Problem problem, long steps) => new((long)Math.Ceiling(steps * problem.Effort));

    public void Spend(long steps) => Spent += steps;

    public void Exhaust() => Spent = Math.Max(Spent, budget);
}
