using Rsbd.Core;
using Rsbd.Operations;
using Rsbd.Service.Deciding;
using Rsbd.Service.Format;

namespace Rsbd.Cli.Output;

/// <summary>Pools, edits and audits, for people or for programs.</summary>
internal static class OperatorViews
{
    /// <param name="ofChange">A warning of what a change of its settings has just done.</param>
    public static void Pool(this Terminal terminal, Snapshot snapshot, string? ofChange = null)
    {
        var pool = snapshot.Pool;
        var isRebalancing = snapshot.Head.RebalanceSeq > 0;
        string[] warnings = [.. SettingWarnings.Of(pool).Prepend(ofChange).OfType<string>()];
        var (grace, recover, silence, maxAutoDown, rebalance) = pool.Settings.Automation;
        terminal.Pools([pool], warnings.Length > 0 ? warnings : null, isRebalancing ? true : null);
        terminal.Table(
            ["Handover", "Grace", "Recover", "Silence", "Max auto down", "Rebalance", "Least saving", "Namespaces"],
            [
                [
                    pool.Settings.HasHandover ? $"{pool.Settings.HandoverSeconds} s" : "none",
                    $"{grace} s",
                    $"{recover} s",
                    silence > 0 ? $"{silence} s" : "off",
                    $"{maxAutoDown * 100:0.##}% of the sites",
                    OnOrOff(rebalance),
                    $"{pool.Settings.LeastSaving * 100:G6}%",
                    pool.Settings.Namespaces == Namespaces.PerChain ? "per-chain" : "as-imported",
                ],
            ]
        );
        terminal.Say(
            $"Pre-emption: {OnOrOff(pool.Settings.Preemption)}. Keys required: {OnOrOff(pool.Settings.RequireKey)}. History: {Words.Count(pool.Settings.HistoryDays, "day")}."
        );
        terminal.Say(isRebalancing ? "The app is rebalancing the pool, or is about to." : null);
        terminal.Say(warnings.Select(warning => $"Warning: {warning}"));
    }

    public static void Pools(
        this Terminal terminal,
        IReadOnlyList<Pool> pools,
        string[]? warnings = null,
        bool? isRebalancing = null
    ) =>
        terminal.List(
            [
                .. pools.Select(pool => new
                {
                    Pool = pool.Name,
                    pool.Settings.Algorithm,
                    pool.Settings.MaxPerSite,
                    pool.Settings.OverAllocation,
                    pool.Settings.HandoverSeconds,
                    pool.Settings.Automation.GraceSeconds,
                    pool.Settings.Automation.RecoverSeconds,
                    pool.Settings.Automation.SilenceSeconds,
                    pool.Settings.Automation.MaxAutoDown,
                    Rebalance = OnOrOff(pool.Settings.Automation.Rebalance),
                    pool.Settings.LeastSaving,
                    pool.Settings.Namespaces,
                    RequireKey = OnOrOff(pool.Settings.RequireKey),
                    Preemption = OnOrOff(pool.Settings.Preemption),
                    pool.Settings.HistoryDays,
                    News = OnOrOff(!pool.Settings.IsSilent),
                    Sites = pool.Sites.Count,
                    Capacity = pool.Sites.Sum(site => site.Capacity.Value),
                    Used = pool.Sites.Sum(site => site.Used.Value),
                    Rebalancing = isRebalancing,
                    Warnings = warnings,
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

    /// <param name="done">What was done, for people.</param>
    /// <param name="more">More fields for programs.</param>
    public static void Edited(
        this Terminal terminal,
        Edit edit,
        ChainCounts? trouble,
        string[] done,
        OrderedDictionary<string, object>? more,
        IEnumerable<string>? ownWarnings = null
    )
    {
        var (restored, degraded, _) = edit.Repairs;
        string[] warnings = [.. ownWarnings ?? [], .. Warnings(edit)];
        var record = new OrderedDictionary<string, object>
        {
            ["pool"] = edit.After.Pool.Name,
            ["sites"] = edit.After.Pool.Sites.Count,
            ["repaired"] = restored,
            ["degraded"] = degraded,
            ["waiting"] = edit.After.Head.Waiting,
            ["warnings"] = warnings,
        };
        if (trouble is not null)
        {
            record["trouble"] = trouble;
        }

        terminal.Record(new OrderedDictionary<string, object>(record.Concat(more ?? [])));
        terminal.Say([
            TroubleViews.Lead(edit.After.Pool.Name, trouble),
            $"{done[0]} {Repairs(edit)}".TrimEnd(),
            .. done[1..],
            .. warnings,
        ]);
    }

    /// <returns>Null where an edit changed no chain.</returns>
    public static string? Repairs(Edit edit)
    {
        var others = edit.Repairs.GaveRoom > 0 ? $" {Words.Count(edit.Repairs.GaveRoom, "other chain")} made room." : "";
        return edit.Repairs switch
        {
            (0, 0, _) => null,
            (var restored, 0, _) => $"Repaired {Words.Count(restored, "chain")}.{others}",
            var (restored, degraded, _) => $"Repaired {Words.Count(restored, "chain")}; {degraded} degraded.{others}",
        };
    }

    /// <summary>A warning for each resource in which a site has shrunk below its use.</summary>
    public static IEnumerable<string> PastNewCapacity(Site? before, Site site) =>
        site.Overfull()
            .Where(name => site.Size().AmountOf(name) < before?.Size().AmountOf(name))
            .Select(name =>
                $"The site '{site.Id}' has {Loads.Format(name, site.Load.AmountOf(name))} in use, past its new capacity of {Loads.Format(name, site.Size().AmountOf(name))}. "
                + $"Nothing is evicted, and it takes nothing new{(name is null ? "" : $" that needs {name}")}."
            );

    public static void Audit(this Terminal terminal, AuditReport report)
    {
        terminal.Record(report);
        terminal.Say(TroubleViews.Lead(report.Pool, report.Chains));
        terminal.Say(
            (report.Mended ?? []).Select(site =>
                $"Mended: the site '{site.Site}' recorded {Loads.Format(site.Resource, site.Recorded)} in use, and its placements held {Loads.Format(site.Resource, site.Counted)}."
            )
        );
        var mendedNothing = report is { Mended: [], MendedRows: null or [], DroppedRows: null or [], Clean: true };
        terminal.Say(mendedNothing ? "There was nothing to mend." : null);
        terminal.Say((report.MendedRows ?? []).Select(row => $"Mended: the row {row}."));
        terminal.Say((report.DroppedRows ?? []).Select(row => $"Dropped: the row {row}."));
        terminal.Say(
            report.Miscounts.Select(site =>
                $"Fault: the site '{site.Site}' records {Loads.Format(site.Resource, site.Recorded)} in use, but its placements hold {Loads.Format(site.Resource, site.Counted)}. "
                + "--repair mends this."
            )
        );
        terminal.Say([
            .. report.Faults.Select(fault => $"Fault: {fault}"),
            .. report.Notes.Select(note => $"Note: {note}"),
            Summary(report),
        ]);
    }

    /// <summary>Only a pool whose chains are all well is called clean.</summary>
    public static string Summary(AuditReport report)
    {
        var recount = $"{Words.Count(report.Sites, "site")} recounted from {Words.Count(report.Placements, "placement")}";
        var trouble = report.Chains is null ? null : TroubleViews.Summary(report.Chains);
        return (report.Clean, trouble) switch
        {
            (true, null) => $"The pool '{report.Pool}' is clean: {recount}.",
            (true, _) => $"The books of the pool '{report.Pool}' add up: {recount}. But chains are in trouble: {trouble}.",
            _ => $"The pool '{report.Pool}' has faults: {recount}.",
        };
    }

    private static string OnOrOff(bool isOn) => isOn ? "on" : "off";

    private static IEnumerable<string> Warnings(Edit edit)
    {
        var (head, pool) = edit.After;
        foreach (var site in pool.Sites)
        {
            foreach (var warning in PastNewCapacity(edit.Before.Sites.Find(site.Id), site))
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
            var chains = Words.Count(head.Waiting, "chain");
            yield return pool.Standings.Values.Any(standing => standing.IsRecovering)
                ? $"Waiting for room, or for a site's recovery to end: {chains}. 'rsbd audit' names them."
                : $"Waiting for room: {chains}, degraded or still on a site that they must leave. 'rsbd audit' names them.";
        }

        if (edit.Repairs.Paused > 0)
        {
            yield return $"{Words.Count(edit.Repairs.Paused, "chain")} may pause until the new instances have started. "
                + (
                    pool.Settings.HasHandover
                        ? "There was no room to keep the old ones."
                        : "'rsbd pool set --handover-seconds N' keeps the old ones for that long."
                );
        }

        if (edit.Repairs.LeftHardChains)
        {
            yield return "Some repairs need a longer search. The app goes on with them, and tells their gateways.";
        }
    }
}
