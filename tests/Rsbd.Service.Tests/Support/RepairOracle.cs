using Rsbd.Core.Tests;
using Rsbd.Service.Deciding;

namespace Rsbd.Service.Tests.Support;

/// <summary>Judges repairs by trying every plan, with none of the planners' code.</summary>
internal static class RepairOracle
{
    /// <param name="sites">The sites, with the placement's load in their use.</param>
    /// <param name="placement">A live placement.</param>
    /// <param name="maxPerSite">δ.</param>
    public static void AssertNothingBetterExists(SiteList sites, Placement placement, int maxPerSite = 3)
    {
        var chain = placement.Chain!;
        Instances[] draining = [.. placement.Running().Where(entry => sites.Find(entry.Site)!.State == SiteState.Draining)];
        Quantity Own(Site site) =>
            placement.Instances.Where(held => held.Site == site.Id).Sum(held => chain.Vnfs[held.Vnf].Demand.Value * held.Count);
        var withoutIt = new SiteList(sites.Select(site => site with { Used = site.Used - Own(site) }));
        bool Exists(double target, SiteList on, Instances[] kept) =>
            Oracle.Cheapest(new(new(target, chain.Vnfs), on) { Running = kept, MaxPerSite = maxPerSite }, Oracle.Strict)
                is not null;

        if (placement.Status == Status.Accepted)
        {
            Assert.True(Oracle.Meets(chain, Oracle.Reliability(new(chain, sites), placement.Running()), Oracle.Lenient));
            Assert.False(
                draining.Length > 0 && Exists(chain.Target, withoutIt, []),
                $"{placement.Id} could leave its draining site."
            );
            return;
        }

        Assert.False(Exists(chain.Target, withoutIt, draining), $"{placement.Id} could be restored.");
        Assert.False(placement.Reliability == 0 && Exists(1e-6, withoutIt, draining), $"{placement.Id} could run.");
        if (placement.Reason!.Code == ReasonCodes.UnreachableReliability)
        {
            var empty = new SiteList(sites.Select(site => site with { Used = default }));
            Assert.False(Exists(chain.Target, empty, draining), $"{placement.Id} is said to be unreachable, but is not.");
        }
    }
}
