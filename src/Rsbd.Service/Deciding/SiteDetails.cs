using Rsbd.Core;

namespace Rsbd.Service.Deciding;

/// <summary>What a site may have beyond the paper's figures, or else null. Its JSON is part of the stored format.</summary>
internal sealed record SiteDetails(
    Resources? Resources = null,
    IReadOnlyDictionary<string, double>? UnitCosts = null,
    IReadOnlyDictionary<string, string>? Labels = null,
    double? Latitude = null,
    double? Longitude = null,
    string? FaultDomain = null
)
{
    public static readonly SiteDetails None = new();

    /// <returns>Null where the site has none.</returns>
    public static SiteDetails? Of(Site site)
    {
        var details = new SiteDetails(
            site.Resources.Count > 0 ? site.Resources : null,
            site.UnitCosts.Count > 0 ? site.UnitCosts : null,
            site.Labels.Count > 0 ? site.Labels : null,
            site.Position?.Latitude,
            site.Position?.Longitude,
            site.FaultDomain
        );
        return details == None ? null : details;
    }

    /// <exception cref="ArgumentException">A value is not valid.</exception>
    public Site AddTo(Site site) =>
        this == None
            ? site
            : site with
            {
                Resources = Resources ?? site.Resources,
                UnitCosts = UnitCosts ?? site.UnitCosts,
                Labels = Labels ?? site.Labels,
                Position = (Latitude ?? Longitude) is null ? null : new(Latitude ?? double.NaN, Longitude ?? double.NaN),
                FaultDomain = FaultDomain,
            };
}
