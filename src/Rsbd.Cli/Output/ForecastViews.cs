using Rsbd.Evaluation.Reporting;
using Rsbd.Operations;
using Rsbd.Service.Deciding;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Output;

/// <summary>What-ifs, for people or for programs. They lead with what stays broken.</summary>
internal static class ForecastViews
{
    /// <summary>Where the copy differs from what the real pool may do next.</summary>
    public static IEnumerable<string> Notes(Pool pool, Scenario scenario, bool isBacktest)
    {
        var both = scenario
            .Lost.Concat(scenario.Drained)
            .Where(name => pool.StateOf(name) is not null)
            .Intersect(pool.DomainsWithSites());
        foreach (var name in both)
        {
            yield return $"'{name}' is taken for the site. For the domain of that name, write '{name}/'.";
        }

        if (!isBacktest && pool.Suspects is { Length: > 0 } suspects)
        {
            yield return $"These are reported down, and keep their chains here as they do now: {Names.Quoted(suspects.Order(StringComparer.Ordinal), most: 10)}. Add --lose to suppose them dead.";
        }

        if (isBacktest && pool.Standings.Values.Any(standing => standing.Report is { IsDown: true }))
        {
            yield return "The file takes the place of all reports, so the sites that are reported down now start as up.";
        }

        if (pool.Settings.Automation.Rebalance && isBacktest)
        {
            yield return "The pool's automatic rebalancing is not played, so its moves and savings are left out.";
        }
    }

    /// <param name="listsHurt">Whether to name the chains that would miss their targets before any repair.</param>
    public static void Forecast(this Terminal terminal, Forecast forecast, SecondChances? chances = null, bool listsHurt = false)
    {
        var before = forecast.Before.Troubled.ToDictionary(chain => chain.Id, chain => chain.Trouble);
        terminal.Say(Outcome(forecast), chances is null ? null : Chances(chances));
        terminal.TroubledGateways(forecast.After);
        bool IsOld(TroubledChain chain) => before.TryGetValue(chain.Id, out var was) && was <= chain.Trouble;
        terminal.FirstFew(
            [.. forecast.After.Troubled.OrderBy(IsOld)],
            chains => terminal.Say(chains.Select(chain => TroubleViews.Line(chain, isOld: IsOld(chain))))
        );
        terminal.Say(
            TroubleViews.Summary(forecast.Before.Counts) is { } now
                ? $"As it is now: {now}. Of those below their targets, {forecast.Restored:N0} would be restored."
                : null,
            Damage(forecast)
        );
        terminal.FirstFew(
            listsHurt ? forecast.Hurt : [],
            hurt =>
                terminal.Table(
                    ["Below its target", "Gateway", "Would be down", "May be down"],
                    hurt.Select(chain =>
                        new[] { chain.Id, chain.Gateway, Words.Downtime(chain.Reliability), Words.Downtime(chain.Target) }
                    )
                )
        );
        terminal.Say(
            (forecast.Moved > 0 ? $"{Words.Count(forecast.Moved, "running chain")} would get new instances. " : "")
                + Cost(forecast)
                + (chances?.Fitting.Any() == true ? " That is without the rejected requests." : "")
        );

        foreach (var chain in forecast.After.Troubled)
        {
            terminal.Record(chain);
        }

        terminal.Record(Totals(forecast, domain: null, chances));
    }

    public static void DomainForecasts(this Terminal terminal, List<DomainForecast> domains, string pool)
    {
        domains.ForEach(one => terminal.Record(Totals(one.Forecast, one.Domain, chances: null)));
        if (domains is not [var first, ..])
        {
            terminal.Note(["No site of the pool names a fault domain. Try a single site with --lose."]);
            return;
        }

        var harmful = domains.FindAll(one => one.Forecast.LeavesNewTrouble);
        var all = Words.Count(domains.Count, "fault domain");
        var wrongNow = TroubleViews.Summary(first.Forecast.Before.Counts);
        terminal.Say(
            harmful.Count > 0 ? $"Chains stay in trouble after the loss of {harmful.Count:N0} of the {all}."
                : wrongNow is null ? $"The pool survives the loss of any one of its {all}."
                : $"The loss of any one of the {all} breaks nothing more for good.",
            wrongNow is null ? null : $"The table includes what is wrong already: {wrongNow}."
        );
        terminal.Table(
            ["Fault domain", "Stay degraded", "Of those, stopped", "Whose", "Hurt at first", "Cost after"],
            domains.Select(one =>
                new[]
                {
                    one.Domain,
                    $"{one.Forecast.After.Counts.Degraded}",
                    $"{one.Forecast.After.Counts.Stopped}",
                    TroubleViews.Whose(one.Forecast.After),
                    $"{one.Forecast.Hurt.Count}",
                    Words.Cost(one.Forecast.CostAfter),
                }
            )
        );
        terminal.Say(
            harmful is [var worst, ..]
                ? $"For the chains and their reasons: rsbd whatif --lose {Words.Argument(worst.Domain)}{Words.PoolOption(pool)}"
                : null
        );
    }

    /// <returns>The exit code that the answers call for.</returns>
    public static int Trials(this Terminal terminal, List<RequestTrial> trials)
    {
        var answers = trials.ConvertAll(trial => (trial.Request, Result: Decisions.AsDryRun(trial.Answer)));
        foreach (var (trial, (_, answer)) in trials.Zip(answers))
        {
            terminal.Record(Json.Joined(answer, new { Preempts = trial.Displaced }));
        }

        var code = (terminal.IsJson ? terminal with { Out = TextWriter.Null } : terminal).Answers(answers);
        terminal.Say(
            trials.SelectMany(
                trial => trial.Displaced,
                (trial, other) =>
                    $"{trial.Answer.Id} would {(other.Cause == Cause.Moved ? "move" : "pre-empt")} {Words.Chain(other.Id, other.Gateway)}, leaving it {Words.Of(other.Status)}: {other.Message}"
            )
        );
        var planned = answers.Count(answer => answer.Result.Status == Status.Planned);
        terminal.Say("", $"{planned:N0} of {Words.Count(answers.Count, "request")} would be accepted.");
        return code;
    }

    public static string Outcome(Forecast forecast) =>
        TroubleViews.Summary(forecast.After.Counts) is { } trouble
            ? $"After all repairs, of {Words.Count(forecast.After.Counts.Chains, "chain")}: {trouble}."
            : $"After all repairs, nothing stays broken among {Words.Count(forecast.After.Counts.Chains, "chain")}.";

    public static string Damage(Forecast forecast) =>
        forecast.Hurt.Count == 0
            ? "No chain would fall below its target before the repairs."
            : $"Before the repairs, {Words.Count(forecast.Hurt.Count, "chain")} would miss {(forecast.Hurt.Count == 1 ? "its target" : "their targets")}"
                + (forecast.Interrupted > 0 ? $", and {forecast.Interrupted:N0} would not run." : ".");

    public static string Cost(Forecast forecast) =>
        forecast.CostBefore == forecast.CostAfter
            ? $"The cost stays {Words.Cost(forecast.CostAfter)}."
            : $"The cost goes from {Words.Cost(forecast.CostBefore)} to {Words.Cost(forecast.CostAfter)}"
                + (forecast.CostBefore > 0 ? $" ({Signed.Of(100 * ((forecast.CostAfter / forecast.CostBefore) - 1))}%)." : ".");

    private static string Chances(SecondChances chances)
    {
        var byPreemption = chances.Fitting.Count(trial => trial.Displaced.Count > 0);
        return chances.Tried.Count == 0
            ? "No request was rejected in the last 14 days."
            : $"Of the {Words.Count(chances.Tried.Count, "request")} rejected in the last 14 days, {chances.Fitting.Count():N0} would then fit"
                + (byPreemption > 0 ? $", {byPreemption:N0} of them by taking others' room" : "")
                + $". Without the change, {chances.FitAnyway:N0} would.";
    }

    private static object Totals(Forecast forecast, string? domain, SecondChances? chances) =>
        new
        {
            Domain = domain,
            forecast.After.Counts.Chains,
            Hurt = forecast.Hurt.Count,
            forecast.After.Counts.Degraded,
            forecast.After.Counts.Stopped,
            forecast.After.Counts.Waiting,
            forecast.CostBefore,
            forecast.CostAfter,
            forecast.Interrupted,
            forecast.Moved,
            DegradedBefore = forecast.Before.Counts.Degraded,
            forecast.Restored,
            Rejected = chances?.Tried.Count,
            WouldFit = chances?.Fitting.Count(),
            chances?.FitAnyway,
            Gateways = TroubleViews.GatewayRecords(forecast.After),
            HurtIds = domain is null ? forecast.Hurt.Select(chain => chain.Id) : null,
        };
}
