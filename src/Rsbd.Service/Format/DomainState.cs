using System.Text.Json.Serialization;
using Rsbd.Core;
using Rsbd.Service.Deciding;

namespace Rsbd.Service.Format;

/// <summary>A state that all of a fault domain's sites are to have.</summary>
internal sealed record DomainState([property: JsonRequired] string Domain, [property: JsonRequired] SiteState State)
{
    /// <summary>When the operator asked for it.</summary>
    public DateTime At { get; init; }

    public static bool Holds(string domain, Site site) => FaultDomain.PathsAround(site.FaultDomain).Contains(domain);

    /// <summary>The domain's sites that do not have it yet.</summary>
    public IEnumerable<Site> Outstanding(Pool pool) =>
        pool.Sites.Where(site => Holds(Domain, site) && pool.StandingOf(site).Needs(State));
}
