using Rsbd.Core;

namespace Rsbd.Service.Messages;

/// <summary>
/// Why an answer is no success. Where planning failed, the figures in the message stand in fields of their own too.
/// </summary>
internal sealed record Reason(string Code, string Message)
{
    public static readonly Reason Preempted = new(
        ReasonCodes.Preempted,
        "A chain of a higher priority took room from it. It is restored when room appears."
    );

    public string? Vnf { get; init; }

    public double? Target { get; init; }

    public double? BestReliability { get; init; }

    public RuledOutSites? RuledOut { get; init; }

    /// <summary>The resource whose quota would be passed.</summary>
    public string? Resource { get; init; }

    public decimal? Quota { get; init; }

    public decimal? Used { get; init; }

    /// <summary>What the plan would add to the use.</summary>
    public decimal? Needed { get; init; }

    /// <summary>A message's sentence on a chain that lacks these VNFs.</summary>
    public static string Stopped(IEnumerable<string> vnfs) => $"No instance of {Names.Quoted(vnfs)} runs, so it is stopped.";

    public static Reason Of(Rejection rejection, Chain chain) =>
        new(
            rejection.Kind switch
            {
                RejectionKind.UnreachableReliability => ReasonCodes.UnreachableReliability,
                RejectionKind.InsufficientCapacity => ReasonCodes.InsufficientCapacity,
                RejectionKind.PlanTooLarge => ReasonCodes.PlanTooLarge,
                _ => ReasonCodes.NoPlanFound,
            },
            rejection.Message
        )
        {
            Vnf = rejection.ShortVnf,
            Target = chain.Target,
            BestReliability = rejection.BestReliability,
            RuledOut = rejection.RuledOut,
        };
}

internal static class ReasonCodes
{
    public const string UnreachableReliability = "unreachable-reliability";
    public const string InsufficientCapacity = "insufficient-capacity";
    public const string NoPlanFound = "no-plan-found";
    public const string PlanTooLarge = "plan-too-large";
    public const string OverQuota = "over-quota";
    public const string Preempted = "preempted";
    public const string LeaseExpired = "lease-expired";
    public const string UnknownPool = "unknown-pool";
    public const string UnknownId = "unknown-id";
    public const string UnknownType = "unknown-type";
    public const string IdConflict = "id-conflict";
    public const string BadToken = "bad-token";
    public const string BadGatewayKey = "bad-gateway-key";
    public const string BadRequest = "bad-request";
    public const string InternalError = "internal-error";
}
