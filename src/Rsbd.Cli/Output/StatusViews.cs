using System.Text.Json.Nodes;
using Rsbd.Core;
using Rsbd.Operations;
using Rsbd.Service.Deciding;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Output;

/// <summary>What only an operator can clear.</summary>
/// <param name="KeptRequests">Poison requests.</param>
/// <param name="DamagedRows">Among those that were read.</param>
internal sealed record Backlog(int KeptRequests, int DamagedRows);

/// <summary>A pool's health on one screen, or in one line for programs.</summary>
internal static class StatusViews
{
    private const int MostChains = 3;
    private const int MostSiteLines = 5;
    private const int MostResources = 3;

    public static void Status(this Terminal terminal, PoolStatus status, Backlog backlog)
    {
        var next = NextSteps(status, backlog)
            .Select(step => (Command: $"rsbd {step.Command}{Words.PoolOption(status.Pool.Name)}", step.Why))
            .ToList();
        terminal.Record(Record(status, backlog, next.Select(step => step.Command)));
        terminal.Say(Headline(status, backlog), MassDisconnection.Explain(status.Pool));
        terminal.TroubledGateways(status.Health);
        terminal.FirstFew(
            status.Health.Troubled,
            chains => terminal.Say(chains.Select(chain => TroubleViews.Line(chain, isBrief: !terminal.ListsAll))),
            MostChains
        );
        terminal.Say("", Sites(status));
        terminal.FirstFew(
            [.. SiteLines(status, terminal.ListsAll)],
            lines => terminal.Say(lines.Select(line => $"  {line}")),
            MostSiteLines
        );
        var resources = terminal.ListsAll ? status.Resources : status.Resources.Take(MostResources);
        terminal.Say(
            status.Resources.Count == 0 ? null : $"In use on the sites that are up: {string.Join(", ", resources.Select(Use))}.",
            "",
            "Next:"
        );
        terminal.Say(next.Select(step => $"  {step.Command}    # {step.Why}"));
    }

    public static string Headline(PoolStatus status, Backlog backlog) =>
        TroubleViews.Headline(status.Pool.Name, status.Health.Counts)
        ?? (
            status.IsWell && status.ClosedSites.Count == 0 && backlog == new Backlog(0, 0)
                ? $"All is well in the pool '{status.Pool.Name}': {Words.Count(status.Health.Counts.Chains, "chain")}, none below its target."
                : $"The pool '{status.Pool.Name}' has {Words.Count(status.Health.Counts.Chains, "chain")}, none {(status.IsWell ? "" : "known to be ")}below its target."
        );

    /// <summary>As in "60 sites: 6 down, 1 reported down".</summary>
    public static string Sites(PoolStatus status)
    {
        (int Count, string State)[] kinds =
        [
            (status.SitesDown, "down"),
            (status.SitesSuspect, "reported down"),
            (status.SitesDraining, "draining"),
            (status.Pool.UnreadableSites.Count, "damaged"),
        ];
        var closed = string.Join(", ", kinds.Where(kind => kind.Count > 0).Select(kind => $"{kind.Count:N0} {kind.State}"));
        return $"{Words.Count(status.Pool.Sites.Count + status.Pool.UnreadableSites.Count, "site")}: {(closed.Length > 0 ? closed : "all up")}.";
    }

    /// <summary>Sites that went together share a line.</summary>
    public static IEnumerable<string> SiteLines(PoolStatus status, bool namesAll) =>
        from site in status.ClosedSites
        let words = StandingWords.Of(status.Pool, site)
        let since = words.Since is { } at ? $" since {at:yyyy-MM-dd HH:mm}Z" : ""
        group site.Id by site.State == SiteState.Up
            ? $"{words.Why},{since}"
            : $"{Words.Of(site.State)}{since}, {words.Why}" into alike
        select $"{Names.Quoted(alike, namesAll ? int.MaxValue : 4)}: {alike.Key}";

    private static string Use(ResourceUse use) =>
        $"{use.Name} {use.Share * 100:0}%{(use.FullSites > 0 ? $" ({Words.Count(use.FullSites, "site")} full)" : "")}";

    /// <summary>The most pressing first.</summary>
    private static List<(string Command, string Why)> NextSteps(PoolStatus status, Backlog backlog)
    {
        var worst = status.Health.Troubled.Count > 0 ? status.Health.Troubled[0] : null;
        (bool Applies, string Command, string Why)[] steps =
        [
            (status.Pool.IsMassDisconnection, "sites list", "which sites are reported down; then check the monitoring"),
            (backlog.DamagedRows > 0, "audit", $"how to mend {Words.Count(backlog.DamagedRows, "damaged row")}"),
            (worst is not null && status.AreRepairsDue, "audit --repair", "makes the repairs that are due, if the app does not"),
            (
                worst?.IsBelowTarget() == true,
                $"placements show {Words.Argument(worst?.Id ?? "")}",
                "why the worst chain stays so, and what would help"
            ),
            (worst is not null, "whatif --sites FILE", "whether new or larger sites would help"),
            (
                backlog.KeptRequests > 0,
                "poison list",
                $"{Words.Count(backlog.KeptRequests, "request")} failed, and can be sent again"
            ),
            (
                status.Pool.Suspects.Length > 0 && !status.Pool.IsMassDisconnection,
                $"whatif {string.Join(' ', status.Pool.Suspects.Order(StringComparer.Ordinal).Take(10).Select(site => $"--lose {Words.Argument(site)}"))}",
                "what the end of the grace would do"
            ),
            (status.Resources.Any(use => use.FullSites > 0), "gateways list", "who uses the room"),
            (
                status.IsWell && status.Pool.DomainsWithSites().Count > 0,
                "whatif --each-domain",
                "whether it would survive the loss of a domain"
            ),
            (status.IsWell, "statement --totals", "whether this month's promises are being kept"),
        ];
        return [.. steps.Where(step => step.Applies).Take(3).Select(step => (step.Command, step.Why))];
    }

    private static JsonObject Record(PoolStatus status, Backlog backlog, IEnumerable<string> next) =>
        Json.Joined(
            new { Pool = status.Pool.Name },
            status.Health.Counts,
            new
            {
                status.SitesDown,
                MassDisconnection = status.Pool.IsMassDisconnection,
                status.SitesSuspect,
                status.SitesDraining,
                RepairsDue = status.AreRepairsDue,
                backlog.KeptRequests,
                backlog.DamagedRows,
                Gateways = TroubleViews.GatewayRecords(status.Health),
                Troubled = status.Health.Troubled.Select(chain => new
                {
                    chain.Id,
                    chain.Gateway,
                    chain.Trouble,
                    chain.Reason?.Code,
                    chain.MustLeave,
                }),
                ClosedSites = status.ClosedSites.Select(site =>
                    Json.Joined(new { site.Id, site.State }, StandingWords.Of(status.Pool, site))
                ),
                status.Resources,
                Next = next,
            }
        );
}
