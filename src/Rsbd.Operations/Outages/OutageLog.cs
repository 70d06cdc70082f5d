using Rsbd.Core;
using Rsbd.Service.Deciding;

namespace Rsbd.Operations;

/// <summary>What was seen of one site.</summary>
/// <param name="Watched">For how long an outage would have counted.</param>
/// <param name="Outages">In order, with no two that touch.</param>
internal sealed record SiteRecord(TimeSpan Watched, IReadOnlyList<Period> Outages)
{
    public double DownHours => Outages.Length().TotalHours;

    public double UpHours => Math.Max(0, Watched.TotalHours - DownHours);
}

/// <summary>The outages of a pool's sites over some time, from a file or from its history.</summary>
/// <param name="Sites">By id, for every site of the pool.</param>
internal sealed record OutageLog(Period Span, IReadOnlyDictionary<string, SiteRecord> Sites)
{
    /// <summary>Its starts have no time of day.</summary>
    public bool HasOnlyDates { get; init; }

    public int Count => Sites.Values.Sum(site => site.Outages.Count);

    /// <param name="outages">By site, in any order. They may overlap, and reach past the span.</param>
    public static OutageLog Of(SiteList sites, Period span, ILookup<string, Period> outages) =>
        new(span, sites.ToDictionary(site => site.Id, site => new SiteRecord(span.Length(), outages[site.Id].Within(span))));
}
