using System.Text.Json.Serialization;
using Rsbd.Core;

namespace Rsbd.Service.Format;

/// <summary>A state that all of a fault domain's sites are to have.</summary>
internal sealed record DomainState([property: JsonRequired] string Domain, [property: JsonRequired] SiteState State)
{
    public static bool Holds(string domain, Site site) => FaultDomain.PathsAround(site.FaultDomain).Contains(domain);

    /// <summary>The domain's sites that do not have it yet.</summary>
    public IEnumerable<Site> Outstanding(SiteList sites) => sites.Where(site => site.State != State && Holds(Domain, site));
}
