using MathNet.Numerics.Distributions;

namespace Rsbd.Operations;

/// <summary>What is known of a positive quantity: its expected value, and its variance over the square of that.</summary>
internal readonly record struct Estimate(double Mean, double RelativeVariance)
{
    /// <summary>Of two independent quantities.</summary>
    public Estimate Times(Estimate other) => new(Mean * other.Mean, ((1 + RelativeVariance) * (1 + other.RelativeVariance)) - 1);

    /// <summary>By the log-normal distribution of this mean and variance, which suits a product.</summary>
    public double Quantile(double share) =>
        LogNormal.WithMeanVariance(1, RelativeVariance).InverseCumulativeDistribution(share) * Mean;

    /// <summary>
    /// The hours down for each hour up, of something that has no fleet to be compared with. Its stated figure weighs as much as one outage,
    /// against those that were seen or those that it led us to expect, whichever are more. With no stated figure, half an outage is added.
    /// </summary>
    /// <param name="statedDown">0 where none is stated.</param>
    /// <param name="typicalHours">The length of an outage.</param>
    public static Estimate Alone(double statedDown, SiteRecord record, double typicalHours)
    {
        var (count, upHours) = (record.Outages.Count, Math.Max(record.UpHours, typicalHours));
        var evidence = Math.Max(count, statedDown * record.UpHours / typicalHours);
        var mean =
            statedDown > 0
                ? ((evidence * record.DownHours / upHours) + statedDown) / (evidence + 1)
                : (record.DownHours + (typicalHours / 2)) / upHours;
        var spread = new Estimate(1, 1.0 / (count + 1));
        return new Estimate(mean, 0).Times(spread).Times(spread);
    }
}
