using Rsbd.Core;

namespace Rsbd.Cli.Files;

/// <summary>What a site file says of one site.</summary>
internal sealed record SiteEntry(string Id)
{
    public Quantity Capacity { get; init; }

    public double Reliability { get; init; }

    public double UnitCost { get; init; }

    /// <summary>Only a new site takes it: a file is often older than the last failure.</summary>
    public SiteState? State { get; init; }

    public static SiteEntry Of(Site site) =>
        new(site.Id)
        {
            Capacity = site.Capacity,
            Reliability = site.Reliability,
            UnitCost = site.UnitCost,
            State = site.State,
        };

    /// <param name="stored">The site as it is, or null for a new one.</param>
    public Site ApplyTo(Site? stored) =>
        new(Id, Capacity, Reliability, UnitCost)
        {
            Used = stored?.Used ?? default,
            State = stored?.State ?? State ?? SiteState.Up,
        };
}
