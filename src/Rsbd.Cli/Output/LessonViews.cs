using System.Globalization;
using Rsbd.Cli.Files;
using Rsbd.Operations;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Output;

/// <summary>What was learned from outages, for people or for programs.</summary>
internal static class LessonViews
{
    /// <summary>Up to this many sites are all listed.</summary>
    private const int MostSites = 60;

    private static readonly string[] FigureHeaders = ["Stated", "Observed", "Proposed", "90% interval", "Own outages", "Down"];

    public static void Lesson(this Terminal terminal, Lesson lesson, OutageLog log, LessonFiles files, string pool)
    {
        Record(terminal, lesson, log, files);
        terminal.Say(
            $"{Words.Count(log.Count, "outage")} of {Words.Count(log.Sites.Count, "site")}, from {log.Span.From:u} to {log.Span.To:u}.",
            "Each figure is a reliability by own failures alone: what a domain explains is not counted against its sites.",
            lesson.Lack is null
                ? "A short record is mostly luck, so a proposal leans towards the fleet's, and can be worse than what was observed."
                : null
        );
        terminal.FirstFew(
            [.. lesson.Sites.OrderByDescending(site => Surprise(site.Figure))],
            sites =>
                terminal.Table(
                    ["Site", .. FigureHeaders, "With its domain"],
                    sites.Select(
                        string?[] (site) =>
                            [site.Id, .. Cells(site.Figure), site.SharedOutages > 0 ? $"{site.SharedOutages}" : null]
                    )
                ),
            MostSites
        );
        terminal.FirstFew(
            [.. lesson.Domains.OrderByDescending(domain => domain.IsNew)],
            domains =>
                terminal.Table(
                    ["Fault domain", .. FigureHeaders, "New, for"],
                    domains.Select(
                        string?[] (domain) => [domain.Id, .. Cells(domain.Figure), domain.IsNew ? Sites(domain.Sites) : null]
                    )
                ),
            MostSites
        );
        terminal.Say(
            lesson.Uncounted.Select(group =>
                $"The planners cannot count that {Sites(group.Sites)} failed together {group.Outages} times, since {group.Why}. "
                + "Keep a chain from leaning on these alone, with a label and a selector, or redraw the domains."
            )
        );

        if (lesson.Lack is not null)
        {
            var unchanged =
                $"{lesson.Lack} Nothing is proposed, and importing {files.Sites} or {files.Domains} would change nothing.";
            terminal.Say(unchanged);
            terminal.Note(terminal.IsJson ? [unchanged] : []);
            return;
        }

        terminal.Say(
            lesson.Uncounted.Count + lesson.Domains.Count(domain => domain.IsNew) == 0
                ? "Beyond any stated domains, no sites fail together more than chance allows."
                : null,
            "To adopt these figures, which are then the stated ones, so that the next run should start where this one ends:",
            $"  rsbd domains import {Words.Argument(files.Domains)}{Words.PoolOption(pool)}",
            $"  rsbd sites import {Words.Argument(files.Sites)}{Words.PoolOption(pool)}"
        );
    }

    private static void Record(Terminal terminal, Lesson lesson, OutageLog log, LessonFiles files)
    {
        IEnumerable<object> records =
        [
            .. lesson.Sites.Select(site =>
                Json.Joined(
                    new
                    {
                        Site = site.Id,
                        site.FaultDomain,
                        site.SharedOutages,
                    },
                    site.Figure
                )
            ),
            .. lesson.Domains.Select(domain =>
                Json.Joined(
                    new
                    {
                        Domain = domain.Id,
                        New = domain.IsNew,
                        domain.Sites,
                    },
                    domain.Figure
                )
            ),
            .. lesson.Uncounted.Select(group => new
            {
                Uncounted = group.Sites,
                group.Outages,
                group.Why,
            }),
            new
            {
                log.Span.From,
                log.Span.To,
                Outages = log.Count,
                Proposes = lesson.Lack is null,
                Message = lesson.Lack,
                Files = files,
            },
        ];
        records.ToList().ForEach(terminal.Record);
    }

    /// <summary>How many times its stated downtime a site seems to have.</summary>
    private static double Surprise(Figure figure) =>
        (1 - (figure.Proposed ?? figure.Observed ?? 1)) / Math.Max(1e-12, 1 - (figure.Stated ?? 1));

    private static string Sites(IReadOnlyList<string> sites) => Names.Quoted(sites, most: 20);

    private static string?[] Cells(Figure figure) =>
        [
            figure.Stated?.ToString(CultureInfo.InvariantCulture),
            Words.Reliability(figure.Observed),
            figure.Proposed?.ToString(CultureInfo.InvariantCulture),
            figure.Proposed is null ? null : $"{Words.Reliability(figure.Low)} to {Words.Reliability(figure.High)}",
            $"{figure.Outages}",
            figure.Outages > 0 ? Words.Duration(figure.DownSeconds) : null,
        ];
}
