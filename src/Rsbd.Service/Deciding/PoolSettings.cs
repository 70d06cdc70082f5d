using System.Text.Json.Serialization;
using Rsbd.Core;

namespace Rsbd.Service.Deciding;

/// <summary>A pool's settings. The defaults are those of a new pool.</summary>
internal sealed record PoolSettings(Algorithm Algorithm = Algorithm.Pg, int MaxPerSite = 3, double OverAllocation = 0)
{
    /// <summary>Null while <see cref="Automation"/> is as at first, so that format 1 can store the settings.</summary>
    public Automation? Custom { get; init; }

    [JsonIgnore]
    public Automation Automation
    {
        get => Custom ?? Automation.AtFirst;
        init => Custom = value == Automation.AtFirst ? null : value;
    }
}

/// <summary>How a pool runs itself.</summary>
/// <param name="GraceSeconds">How long a site that is reported down keeps its chains.</param>
/// <param name="RecoverSeconds">How long a site that reports took down must stay reported up before it returns.</param>
/// <param name="SilenceSeconds">How long a site that has reported may be silent, or 0 for ever.</param>
/// <param name="MaxAutoDown">The share of the sites that may be reported down before reports take no more down.</param>
/// <param name="Rebalance">Whether the pool is rebalanced after a site returns.</param>
internal sealed record Automation(
    int GraceSeconds = 120,
    int RecoverSeconds = 300,
    int SilenceSeconds = 0,
    double MaxAutoDown = 0.5,
    bool Rebalance = false
)
{
    /// <summary>30 days.</summary>
    public const int MostSeconds = 2_592_000;

    public static readonly Automation AtFirst = new();

    [JsonIgnore]
    public bool IsValid =>
        new[] { GraceSeconds, RecoverSeconds, SilenceSeconds }.All(seconds => seconds is >= 0 and <= MostSeconds)
        && MaxAutoDown is >= 0 and <= 1;
}
