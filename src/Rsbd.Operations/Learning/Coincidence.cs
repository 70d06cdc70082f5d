using MathNet.Numerics;
using Rsbd.Service.Deciding;

namespace Rsbd.Operations;

/// <summary>The failures of a site, or of sites that fail as one.</summary>
/// <param name="Watched">The time in which they were seen.</param>
internal sealed record Failures(IReadOnlyDictionary<Incident, Period> By, TimeSpan Watched)
{
    public int Count => By.Count;

    public IEnumerable<Incident> SharedWith(Failures other) => By.Keys.Where(other.By.ContainsKey);

    public Failures Only(Func<Incident, bool> isKept) => this with { By = By.Where(one => isKept(one.Key)).ToDictionary() };
}

/// <summary>
/// A test of coincidence against chance. If two sites fail independently, a and b times in the time T, then the number of incidents that
/// they share is about Poisson, with the mean a·b·window/T. The same holds of those that also end together, with a·b replaced by the
/// number of pairs of their outages that are about as long as each other.
/// </summary>
internal static class Coincidence
{
    /// <summary>One shared incident proves nothing, however rare.</summary>
    public const int Fewest = 2;

    /// <summary>Minus the logarithm of the chance that independent sites have as much in common.</summary>
    public static double Surprise(Failures one, Failures other, TimeSpan window)
    {
        var shared = one.SharedWith(other).ToList();
        if (shared.Count < Fewest)
        {
            return 0;
        }

        var perPair = window / new[] { one.Watched, other.Watched }.Max();
        var endTogether = shared.Count(incident =>
            (one.By[incident].To - other.By[incident].To).Duration() <= Incidents.Together
        );
        var byStarts = AtLeast(shared.Count, perPair * one.Count * other.Count);
        var byEnds = endTogether < Fewest ? 1 : AtLeast(endTogether, perPair * Math.Max(endTogether, PairsAlike(one, other)));

        // Taking the better of two tests doubles the chance.
        return -Math.Log(Math.Clamp(2 * Math.Min(byStarts, byEnds), double.Epsilon, 1));
    }

    /// <summary>The upper tail of a Poisson distribution.</summary>
    private static double AtLeast(int count, double mean) => SpecialFunctions.GammaLowerRegularized(count, mean);

    private static long PairsAlike(Failures one, Failures other)
    {
        var lengths = other.By.Values.Select(outage => outage.Length()).Order().ToArray();
        var pairs = 0L;
        var (shorter, notLonger) = (0, 0);
        foreach (var length in one.By.Values.Select(outage => outage.Length()).Order())
        {
            while (shorter < lengths.Length && lengths[shorter] < length - (2 * Incidents.Together))
            {
                shorter++;
            }

            while (notLonger < lengths.Length && lengths[notLonger] <= length + (2 * Incidents.Together))
            {
                notLonger++;
            }

            pairs += notLonger - shorter;
        }

        return pairs;
    }
}
