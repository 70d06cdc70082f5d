using Rsbd.Core;

namespace Rsbd.Service.Deciding;

/// <summary>What is known of a site, as of a new one or one whose row is damaged. Whatever is not known is null.</summary>
internal record PartialSite(string? Id, Quantity? Capacity, double? Reliability, double? UnitCost, SiteState? State, Load? Used)
{
    public SiteDetails? Details { get; init; }

    /// <summary>Null also where it has none: then its state is all that is known.</summary>
    public Standing? Standing { get; init; }

    public static PartialSite Of(Site site) =>
        new(site.Id, site.Capacity, site.Reliability, site.UnitCost, site.State, site.Load)
        {
            Details = SiteDetails.Of(site) ?? SiteDetails.None,
        };

    /// <returns>Null where a value is missing that only an operator knows. A use that is missing is 0, to be recounted.</returns>
    public Site? ToSite() =>
        (Id, Capacity, Reliability, UnitCost, State) is ({ } id, { } capacity, { } reliability, { } unitCost, { } state)
            ? Details?.AddTo(new Site(id, capacity, reliability, unitCost) { State = state }.WithLoad(Used ?? Load.None))
            : null;
}
