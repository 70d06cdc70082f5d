namespace Rsbd.Operations;

/// <summary>A site's or a domain's reliability by its own failures alone: as stated, as seen, and as proposed. Its JSON is the tool's.</summary>
/// <param name="Stated">Null for a domain that has none.</param>
/// <param name="Observed">Null where nothing could be seen.</param>
/// <param name="Outages">Its own, which no domain around it explains.</param>
internal sealed record Figure(double? Stated, double? Observed, int Outages, double DownSeconds, double WatchedSeconds)
{
    /// <summary>The share of the truth that is left out on each side of the interval.</summary>
    private const double Tail = 0.05;
    private const double LeastDown = 1e-9;
    private const double MostDown = 0.999;

    /// <summary>Null where nothing is proposed.</summary>
    public double? Proposed { get; private init; }

    /// <summary>With <see cref="High"/>, the interval that holds the long-run figure nine times in ten.</summary>
    public double? Low { get; private init; }

    public double? High { get; private init; }

    public static Figure Seen(double? stated, SiteRecord record) =>
        new(
            stated,
            record.Watched > TimeSpan.Zero ? record.UpHours / record.Watched.TotalHours : null,
            record.Outages.Count,
            record.Outages.Length().TotalSeconds,
            record.Watched.TotalSeconds
        );

    /// <param name="downPerUp">The hours down for each hour up.</param>
    public Figure Proposing(Estimate downPerUp) =>
        this with
        {
            Proposed = Reliability(downPerUp.Mean),
            Low = Reliability(downPerUp.Quantile(1 - Tail)),
            High = Reliability(downPerUp.Quantile(Tail)),
        };

    /// <summary>The downtime is rounded up, to three digits.</summary>
    private static double Reliability(double downPerUp)
    {
        var down = Math.Clamp(downPerUp / (1 + downPerUp), LeastDown, MostDown);
        return (double)(
            1 - decimal.Round((decimal)down, 2 - (int)Math.Floor(Math.Log10(down)), MidpointRounding.ToPositiveInfinity)
        );
    }
}
