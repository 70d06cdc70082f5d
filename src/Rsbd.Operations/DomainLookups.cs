using Rsbd.Core;

namespace Rsbd.Operations;

internal static class DomainLookups
{
    /// <summary>Each site under its own fault domain, and under every one around that.</summary>
    public static ILookup<string, T> ByDomain<T>(this IEnumerable<T> sites, Func<T, string?> pathOf) =>
        sites
            .SelectMany(site => FaultDomain.PathsAround(pathOf(site)), (site, domain) => (site, domain))
            .ToLookup(member => member.domain, member => member.site);
}
