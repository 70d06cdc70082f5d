using System.Text.RegularExpressions;
using Rsbd.Core;
using Rsbd.Service.Messages;

namespace Rsbd.Service.Deciding;

/// <summary>
/// Version 1.0 ignored the fields for limits, and stored only its warning. The retry of a place that it decided is the same
/// request, and must not be told to use a new id while its chain is booked.
/// </summary>
internal static partial class Version1Requests
{
    /// <returns>The request without its limits, where the stored placement shows that they were ignored.</returns>
    public static Request AsFirstRead(Request place, Placement stored) =>
        HadLimitsIgnored(stored)
            ? place with
            {
                Pinned = null,
                Chain = new(place.Chain!.Target, place.Chain.Vnfs.Select(vnf => new Vnf(vnf.Name, vnf.Demand, vnf.Reliability))),
            }
            : place;

    public static bool HadLimitsIgnored(Placement stored) =>
        stored is { IsFromVersion1: true, Chain: { } chain } && IsPlain(chain) && stored.Warnings.Any(IgnoredLimit().IsMatch);

    /// <summary>Whether it uses nothing that version 1.0 would ignore.</summary>
    private static bool IsPlain(Chain chain) =>
        chain is { Selector: null, Near: null }
        && chain.Vnfs.All(vnf => vnf is { Resources.Count: 0, Selector: null, Near: null });

    [GeneratedRegex(@"^The unknown field '(vnfs\[\d+\]\.)?(near|selector|resources|pinned)'", RegexOptions.IgnoreCase)]
    private static partial Regex IgnoredLimit();
}
