using Rsbd.Evaluation.Reporting;
using Rsbd.Service.Statements;

namespace Rsbd.Cli.Output;

/// <summary>The three answers at the top of a pool's page.</summary>
internal static class Verdicts
{
    private const int MostGateways = 8;

    private enum Tone
    {
        Good,
        Unsure,
        Bad,
    }

    public static Html Of(PageFacts facts, Cards cards) =>
        $"<div class=\"verdicts\">{Health(facts)}{Survival(facts, cards)}{Allowances(facts)}</div>";

    private static Html Verdict(string question, Tone tone, string answer, Html details) =>
        $"<section class=\"is-{Words.Of(tone)}\"><h2>{question}</h2><p class=\"answer\">{answer}</p>{details}</section>";

    private static Html Health(PageFacts facts)
    {
        var status = facts.Status;
        var (tone, answer) = (TroubleViews.Summary(status.Health.Counts), status) switch
        {
            ({ } trouble, _) => (Tone.Bad, $"No: {trouble}"),
            (_, { Pool.IsMassDisconnection: true }) => (Tone.Bad, "Not known: most sites seem cut off"),
            (_, { SitesSuspect: > 0 }) => (Tone.Unsure, $"So far, but {Words.Count(status.SitesSuspect, "site")} reported down"),
            (_, { Pool.HasUnreadableRows: true }) => (Tone.Unsure, "So far, but the pool has damaged rows"),
            _ => (Tone.Good, "Yes: every chain meets its target"),
        };
        var whose = TroubleViews.Whose(status.Health) is { Length: > 0 } list ? Html.Of($"<p>Below target: {list}.</p>") : $"";
        var cost = facts.Pool.CostOf(facts.Image.Live);
        return Verdict(
            "Is all well?",
            tone,
            answer,
            $"{whose}<p>{Words.Count(status.Health.Counts.Chains, "chain")}, at a cost of {Words.Cost(cost)}. {StatusViews.Sites(status)}</p>"
        );
    }

    private static Html Survival(PageFacts facts, Cards cards)
    {
        const string question = "Would it survive the loss of any one domain?";
        var all = facts.SitesIn.Count;
        var harmful = facts.Forecasts.Where(one => one.Forecast.LeavesNewTrouble).ToList();
        var isPartial = facts.Forecasts.Count < all;
        var unknown = isPartial
            ? Html.Of($"<p>{all - facts.Forecasts.Count:N0} of the {all:N0} were not worked out in time.</p>")
            : $"";
        if (harmful is [var worst, ..])
        {
            return Verdict(
                question,
                Tone.Bad,
                $"No: {(isPartial ? "at least " : "")}{harmful.Count:N0} of {all:N0} would leave chains broken",
                $"<p>The worst {(isPartial ? "found so far " : "")}is {cards.DomainButton(worst.Domain)}. {ForecastViews.Outcome(worst.Forecast)}</p>{unknown}"
            );
        }

        return (all, isPartial) switch
        {
            (0, _) => Verdict(
                question,
                Tone.Unsure,
                "Not known",
                $"<p>No site names a fault domain, so all are taken to fail apart.</p>"
            ),
            (_, true) => Verdict(question, Tone.Unsure, "Not known", unknown),
            _ => Verdict(
                question,
                Tone.Good,
                $"Yes, all {all:N0}",
                $"<p>Every chain that is hurt would be restored elsewhere.</p>"
            ),
        };
    }

    private static Html Allowances(PageFacts facts)
    {
        const string question = "How much of this month's allowed downtime is used?";
        if (facts.Statement is not { Chains.Count: > 0 } statement)
        {
            return Verdict(question, Tone.Unsure, facts.Statement is null ? "Not worked out in time" : "No chain has run", $"");
        }

        var live = facts.Image.Live.ToLookup(chain => chain.ReplyTo);
        var gateways = statement
            .Chains.GroupBy(chain => chain.Gateway)
            .Select(chains => (Total: GatewayStatement.Of(chains), Used: facts.AllowanceUsed(chains, live[chains.Key])))
            .OrderByDescending(gateway => gateway.Used)
            .ToList();
        var rows = gateways.Select(
            Html[] (gateway) =>
                [
                    $"{Words.Gateway(gateway.Total.Gateway)}",
                    PageParts.Meter(gateway.Used),
                    Html.Verdict(
                        gateway.Total.Missed == 0,
                        $"{gateway.Total.Chains - gateway.Total.Missed:N0} of {gateway.Total.Chains:N0}"
                    ),
                ]
        );
        var (tone, answer) = (gateways.Count(gateway => gateway.Used > 1), statement.Chains.Count(chain => !chain.Kept)) switch
        {
            ( > 0 and var over, _) => (Tone.Bad, $"All of it, for {Words.Count(over, "gateway")}"),
            (_, > 0 and var missed) => (
                Tone.Unsure,
                $"At most {Words.Share(gateways[0].Used)}, but {Words.Count(missed, "chain")} under target so far"
            ),
            _ when gateways[0].Used == 0 => (Tone.Good, "None, and every promise is kept"),
            _ => (Tone.Good, $"At most {Words.Share(gateways[0].Used)}, and every promise is kept"),
        };
        return Verdict(
            question,
            tone,
            answer,
            $"{PageParts.Folded(["Gateway", "Used", "Kept so far"], rows, MostGateways)}<p><small>Counted from {statement.From:d MMMM, HH:mm}. “Used” is of the whole month’s allowance, and “kept” judges only the time until now.</small></p>"
        );
    }
}
