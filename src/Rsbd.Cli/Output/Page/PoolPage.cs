using Rsbd.Evaluation.Reporting;
using Rsbd.Operations;
using Rsbd.Service.Deciding;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Output;

/// <summary>One self-contained page on a pool. Its script adds the search, the names on the map and the cards; the rest reads without it.</summary>
internal sealed class PoolPage(PageFacts facts)
{
    private const int OpenRows = 8;

    private readonly Cards _cards = new(facts);

    private string Pool => facts.Pool.Name;

    public string Render() =>
        Html.Page(
            $"Pool {Names.Printable(Pool)}",
            $"""
            <p class="as-of">As of {facts.Now:d MMMM yyyy, HH:mm}. Times are in UTC.</p>
            {Verdicts.Of(facts, _cards)}
            {Trouble()}
            <h2>Sites and chains</h2>
            <div class="explorer">
              <div>
                <div class="tools">
                  <input id="search" type="search" placeholder="Find a site, domain, chain or gateway" aria-label="Search" autocomplete="off">
                  <button id="zoom-in" aria-label="Zoom in">+</button><button id="zoom-out" aria-label="Zoom out">−</button><button id="reset">Show all</button>
                </div>
                <ul id="matches" aria-label="Matches"></ul>
                {SiteMap.Of(facts.Pool)}
              </div>
              <aside id="card" tabindex="-1" aria-label="What is chosen"><p>Choose a site, a fault domain or a chain: on the map, by search, or in any list.</p><p class="choices">{Html.Join(
                facts.Pool.DomainsWithSites().Take(30).Select(_cards.DomainButton)
            )}</p></aside>
            </div>
            <div class="columns">
              <section><h2>If a fault domain is lost</h2>{Domains()}</section>
              <section><h2>Outages</h2>{Timeline.Of(facts, _cards)}</section>
              <section><h2>Rejected in the last {Placement.Retention.Days} days</h2>{Rejections()}</section>
              <section><h2>Room and cost</h2>{Room()}</section>
            </div>
            {Html.Data("cards", _cards.All())}
            """,
            Embedded.Text("pool.css"),
            Embedded.Text("site-map.js") + Embedded.Text("explorer.js")
        );

    private Html Trouble()
    {
        var status = facts.Status;
        var held = MassDisconnection.Explain(facts.Pool) is { } text ? Html.Of($"<p>{Names.Printable(text)}</p>") : $"";
        var sites = StatusViews.SiteLines(status, namesAll: false).Take(OpenRows).Select(line => Html.Of($"<li>{line}</li>"));
        var rows = status.Health.Troubled.Select(
            Html[] (chain) =>
                [
                    _cards.ChainButton(chain.Id),
                    $"{chain.Gateway}",
                    Html.Verdict(false, Words.Of(chain.Trouble)),
                    $"{Names.Printable(TroubleViews.Why(chain, isBrief: true))}",
                ]
        );
        var chains = status.Health.Troubled.Count > 0 ? PageParts.Folded(["Chain", "Gateway", "Is", "Why"], rows, open: 5) : $"";
        return status.IsWell && status.ClosedSites.Count == 0
            ? $""
            : Html.Of($"<h2>What needs attention</h2>{held}{chains}<ul>{Html.Join(sites)}</ul>");
    }

    private Html Domains()
    {
        if (facts.SitesIn.Count == 0)
        {
            return $"<p>No site names a fault domain. Choose a site to see what its own failure would do.</p>";
        }

        var rows = facts.Forecasts.Select(
            Html[] (one) =>
                [
                    _cards.DomainButton(one.Domain),
                    Html.Verdict(one.Forecast.After.Counts.Degraded == 0, $"{one.Forecast.After.Counts.Degraded:N0}"),
                    $"{one.Forecast.After.Counts.Stopped:N0}",
                    $"{one.Forecast.Hurt.Count:N0}",
                ]
        );
        var table =
            facts.Forecasts.Count > 0
                ? PageParts.Folded(["Domain", "Stay degraded", "Of those, stopped", "Hurt at first"], rows, open: 15)
                : $"";
        var late = facts.Forecasts.Count < facts.SitesIn.Count ? PageParts.Late("whatif --each-domain", Pool) : $"";
        return $"<p>The chains that no repair would restore, with any that are degraded now.</p>{table}{late}";
    }

    private Html Rejections()
    {
        if (facts.Rejected is not { } rejected)
        {
            return PageParts.Late("placements list --all", Pool);
        }

        var rows =
            from placement in rejected
            group placement by placement.Reason!.Code into cause
            orderby cause.Count() descending
            let gateways = cause.CountBy(one => Words.Gateway(one.ReplyTo)).OrderByDescending(one => one.Value).Take(OpenRows)
            select new Html[]
            {
                $"<details><summary>{cause.Key}</summary>The latest, <bdi>{Names.Printable(cause.Last().Id)}</bdi>: {Names.Printable(cause.Last().Reason!.Message)}</details>",
                $"{cause.Count():N0}",
                $"{string.Join(", ", gateways.Select(one => $"{one.Key} {one.Value:N0}"))}",
            };
        return rejected.Count == 0 ? $"<p>No request was.</p>" : Html.Table(["Cause", "Requests", "Whose"], rows);
    }

    private Html Room()
    {
        var rows = facts.Status.Resources.Select(
            Html[] (use) =>
                [
                    $"{use.Name}",
                    PageParts.Meter(use.Share),
                    $"{Words.Amount(use.Name, use.Used)} of {Words.Amount(use.Name, use.Size)}",
                    $"{use.FullSites:N0}",
                ]
        );
        var saving = facts.Rebalance is { } plan
            ? Html.Of($"<p>{RebalanceViews.Summary(plan, isDryRun: true)}</p>")
            : PageParts.Late("rebalance --dry-run", Pool);
        return $"{Html.Table(["On the sites that are up", "Load", "In use", $"Sites {Words.Share(ResourceUse.Full)} full"], rows)}<h3>What a rebalance would save</h3>{saving}";
    }
}
