using Rsbd.Core;
using Rsbd.Evaluation.Contenders;
using Rsbd.Evaluation.Reporting;
using Rsbd.Evaluation.Scenarios;
using Rsbd.Evaluation.Verdicts;

namespace Rsbd.Evaluation.Tests;

public class VerdictTests
{
    private static readonly Problem Small = new(
        new Chain(0.9, [new("f", 10m, 0.99)]),
        new SiteList([new("cheap", 10m, 0.99, 1), new("dear", 900m, 0.99, 2)])
    );

    [Fact]
    public void Draws_are_splitmix64() => Assert.Equal(0xE220A8397B1DCDAF, new Draws(0).Next());

    [Fact]
    public void An_interval_is_students()
    {
        var interval = Interval.OfMean([1, 2, 3]);

        Assert.Equal(2, interval.Mean);
        Assert.Equal(2 + (4.302653 / Math.Sqrt(3)), interval.High, 5);
    }

    [Theory]
    [InlineData(Contender.Pg, "cheap", 2, "the plan overfills a site")]
    [InlineData(Contender.Sbd, "cheap", 3, "the plan overfills a site by more than the chain's demand (Lemma 5)")]
    [InlineData(Contender.PgOff, "dear", 2, "the plan passes δ")]
    [InlineData(Contender.Pg, "dear", 3, "the cost passes the bound of Eq. B.13")]
    public void Each_invariant_can_fail(string name, string site, int count, string violation)
    {
        var contender = Contender.All.Single(contender => contender.Name == name);
        var plan = Plan.Of(Small.Chain, Small.Sites, [new(0, site, count)]);

        Assert.Contains(
            violation,
            Invariants.Check(
                contender,
                contender.ProblemFor(Small.Chain, Small.Sites),
                plan,
                null,
                Planner.Solve(Small, Algorithm.Exact)
            )
        );
    }

    [Fact]
    public void A_lower_bound_above_the_optimum_is_caught()
    {
        var optimum = Assert.IsType<Plan>(Planner.Solve(Small, Algorithm.Exact));

        Assert.Equal(
            ["the lower bound is above exact's cost"],
            Invariants.Check(Contender.All[0], Small, optimum, optimum.Cost + 1, optimum)
        );
    }

    [Fact]
    public void An_optimum_that_can_be_beaten_is_caught()
    {
        var dearOnly = Planner.Solve(Small with { Sites = new SiteList([Small.Sites[1]]) }, Algorithm.Exact);

        Assert.Equal(
            ["a plan within capacity beats exact"],
            Invariants.Check(Contender.All[2], Small, Plan.Of(Small.Chain, Small.Sites, [new(0, "cheap", 1)]), null, dearOnly)
        );
    }

    [Fact]
    public void Simulated_failures_bear_out_a_true_figure_and_expose_a_false_one()
    {
        var observed = FailureTrials.Observe(Small.Chain, Small.Sites, [new(0, "dear", 2)], new Draws(1));

        Assert.InRange(FailureTrials.Score(0.99 * 0.9999, observed), -3, 3);
        Assert.True(FailureTrials.Score(0.995, observed) < -5);
    }

    [Fact]
    public void The_simulation_exposes_a_planner_that_ignores_domains_and_a_bound_that_claims_to_be_the_true_figure()
    {
        static Contender Named(string name) => Contender.All.Single(contender => contender.Name == name);

        Assert.False(FailureTrials.Run(Named(Contender.ExactBlind), 0.99, withDomains: true, seed: 1).Holds);
        Assert.False(
            FailureTrials.Run(Named(Contender.Exact) with { StatesTrueFigure = true }, 0.9, withDomains: true, seed: 1).Holds
        );
        Assert.True(FailureTrials.Run(Named(Contender.Joint), 0.9, withDomains: true, seed: 1).Holds);
    }

    [Fact]
    public void Text_in_a_page_stays_text() =>
        Assert.Equal("<b>&lt;i&gt;&amp;&quot;</b>", Html.Of($"<b>{"<i>&\""}</b>").ToString());
}
