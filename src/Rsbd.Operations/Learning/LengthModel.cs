using MathNet.Numerics.Statistics;

namespace Rsbd.Operations;

/// <summary>
/// How long outages last: Bühlmann's credibility. A site with n outages gets n/(n + k) of its own mean length, and the rest from the fleet's.
/// k is the variance within sites over that between them. It is taken of the logarithms, since a few outages last for weeks.
/// </summary>
internal sealed class LengthModel
{
    // Where the fleet cannot tell, and the bounds of what it may say.
    private const double UsualWeight = 3;
    private const double LeastWeight = 1;
    private const double MostWeight = 30;

    /// <summary>k: how many of a site's own outages the fleet's mean is worth.</summary>
    private readonly double _fleetWeight;
    private readonly Estimate _fleetMean;

    /// <summary>Of one outage around its site's mean.</summary>
    private readonly double _relativeVariance;

    /// <param name="fleet">It has some outages.</param>
    public LengthModel(IEnumerable<SiteRecord> fleet)
    {
        var sites = fleet
            .Where(site => site.Outages.Count > 0)
            .Select(site => site.Outages.Select(outage => outage.Length().TotalHours).ToArray())
            .ToList();
        _fleetWeight = FleetWeight(sites.ConvertAll(hours => Array.ConvertAll(hours, Math.Log)));

        // One outage of the exponential distribution's spread stands in until there are others.
        _relativeVariance =
            (1 + sites.Sum(hours => SumOfSquares(hours) / Math.Pow(hours.Mean(), 2)))
            / (1 + sites.Sum(hours => hours.Length - 1));

        // Weighing by credibility keeps one site that flaps from making every other's outages look short.
        var credibility = sites.Sum(hours => Credibility(hours.Length));
        _fleetMean = new(
            sites.Sum(hours => Credibility(hours.Length) * hours.Mean()) / credibility,
            _relativeVariance / (_fleetWeight * credibility)
        );
    }

    /// <summary>The mean hours of its outages.</summary>
    public Estimate Of(SiteRecord site)
    {
        var weight = site.Outages.Count + _fleetWeight;
        var mean = (site.DownHours + (_fleetWeight * _fleetMean.Mean)) / weight;
        return new Estimate(mean, _relativeVariance / weight).Times(_fleetMean with { Mean = 1 });
    }

    private static double SumOfSquares(double[] values) => values.PopulationVariance() * values.Length;

    /// <summary>A one-way analysis of variance, with groups of unequal size.</summary>
    private static double FleetWeight(List<double[]> sites)
    {
        double count = sites.Sum(logs => logs.Length);
        if (sites.Count < 2 || count == sites.Count)
        {
            return UsualWeight;
        }

        var within = sites.Sum(SumOfSquares) / (count - sites.Count);
        var mean = sites.SelectMany(logs => logs).Mean();
        var between =
            (sites.Sum(logs => logs.Length * Math.Pow(logs.Mean() - mean, 2)) - ((sites.Count - 1) * within))
            / (count - (sites.Sum(logs => Math.Pow(logs.Length, 2)) / count));
        return between > 0 ? Math.Clamp(within / between, LeastWeight, MostWeight) : MostWeight;
    }

    private double Credibility(int outages) => outages / (outages + _fleetWeight);
}
