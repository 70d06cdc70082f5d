using System.Text.RegularExpressions;
using Rsbd.Core;
using Rsbd.Evaluation.Contenders;
using Rsbd.Evaluation.Reporting;
using Rsbd.Evaluation.Verdicts;

namespace Rsbd.Evaluation.Tests;

public class SuiteTests
{
    private static readonly Lazy<SuiteResult> Whole = new(() => Suite.Run(new()));

    [Fact]
    [Trait("Speed", "Slow")]
    public void The_whole_suite_matches_its_baseline_and_keeps_every_invariant()
    {
        Assert.Empty(Whole.Value.Regressions);
        Assert.Equal([1, 3, 4, 5, 6, 7], Whole.Value.Claims.Select(claim => claim.Figure).Distinct());
        Assert.Contains(Whole.Value.Claims, claim => !claim.Reproduced);
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public void The_report_is_one_page_of_15_panels_that_loads_nothing()
    {
        var files = Report.Files(Whole.Value);
        var page = files[Report.PageName];

        Assert.Equal(15, Regex.Count(page, "<svg "));
        Assert.DoesNotMatch("<script|<link|<img|src=|href=", page);
        Assert.Distinct(Regex.Matches(page, " id=\"([^\"]+)\"").Select(match => match.Groups[1].Value));
        Assert.Equal(Whole.Value.Readings, Csv.Read<Reading>(new StringReader(files["results.csv"])));
    }

    [Fact]
    public void A_worse_planner_turns_the_verdict_red_and_is_named()
    {
        var result = RunWith(Contender.Pg, problem => Planner.Solve(problem with { MaxPerSite = 1 }, Algorithm.Pg) as Plan);

        Assert.False(result.Passed);
        Assert.Contains("Fig. 1 at 3: PG's Cost is 5, and the baseline has 4", result.Regressions);
    }

    [Fact]
    public void A_plan_that_misses_its_target_breaks_an_invariant_at_any_seed()
    {
        var result = RunWith(
            Contender.Pg,
            problem => Planner.Solve(problem with { Chain = new(0.9, problem.Chain.Vnfs) }, Algorithm.Pg) as Plan,
            seed: 7
        );

        Assert.Empty(result.Moves);
        Assert.Contains(result.Regressions, regression =>
            regression.EndsWith("the plan misses its target", StringComparison.Ordinal)
        );
    }

    [Fact]
    public void Other_draws_are_judged_by_the_invariants_alone_and_repeat()
    {
        var options = new SuiteOptions
        {
            Figures = [3, 6],
            Runs = 3,
            Seed = 42,
        };

        var first = Suite.Run(options);
        var second = Suite.Run(options);

        Assert.True(first.Passed);
        Assert.Equal(Verdicts.Baseline.Judged(first.Readings), Verdicts.Baseline.Judged(second.Readings));
    }

    private static SuiteResult RunWith(string name, Func<Problem, Plan?> propose, long seed = SuiteOptions.DefaultSeed) =>
        Suite.Run(
            new()
            {
                Figures = [1, 3],
                Seed = seed,
                Contenders =
                [
                    .. Contender.All.Select(contender =>
                        contender.Name == name ? contender with { Propose = propose } : contender
                    ),
                ],
            }
        );
}
