using Rsbd.Evaluation.Scenarios;
using Rsbd.Evaluation.Verdicts;

namespace Rsbd.Evaluation.Reporting;

/// <summary>A run's files: one self-contained page, and its figures and claims as CSV.</summary>
internal static class Report
{
    public const string PageName = "report.html";

    private const int ListedRegressions = 100;

    public static Dictionary<string, string> Files(SuiteResult result) =>
        new()
        {
            [PageName] = Page(result),
            ["results.csv"] = Csv.Write(result.Readings),
            ["claims.csv"] = Csv.Write(result.Claims),
        };

    private static string Page(SuiteResult result) =>
        Html.Page(
            "Rsbd evaluation",
            $"""
            <p>A replay of Section 6 of Zeng et al., <cite>Reliability-aware hybrid SFC backup and deployment in edge computing</cite>,
            Computer Networks 271 (2025) 111641. Seed {result.Options.Seed}, {result.Options.Runs} runs a point, {result.Duration.TotalSeconds:0.0} s.
            A rejection costs {Replay.Penalty:N0}. EI, RABA and Single are our readings of the paper's sentence on each.</p>
            <h2>Regression: {Html.Verdict(result.Passed, result.Passed ? "passed" : "failed")}</h2>
            {Html.Table(
                ["Check", "Found", "Verdict"],
                result.Checks().Select(check =>
                    new Html[]
                    {
                        $"{check.Check}",
                        $"{check.Found}",
                        Html.Verdict(check.Verdict != SuiteResult.Failed, check.Verdict),
                    }
                )
            )}
            <ul>{Html.Join(
                result.Regressions.Take(ListedRegressions).Select(regression => Html.Of($"<li>{regression}</li>"))
            )}</ul>
            <h2>The paper's claims: {result.Claims.Count(claim => claim.Reproduced)} of {result.Claims.Count} reproduced</h2>
            <p>A figure is reproduced where it lies in our 95% interval, a limit where our interval is not wholly past it, and a direction
            where our whole interval has it. These never fail a run.</p>
            {Html.Table(["Fig.", "Claim", "Paper", "Ours (95% interval)", "Verdict"], result.Claims.Select(Row))}
            <h2>Figures</h2>
            <p>Each point is a mean; results.csv has the intervals. Where lines coincide, as at 100% acceptance, the markers lie on one another. Fig. 8 is ours and not the paper's: 12 sites in 4 zones and 2 regions, which fail as wholes.</p>
            <div class="charts">{Html.Join(
                Panel.All.Where(panel => result.Readings.Any(reading => reading.Figure == panel.SeriesName)).Select(panel =>
                    Figure(panel, result)
                )
            )}</div>
            <h2>Availability in simulated failures</h2>
            <p>Zones, sites and instances of reliability 0.9 to 0.99 fail at random, {FailureTrials.Trials:N0} times for each plan.
            A group is off where any plan's observed availability is more than 5 standard errors below its stated figure, or for joint, which states the true figure, that far above it.</p>
            {Html.Table(
                ["Planner", "Domains", "Target", "Plans", "Stated", "Observed", "Lowest plan (standard errors)", "Highest", "Verdict"],
                result.Availability.Select(Row)
            )}
            """
        );

    private static Html Figure(Panel panel, SuiteResult result) =>
        $"<figure id=\"fig-{panel.Name}\"><figcaption>Fig. {panel.Name}. {panel.Title}</figcaption>{Html.Chart(panel.Draw(result.Readings), $"fig-{panel.Name}", 420, 380)}</figure>";

    private static Html[] Row(Claim claim) =>
        [
            $"{claim.Figure}",
            $"{claim.Statement}",
            $"{claim.Paper}",
            $"{claim.Ours}",
            Html.Verdict(claim.Reproduced, claim.Reproduced ? "reproduced" : "not reproduced"),
        ];

    private static Html[] Row(Availability trial) =>
        [
            $"{trial.Algorithm}",
            $"{(trial.WithDomains ? "yes" : "no")}",
            $"{trial.Target}",
            $"{trial.Plans}",
            $"{trial.Stated:0.00000}",
            $"{trial.Observed:0.00000}",
            $"{Signed.Of(trial.WorstScore)}",
            $"{(trial.BestScore is { } best ? Signed.Of(best) : "")}",
            Html.Verdict(trial.Holds, trial.Holds ? "holds" : "off"),
        ];
}
