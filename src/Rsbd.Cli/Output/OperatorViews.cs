using Rsbd.Cli.Admin;
using Rsbd.Core;
using Rsbd.Service.Deciding;

namespace Rsbd.Cli.Output;

/// <summary>Sites, pools, edits and audits, for people or for programs.</summary>
internal static class OperatorViews
{
    public static void Sites(this Terminal terminal, IReadOnlyList<Site> sites)
    {
        foreach (var site in sites)
        {
            terminal.Record(
                new
                {
                    site.Id,
                    site.Capacity,
                    site.Reliability,
                    site.UnitCost,
                    site.Used,
                    site.State,
                }
            );
        }

        terminal.Say(sites.Count == 0 ? "No sites." : null);
        terminal.SiteTable(sites);
    }

    public static void SiteTable(this Terminal terminal, IEnumerable<Site> sites) =>
        terminal.Table(
            ["Site", "State", "Capacity", "Used", "Reliability", "Unit cost", "Note"],
            sites.Select(site =>
                new[]
                {
                    site.Id,
                    Words.Of(site.State),
                    $"{site.Capacity}",
                    $"{site.Used}",
                    $"{site.Reliability}",
                    $"{site.UnitCost}",
                    site.Used > site.Capacity ? "past capacity" : null,
                }
            )
        );

    public static void Pools(this Terminal terminal, IReadOnlyList<Pool> pools) =>
        terminal.List(
            [
                .. pools.Select(pool => new
                {
                    Pool = pool.Name,
                    pool.Settings.Algorithm,
                    pool.Settings.MaxPerSite,
                    pool.Settings.OverAllocation,
                    Sites = pool.Sites.Count,
                    Capacity = pool.Sites.Sum(site => site.Capacity.Value),
                    Used = pool.Sites.Sum(site => site.Used.Value),
                }),
            ],
            "No pools. 'rsbd sites import FILE' creates one.",
            ["Pool", "Algorithm", "Max per site", "Over-allocation", "Sites", "Capacity", "Used"],
            pool =>
                [
                    pool.Pool,
                    Words.Of(pool.Algorithm),
                    $"{pool.MaxPerSite}",
                    $"{pool.OverAllocation}",
                    $"{pool.Sites}",
                    $"{pool.Capacity:0.###}",
                    $"{pool.Used:0.###}",
                ]
        );

    /// <param name="terminal">Where to write.</param>
    /// <param name="edit">The edit.</param>
    /// <param name="done">What was done, for people.</param>
    /// <param name="more">More fields for programs.</param>
    public static void Edited(this Terminal terminal, Edit edit, string[] done, OrderedDictionary<string, object>? more)
    {
        var (restored, degraded, _) = edit.Repairs;
        string[] warnings = [.. Warnings(edit)];
        var record = new OrderedDictionary<string, object>
        {
            ["pool"] = edit.After.Pool.Name,
            ["sites"] = edit.After.Pool.Sites.Count,
            ["repaired"] = restored,
            ["degraded"] = degraded,
            ["waiting"] = edit.After.Head.Waiting,
            ["warnings"] = warnings,
        };
        terminal.Record(new OrderedDictionary<string, object>(record.Concat(more ?? [])));
        var repairs = restored + degraded > 0 ? $" Repaired {Words.Count(restored, "chain")}; {degraded} degraded." : "";
        terminal.Say([done[0] + repairs, .. done[1..], .. warnings]);
    }

    /// <returns>Null unless the site has shrunk below its use.</returns>
    public static string? PastNewCapacity(Site? before, Site site) =>
        site.Used > site.Capacity && site.Capacity < before?.Capacity
            ? $"The site '{site.Id}' has {site.Used} in use, past its new capacity of {site.Capacity}. Nothing is evicted, and it takes nothing new."
            : null;

    public static void Audit(this Terminal terminal, AuditReport report)
    {
        terminal.Record(report);
        terminal.Say(
            (report.Mended ?? []).Select(site =>
                $"Mended: the site '{site.Site}' recorded {site.Recorded} in use, and its placements held {site.Counted}."
            )
        );
        var mendedNothing = report is { Mended: [], MendedRows: null or [], DroppedRows: null or [], Clean: true };
        terminal.Say(mendedNothing ? "There was nothing to mend." : null);
        terminal.Say((report.MendedRows ?? []).Select(row => $"Mended: the row {row}."));
        terminal.Say((report.DroppedRows ?? []).Select(row => $"Dropped: the row {row}."));
        terminal.Say(
            report.Miscounts.Select(site =>
                $"Fault: the site '{site.Site}' records {site.Recorded} in use, but its placements hold {site.Counted}. "
                + "--repair mends this."
            )
        );
        terminal.Say([
            .. report.Faults.Select(fault => $"Fault: {fault}"),
            .. report.Notes.Select(note => $"Note: {note}"),
            Summary(report),
        ]);
    }

    public static string Summary(AuditReport report) =>
        $"The pool '{report.Pool}' {(report.Clean ? "is clean" : "has faults")}: {Words.Count(report.Sites, "site")} recounted from {Words.Count(report.Placements, "placement")}.";

    private static IEnumerable<string> Warnings(Edit edit)
    {
        var (head, pool) = edit.After;
        foreach (var site in pool.Sites)
        {
            if (PastNewCapacity(edit.Before.Sites.Find(site.Id), site) is { } warning)
            {
                yield return warning;
            }

            if (edit.Before.UnreadableSites.ContainsKey(site.Id))
            {
                yield return $"The damaged row of the site '{site.Id}' is mended. The site is {Words.Of(site.State)}, "
                    + $"with {site.Used} in use.";
            }
        }

        if (head.Waiting > 0)
        {
            yield return $"Waiting for room: {Words.Count(head.Waiting, "chain")}, degraded or still on a draining site. 'rsbd audit' names them.";
        }

        if (edit.Repairs.LeftHardChains)
        {
            yield return "Some repairs need a longer search. The app goes on with them, and tells their gateways.";
        }
    }
}
