using MathNet.Numerics.Statistics;
using Rsbd.Core;
using Rsbd.Service.Messages;

namespace Rsbd.Operations;

/// <summary>Finds positions that are valid, and probably slips: a blank that became 0,0, a swap, or a lost sign.</summary>
internal static class OddPositions
{
    private const double LeastKm = 100;

    /// <summary>How many times farther from the middle than the usual site an odd one is.</summary>
    private const int LeastRatio = 10;

    /// <param name="sites">All of a pool's.</param>
    /// <param name="named">The ids of those that the notes may speak of.</param>
    public static IEnumerable<string> Notes(IEnumerable<Site> sites, IEnumerable<string> named)
    {
        var ids = named.ToHashSet();
        var isZero = sites
            .Where(site => site.Position is not null)
            .ToLookup(site => site.Position is { Latitude: 0, Longitude: 0 });
        if (isZero[true].Select(site => site.Id).Where(ids.Contains).ToList() is { Count: > 0 } zeros)
        {
            yield return $"The position of {Names.Quoted(zeros)} is 0,0, which lies in the sea off Africa. Where it is not known, leave both cells empty.";
        }

        Position[] all = [.. isZero[false].Select(site => site.Position!)];
        if (all.Length < 3)
        {
            yield break;
        }

        var middle = new Position(Median(all.Select(one => one.Latitude)), Median(all.Select(one => one.Longitude)));
        var farKm = Math.Max(LeastKm, LeastRatio * Median(all.Select(middle.KmTo)));

        // A few sites with the same slip lie near each other. More are another town.
        var mostNearby = Math.Min(5, 1 + (all.Length / 10));
        bool IsAlone(Position one) => !all.Where(other => one.KmTo(other) < one.KmTo(middle) / 4).Skip(mostNearby).Any();
        var far = isZero[false]
            .Where(site => ids.Contains(site.Id) && site.Position!.KmTo(middle) > farKm && IsAlone(site.Position))
            .ToList();
        if (far is [var first, ..])
        {
            var (latitude, longitude) = (first.Position!.Latitude, first.Position.Longitude);
            var isSwapped = Math.Abs(longitude) <= 90 && new Position(longitude, latitude).KmTo(middle) < farKm;
            yield return FormattableString.Invariant(
                $"Far from all other sites: {Names.Quoted(far.Select(site => site.Id))}, the first by {first.Position.KmTo(middle):N0} km. "
            )
                + (
                    isSwapped
                        ? "Its latitude and longitude look swapped."
                        : "Check for a lost sign, or a swapped latitude and longitude."
                );
        }
    }

    private static double Median(IEnumerable<double> values) => values.QuantileCustom(0.5, QuantileDefinition.EmpiricalInvCDF);
}
