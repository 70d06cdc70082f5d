using Rsbd.Evaluation.Verdicts;

namespace Rsbd.Evaluation;

/// <summary>What a run of the suite found. Its two verdicts are kept apart: the claims never fail a run.</summary>
/// <param name="Options">What was run.</param>
/// <param name="Readings">Every figure measured.</param>
/// <param name="Moves">Figures that differ from the baseline.</param>
/// <param name="Violations">Broken invariants.</param>
/// <param name="Availability">The simulated failures.</param>
/// <param name="Duration">How long it took.</param>
internal sealed record SuiteResult(
    SuiteOptions Options,
    IReadOnlyList<Reading> Readings,
    IReadOnlyList<string> Moves,
    IReadOnlyList<string> Violations,
    IReadOnlyList<Availability> Availability,
    IReadOnlyList<Claim> Claims,
    TimeSpan Duration
)
{
    public const string Failed = "failed";

    public IEnumerable<string> Regressions =>
        Violations
            .Concat(
                Availability
                    .Where(trial => !trial.Holds)
                    .Select(trial =>
                        FormattableString.Invariant(
                            $"{trial.Algorithm}'s plans for {trial.Target}{(trial.WithDomains ? " in fault domains" : "")} are not as available as stated"
                        )
                    )
            )
            .Concat(Moves);

    public bool Passed => !Regressions.Any();

    /// <summary>The regression verdict, a row for each kind of check.</summary>
    public (string Check, string Found, string Verdict)[] Checks()
    {
        var off = Availability.Count(trial => !trial.Holds);
        return
        [
            Options.HasBaseline
                ? (
                    "Figures against the baseline",
                    $"{Moves.Count} of {Baseline.Judged(Readings).Count()} moved",
                    VerdictOn(Moves.Count)
                )
                : ("Figures against the baseline", "it is for the default seed and runs", "skipped"),
            ("Invariants on every request", $"{Violations.Count} broken", VerdictOn(Violations.Count)),
            ("Availability in simulated failures", $"{off} of {Availability.Count} groups of plans were off", VerdictOn(off)),
        ];
    }

    private static string VerdictOn(int faults) => faults == 0 ? "passed" : Failed;
}
