using Rsbd.Service.Deciding;

namespace Rsbd.Service.Statements;

/// <summary>A time in which a chain was down.</summary>
internal sealed record Outage(DateTime From, DateTime To, string Cause)
{
    public double Seconds => (To - From).TotalSeconds;
}

/// <summary>A time in which a chain had one cost.</summary>
internal sealed record CostPeriod(DateTime From, DateTime To, double Cost);

/// <summary>What one chain got in a statement's time. Its JSON is the contract's.</summary>
/// <param name="Target">Its last one in that time.</param>
/// <param name="LiveSeconds">From when it first ran.</param>
/// <param name="UnknownSeconds">The part of that which lay in a held mass disconnection, or was lost to a restore.</param>
internal sealed record ChainStatement(
    string Id,
    string? Gateway,
    double Target,
    double LiveSeconds,
    double DownSeconds,
    double BelowTargetSeconds,
    double UnknownSeconds
)
{
    /// <summary>Over the time that is known.</summary>
    public double Availability => Statement.AvailabilityOf(DownSeconds, LiveSeconds - UnknownSeconds);

    public bool Kept => Availability >= Target;

    /// <summary>What its target allows in the time that is known.</summary>
    public double AllowedDownSeconds => Math.Round((1 - Target) * (LiveSeconds - UnknownSeconds), 6);

    /// <summary>The share of that which it used.</summary>
    public double AllowanceUsed => (1 - Availability) / (1 - Target);

    public double CostHours => Placement.Tidy(Costs.Sum(period => period.Cost * (period.To - period.From).TotalHours));

    /// <summary>In a backtest, how often it got new instances.</summary>
    public int? Moves { get; init; }

    public required IReadOnlyList<Outage> Outages { get; init; }

    public required IReadOnlyList<CostPeriod> Costs { get; init; }
}

/// <summary>The sum of one gateway's chains.</summary>
/// <param name="Missed">How many did not keep their promise.</param>
internal sealed record GatewayStatement(
    string? Gateway,
    int Chains,
    int Missed,
    double LiveSeconds,
    double DownSeconds,
    double BelowTargetSeconds,
    double UnknownSeconds,
    double AllowedDownSeconds,
    double CostHours
)
{
    public double Availability => Statement.AvailabilityOf(DownSeconds, LiveSeconds - UnknownSeconds);

    public double AllowanceUsed => DownSeconds > 0 ? DownSeconds / Math.Max(AllowedDownSeconds, 1e-6) : 0;

    /// <inheritdoc cref="ChainStatement.Moves"/>
    public int? Moves { get; private init; }

    public static GatewayStatement Of(IGrouping<string?, ChainStatement> chains)
    {
        double Sum(Func<ChainStatement, double> figure) => Placement.Tidy(chains.Sum(figure));

        return new(
            chains.Key,
            chains.Count(),
            chains.Count(chain => !chain.Kept),
            Sum(chain => chain.LiveSeconds),
            Sum(chain => chain.DownSeconds),
            Sum(chain => chain.BelowTargetSeconds),
            Sum(chain => chain.UnknownSeconds),
            Sum(chain => chain.AllowedDownSeconds),
            Sum(chain => chain.CostHours)
        )
        {
            Moves = chains.First().Moves is null ? null : chains.Sum(chain => chain.Moves),
        };
    }
}
