using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace Rsbd.Evaluation.Verdicts;

/// <summary>An estimate with its 95% interval, by Student's t over the runs.</summary>
internal readonly record struct Interval(double Mean, double Low, double High)
{
    public static Interval OfMean(double[] runs)
    {
        var mean = runs.Mean();
        var half = StudentT.InvCDF(0, 1, runs.Length - 1, 0.975) * runs.StandardDeviation() / Math.Sqrt(runs.Length);
        return new(mean, mean - half, mean + half);
    }

    /// <summary>The ratio of two means over the same draws, by the delta method.</summary>
    public static Interval OfRatio(double[] above, double[] below)
    {
        var ratio = above.Mean() / below.Mean();
        var scale = below.Mean();
        return OfMean([.. above.Zip(below, (a, b) => ratio + ((a - (ratio * b)) / scale))]);
    }

    public Interval Map(Func<double, double> monotone) =>
        new(monotone(Mean), Math.Min(monotone(Low), monotone(High)), Math.Max(monotone(Low), monotone(High)));
}
