using Rsbd.Evaluation.Reporting;
using Rsbd.Operations;
using Rsbd.Service.Deciding;

namespace Rsbd.Cli.Output;

/// <summary>When sites were out, maintenance too: a row for each, with those of one domain together.</summary>
internal static class Timeline
{
    private const int OpenRows = 15;

    public static Html Of(PageFacts facts, Cards cards)
    {
        if (facts.Outages is not { Span: var span } log)
        {
            return PageParts.Late("history", facts.Pool.Name);
        }

        if (log.Count == 0)
        {
            return $"<p>No site has been out since {span.From:u}.</p>";
        }

        // The history may be much longer than its outages.
        var first = log.Sites.Values.SelectMany(site => site.Outages).Min(outage => outage.From);
        var shown = new Period(new[] { span.From, first - ((span.To - first) / 20) }.Max(), span.To);
        Html Bar(Period outage) =>
            $"<i style=\"left:{100 * ((outage.From - shown.From) / shown.Length()):0.##}%;width:{100 * (outage.Length() / shown.Length()):0.##}%\" title=\"{outage.From:u}, for {Words.Duration(outage.Length().TotalSeconds)}\"></i>";
        Html Rows(IEnumerable<KeyValuePair<string, SiteRecord>> sites) =>
            Html.Join(
                sites
                    .OrderBy(site => facts.Pool.Sites.Find(site.Key)!.FaultDomain, StringComparer.Ordinal)
                    .Select(site =>
                        Html.Of(
                            $"<div class=\"lane\"><span>{cards.SiteButton(site.Key)}</span><span class=\"track\">{Html.Join(site.Value.Outages.Select(Bar))}</span><small>{Words.Duration(site.Value.Outages.Length().TotalSeconds)}</small></div>"
                        )
                    )
            );

        var longestFirst = log
            .Sites.Where(site => site.Value.Outages.Count > 0)
            .OrderByDescending(site => site.Value.DownHours)
            .ToList();
        var rest = Html.Of(
            $"<details><summary>{longestFirst.Count - OpenRows:N0} more, which were out for less</summary>{Rows(longestFirst.Skip(OpenRows))}</details>"
        );
        return $"""
            <p>{Words.Count(log.Count, "outage")} of {Words.Count(
                longestFirst.Count,
                "site"
            )} since {span.From:u}, maintenance too.</p>
            <div class="lane"><span></span><small class="axis"><span>{shown.From:d MMM, HH:mm}</span><span>{shown.To:d MMM, HH:mm}</span></small><small>Out for</small></div>
            {Rows(longestFirst.Take(OpenRows))}{(longestFirst.Count > OpenRows ? rest : Html.Of($""))}
            """;
    }
}
