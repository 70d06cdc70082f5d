using System.Text.Json.Serialization;
using Rsbd.Core;

namespace Rsbd.Service.Deciding;

/// <summary>What a site's reports say of it, and since when.</summary>
/// <param name="IsDown">Whether they say that it is down.</param>
/// <param name="Since">When we learnt so. It rises with every change, and so puts a site's verdicts in order.</param>
/// <param name="IsSilence">Whether it counts as down only because no report has come.</param>
internal sealed record Verdict(
    [property: JsonRequired] bool IsDown,
    [property: JsonRequired] DateTime Since,
    bool IsSilence = false
);

/// <summary>
/// Why a site is in its state. The operator sets one. Reports can take the site down below that, and bring it back to that, and no
/// further. Its JSON is part of the stored format.
/// </summary>
/// <param name="Set">The state that the operator gave it.</param>
internal sealed record Standing([property: JsonRequired] SiteState Set)
{
    /// <summary>Null where it has had that state since it was imported, or was set by version 1.0.</summary>
    public DateTime? SetAt { get; init; }

    /// <summary>Null until it is first reported down.</summary>
    public Verdict? Report { get; init; }

    /// <summary>When reports took it down, for as long as they keep it so.</summary>
    public DateTime? TakenDownAt { get; init; }

    /// <summary>When reports brought it back, unless the operator has set it since.</summary>
    public DateTime? ReturnedAt { get; init; }

    [JsonIgnore]
    public SiteState State => TakenDownAt is null ? Set : SiteState.Down;

    /// <summary>It is reported down, and in its grace: it keeps its chains, and takes nothing new.</summary>
    [JsonIgnore]
    public bool IsSuspect => Report is { IsDown: true } && State != SiteState.Down;

    /// <summary>Whether an operator's setting would change anything.</summary>
    public bool Needs(SiteState state) => Set != state || (state == SiteState.Up && TakenDownAt is not null);

    /// <summary>An operator's up ends a recovery, and starts the grace again where the site is still reported down.</summary>
    public Standing SetTo(SiteState state, DateTime now) =>
        this with
        {
            Set = state,
            SetAt = now,
            ReturnedAt = null,
            TakenDownAt = state == SiteState.Up ? null : TakenDownAt,
        };

    /// <summary>An older verdict than its own changes nothing.</summary>
    public Standing Told(Verdict? verdict) =>
        verdict is null || verdict.Since <= Report?.Since ? this : this with { Report = verdict };

    /// <summary>When its grace or its recovery ends, if it is in one.</summary>
    /// <param name="graceFrom">No grace counts from before this. Null while reports take no site down.</param>
    public DateTime? DueAt(Automation settings, DateTime? graceFrom) =>
        IsSuspect && graceFrom is not null
            ? new[] { Report!.Since, SetAt, graceFrom }.Max()!.Value.AddSeconds(settings.GraceSeconds)
        : TakenDownAt is not null && Report is { IsDown: false } ? Report.Since.AddSeconds(settings.RecoverSeconds)
        : null;

    /// <summary>Once that has ended.</summary>
    public Standing Overdue(DateTime now) =>
        IsSuspect ? this with { TakenDownAt = now, ReturnedAt = null } : this with { TakenDownAt = null, ReturnedAt = now };
}
