using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace Rsbd.Operations;

/// <summary>One site of a fleet.</summary>
/// <param name="StatedDown">One less its stated reliability, or 0 where that says nothing.</param>
internal sealed record FleetSite(double StatedDown, SiteRecord Record);

/// <summary>
/// How often sites fail: a gamma-Poisson model, fitted to the fleet (empirical Bayes). A site's rate is drawn from a gamma distribution
/// of shape α around level·statedDown^β. So the fleet's record sets the level, how alike its sites are (α), and how far the stated figures
/// tell them apart (β, from 0 to 1). One site in ten is taken to be an exception, about which the stated figure says nothing, so that a
/// long record always wins.
/// </summary>
internal sealed class RateModel
{
    private const double ExceptionShare = 0.1;
    private const double ExceptionShape = 0.5;

    // Where the fleet says little, sites differ by about their mean, and the stated figures mostly hold. Both are normal priors.
    private static readonly Normal LogShape = new(Math.Log(2), 1);
    private static readonly Normal LogitExponent = new(1.5, 1.5);

    private readonly double _typicalStated;
    private readonly double _fleetRate;
    private readonly double _outages;
    private readonly Prior _prior;

    /// <param name="fleet">It has some outages.</param>
    public RateModel(IReadOnlyList<FleetSite> fleet)
    {
        _typicalStated = Math.Exp(
            fleet.Where(site => site.StatedDown > 0).Select(site => Math.Log(site.StatedDown)).DefaultIfEmpty().Average()
        );
        _outages = fleet.Sum(site => site.Record.Outages.Count);
        _fleetRate = _outages / fleet.Sum(site => site.Record.UpHours);

        double Misfit(double logLevel, double logShape, double logitExponent)
        {
            var prior = Prior.Of(logLevel, logShape, logitExponent);
            return -fleet.Sum(site => LogSum(Posterior(prior, site)))
                - LogShape.DensityLn(logShape)
                - LogitExponent.DensityLn(logitExponent)
                - Normal.PDFLn(Math.Log(_fleetRate), 2, logLevel);
        }

        var (level, shape, exponent) = FindMinimum.OfFunction(
            Misfit,
            Math.Log(_fleetRate),
            LogShape.Mean,
            LogitExponent.Mean,
            tolerance: 1e-9,
            maxIterations: 10_000
        );
        _prior = Prior.Of(level, shape, exponent);
    }

    /// <summary>Its outages for each hour up.</summary>
    public Estimate Of(FleetSite site)
    {
        var parts = Posterior(_prior, site);
        var total = LogSum(parts);
        double Moment(Func<Part, double> of) => parts.Sum(part => Math.Exp(part.LogWeight - total) * of(part));

        var mean = Moment(part => part.Shape / part.Hours);
        var square = Moment(part => part.Shape * (part.Shape + 1) / (part.Hours * part.Hours));
        return new Estimate(mean, (square / (mean * mean)) - 1).Times(new(1, 1 / _outages));
    }

    private static double LogSum(Part[] parts)
    {
        var most = parts.Max(part => part.LogWeight);
        return most + Math.Log(parts.Sum(part => Math.Exp(part.LogWeight - most)));
    }

    private Part[] Posterior(Prior prior, FleetSite site)
    {
        var (count, hours) = (site.Record.Outages.Count, site.Record.UpHours);

        // The weight is the negative binomial's, without the factors that both parts share.
        Part Updated(double share, double shape, double rate) =>
            new(
                Math.Log(share)
                    + SpecialFunctions.GammaLn(shape + count)
                    - SpecialFunctions.GammaLn(shape)
                    + (shape * Math.Log(shape / rate))
                    - ((shape + count) * Math.Log((shape / rate) + hours)),
                shape + count,
                (shape / rate) + hours
            );

        var stated = site.StatedDown > 0 ? site.StatedDown / _typicalStated : 1;
        return
        [
            Updated(1 - ExceptionShare, prior.Shape, prior.Level * Math.Pow(stated, prior.Exponent)),
            Updated(ExceptionShare, ExceptionShape, _fleetRate),
        ];
    }

    private sealed record Prior(double Level, double Shape, double Exponent)
    {
        public static Prior Of(double logLevel, double logShape, double logitExponent) =>
            new(Math.Exp(logLevel), Math.Exp(logShape), SpecialFunctions.Logistic(logitExponent));
    }

    /// <summary>One gamma distribution of the mixture.</summary>
    private readonly record struct Part(double LogWeight, double Shape, double Hours);
}
