using System.Globalization;
using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Series;
using Rsbd.Core;
using Rsbd.Evaluation.Reporting;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Output;

/// <summary>
/// One self-contained page on a pool. Each table shows its most pressing rows and folds the rest, so it reads the same at
/// any size.
/// </summary>
internal static class PoolPage
{
    private const int OpenRows = 20;
    private const int FoldedRows = 500;

    public static string Render(PoolOutlook outlook, DateTime now)
    {
        var sites = outlook.Pool.Sites;
        var degraded = outlook.Chains.Where(chain => !chain.Now.MeetsTarget).ToArray();
        var byHarm = sites
            .Where(site => outlook.Harms.Contains(site.Id))
            .OrderByDescending(site =>
                (outlook.Harms[site.Id].Count(harm => harm.Reliability == 0), outlook.Harms[site.Id].Count())
            );
        return Html.Page(
            $"Pool {Names.Printable(outlook.Pool.Name)}",
            $"""
            <p>As of {now:u}.</p>
            {Html.Table(
                ["Sites", "Not up", "Capacity", "In use", "Chains", "Degraded", "Cost"],
                [Totals(outlook, degraded.Length)]
            )}
            <h2>Degraded chains</h2>
            {Folded(
                ["Chain", "Reliability", "Target", "Why"],
                degraded.Select(DegradedRow),
                "None: every chain meets its target."
            )}
            <h2>Load</h2>
            <p>One dot a site. Planners fill the cheap sites first, so expect load to fall from left to right.</p>
            {Html.Chart(LoadChart(sites), "load", 900, 300)}
            {Folded(
                ["Site", "State", "Load", "In use", "Capacity", "Unit cost", "Cost", "Reliability", "Chains"],
                sites.OrderByDescending(site => (site.State != SiteState.Up, PoolOutlook.Load(site))).Select(site =>
                    SiteRow(site, outlook)
                ),
                "No sites."
            )}
            <h2>If a site fails</h2>
            <p>The chains that would stop, or run below their targets, until they are repaired. The failure of a site that is not listed would hurt none.</p>
            {Folded(
                ["Site", "Would stop", "Would run below target", "Which"],
                byHarm.Select(site => HarmRow(site, [.. outlook.Harms[site.Id]])),
                "No single failure would hurt a chain."
            )}
            <h2>Margins</h2>
            <p>A chain's margin is the share of the downtime that its target allows which it leaves unused. The smallest comes first.</p>
            {Folded(
                ["Chain", "Margin", "Reliability", "Target", "Cost", "Instances", "Sites"],
                outlook.Chains.Select(ChainRow),
                "No chains."
            )}
            """
        );
    }

    private static Html Folded(string[] headers, IEnumerable<Html[]> rows, string whenEmpty)
    {
        var all = rows.ToArray();
        var folds = all.Skip(OpenRows)
            .Chunk(FoldedRows)
            .Select(
                (chunk, i) =>
                    Html.Of(
                        $"<details><summary>Rows {OpenRows + (i * FoldedRows) + 1:N0} to {OpenRows + (i * FoldedRows) + chunk.Length:N0} of {all.Length:N0}</summary>{Html.Table(headers, chunk)}</details>"
                    )
            );
        return all.Length == 0
            ? Html.Of($"<p>{whenEmpty}</p>")
            : Html.Join(folds.Prepend(Html.Table(headers, all.Take(OpenRows))));
    }

    private static Html Name(string text) => $"<bdi>{Names.Printable(text)}</bdi>";

    private static Html[] Totals(PoolOutlook outlook, int degraded)
    {
        var sites = outlook.Pool.Sites;
        return
        [
            $"{sites.Count:N0}",
            $"{sites.Count(site => site.State != SiteState.Up):N0}",
            $"{sites.Sum(site => site.Capacity.Value):#,0.###}",
            $"{sites.Sum(site => site.Used.Value):#,0.###}",
            $"{outlook.Chains.Count:N0}",
            Html.Verdict(degraded == 0, degraded.ToString("N0", CultureInfo.InvariantCulture)),
            $"{Words.Cost(outlook.Chains.Sum(chain => chain.Now.Cost))}",
        ];
    }

    private static Html[] DegradedRow(ChainOutlook chain) =>
        [
            Name(chain.Placement.Id),
            $"{Words.Reliability(chain.Now.Reliability)}",
            $"{chain.Placement.Chain!.Target}",
            Name(chain.Placement.Reason?.Message ?? "Its repair is under way."),
        ];

    private static Html[] SiteRow(Site site, PoolOutlook outlook) =>
        [
            Name(site.Id),
            Html.Verdict(site.State == SiteState.Up, Words.Of(site.State)),
            $"<meter value=\"{PoolOutlook.Load(site):0.###}\" high=\"0.9\" optimum=\"0\"></meter> {PoolOutlook.Load(site):0%}",
            $"{site.Used.Value:#,0.###}",
            $"{site.Capacity.Value:#,0.###}",
            $"{site.UnitCost}",
            $"{Words.Cost(site.CostOf(site.Load))}",
            $"{site.Reliability}",
            $"{outlook.ChainsOn.GetValueOrDefault(site.Id):N0}",
        ];

    private static Html[] HarmRow(Site site, Harm[] harms)
    {
        var chains = harms.Select(harm =>
            Html.Of($"<li>{Name(harm.Chain)}: {(harm.Reliability == 0 ? "stops" : Words.Reliability(harm.Reliability))}</li>")
        );
        return
        [
            Name(site.Id),
            $"{harms.Count(harm => harm.Reliability == 0):N0}",
            $"{harms.Count(harm => harm.Reliability > 0):N0}",
            $"<details><summary>{Words.Count(harms.Length, "chain")}</summary><ul>{Html.Join(chains)}</ul></details>",
        ];
    }

    private static Html[] ChainRow(ChainOutlook chain) =>
        [
            Name(chain.Placement.Id),
            chain.Now.MeetsTarget ? Html.Of($"{chain.Margin:0.0%}") : Html.Verdict(false, "below target"),
            $"{Words.Reliability(chain.Now.Reliability)}",
            $"{chain.Placement.Chain!.Target}",
            $"{Words.Cost(chain.Now.Cost)}",
            $"{chain.Now.Instances.Sum(entry => entry.Count)}",
            Name(string.Join(", ", chain.Placement.Loads().Keys)),
        ];

    private static PlotModel LoadChart(SiteList sites)
    {
        var dots = new ScatterSeries
        {
            MarkerType = MarkerType.Circle,
            MarkerSize = sites.Count > 300 ? 2 : 4,
            MarkerFill = OxyColor.FromArgb(150, 0, 114, 178),
        };
        dots.Points.AddRange(sites.Select(site => new ScatterPoint(site.UnitCost, Math.Min(2, PoolOutlook.Load(site)))));
        return new PlotModel
        {
            DefaultFont = Html.ChartFont,
            Series = { dots },
            Axes =
            {
                new LinearAxis
                {
                    Position = AxisPosition.Bottom,
                    Title = "Unit cost (cost units)",
                    MinimumPadding = 0.03,
                    MaximumPadding = 0.03,
                    AxisTitleDistance = 10,
                },
                new LinearAxis
                {
                    Title = "Load (% of capacity)",
                    StringFormat = "0%",
                    MajorStep = 0.25,
                    AxisTitleDistance = 22,
                    Minimum = -0.05,
                    Maximum = dots.Points.Select(dot => dot.Y).Append(1).Max() + 0.05,
                },
            },
        };
    }
}
