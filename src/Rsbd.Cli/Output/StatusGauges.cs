using System.Globalization;
using System.Text;
using Rsbd.Operations;

namespace Rsbd.Cli.Output;

/// <summary>A pool's status in Prometheus' text format. Every gauge has the label <c>pool</c>.</summary>
internal sealed class StatusGauges(string pool)
{
    private static readonly (string Name, string Help, Func<ChainCounts, int> Count)[] ChainGauges =
    [
        ("chains", "Live chains", counts => counts.Chains),
        ("chains_degraded", "Chains below their targets, stopped ones too", counts => counts.Degraded),
        ("chains_stopped", "Chains that lack a VNF", counts => counts.Stopped),
        ("chains_waiting", "Chains that cannot leave a site", counts => counts.Waiting),
    ];

    private readonly StringBuilder _text = new();

    public static string Of(PoolStatus status, Backlog backlog)
    {
        var gauges = new StatusGauges(status.Pool.Name);
        foreach (var (name, help, count) in ChainGauges)
        {
            gauges.Add(name, help, count(status.Health.Counts));
            gauges.Add(
                $"gateway_{name}",
                $"{help}, by gateway",
                "gateway",
                status.Health.Gateways.Select(one => (one.Name ?? "", (double)count(one.Counts)))
            );
        }

        gauges.Add("sites", "Sites", status.Pool.Sites.Count + status.Pool.UnreadableSites.Count);
        gauges.Add("sites_down", "Sites that are down, recovering ones too", status.SitesDown);
        gauges.Add("sites_suspect", "Sites that are reported down, and keep their chains", status.SitesSuspect);
        gauges.Add("sites_draining", "Sites that drain", status.SitesDraining);
        gauges.Add(
            "site_closed_since_timestamp_seconds",
            "Since when a site has been in a state in which it takes nothing new",
            "site",
            from site in status.ClosedSites
            let since = StandingWords.Of(status.Pool, site).Since
            where since is not null
            select (site.Id, Math.Floor((since.Value - DateTime.UnixEpoch).TotalSeconds))
        );
        gauges.Add("mass_disconnection", "1 while reports are held", status.Pool.IsMassDisconnection ? 1 : 0);
        gauges.Add("kept_requests", "Requests that failed, and wait for an operator", backlog.KeptRequests);
        gauges.Add("damaged_rows", "Damaged rows among those read", backlog.DamagedRows);
        gauges.Add(
            "resource_used",
            "In use on the sites that are up",
            "resource",
            status.Resources.Select(use => (use.Name, (double)use.Used))
        );
        gauges.Add(
            "resource_size",
            "In all on the sites that are up",
            "resource",
            status.Resources.Select(use => (use.Name, (double)use.Size))
        );
        return gauges._text.ToString();
    }

    /// <summary>The format escapes only a backslash, a quote and a line break, which no name holds.</summary>
    private static string Quoted(string text) =>
        $"\"{text.Replace(@"\", @"\\", StringComparison.Ordinal).Replace("\"", "\\\"", StringComparison.Ordinal)}\"";

    private void Add(string name, string help, double value) => Add(name, help, label: null, [("", value)]);

    private void Add(string name, string help, string? label, IEnumerable<(string Label, double Value)> samples)
    {
        _text.Append(CultureInfo.InvariantCulture, $"# HELP rsbd_{name} {help}.\n# TYPE rsbd_{name} gauge\n");
        foreach (var sample in samples)
        {
            var own = label is null ? "" : $",{label}={Quoted(sample.Label)}";
            _text.Append(CultureInfo.InvariantCulture, $"rsbd_{name}{{pool={Quoted(pool)}{own}}} {sample.Value}\n");
        }
    }
}
