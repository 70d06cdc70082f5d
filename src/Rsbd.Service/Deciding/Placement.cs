using System.Globalization;
using System.Text.Json.Serialization;
using Rsbd.Core;
using Rsbd.Service.Messages;

namespace Rsbd.Service.Deciding;

/// <summary>An update that could not be planned. It is remembered so that a repeat gets the same answer.</summary>
/// <param name="Content">A hash of what it asked for.</param>
/// <param name="Algorithm">The planner that was tried.</param>
/// <param name="Reason">Why that failed.</param>
internal sealed record RejectedUpdate(long Version, string Content, Algorithm Algorithm, Reason Reason);

/// <summary>What is remembered of one id. Its JSON is part of the stored format.</summary>
internal sealed record Placement
{
    /// <summary>Longer than a queue message lives by default, so a late copy of a request still finds its answer.</summary>
    public static readonly TimeSpan Retention = TimeSpan.FromDays(14);

    public required string Id { get; init; }

    /// <summary>Accepted or degraded while it runs; rejected, released or expired once it has ended.</summary>
    public required Status Status { get; init; }

    [JsonRequired]
    public int Revision { get; init; } = 1;

    /// <summary>The time of its revision. Null where an earlier release stored that.</summary>
    public DateTime? At { get; init; }

    public Cause? Cause { get; init; }

    /// <summary>When its first instances have started. Null where it was placed with no handover.</summary>
    public DateTime? FirstRunsAt { get; init; }

    /// <summary>Null where a release came before its place.</summary>
    public Chain? Chain { get; init; }

    /// <summary>For each VNF, its type or null; and null where none has a type.</summary>
    public IReadOnlyList<TypeUse?>? Types { get; init; }

    /// <summary>The version of the update that brought its chain, or null for the place's.</summary>
    public long? UpdatedTo { get; init; }

    /// <summary>Null until its first update.</summary>
    public FirstPlace? FirstPlace { get; init; }

    /// <summary>The latest update, where that could not be planned.</summary>
    public RejectedUpdate? Rejected { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool IsPinned { get; init; }

    public Algorithm? Algorithm { get; init; }

    /// <summary>Whether the request named the algorithm, or left it to the pool.</summary>
    public bool NamedAlgorithm { get; init; }

    public string? ReplyTo { get; init; }

    public string? TokenHash { get; init; }

    /// <summary>The lease that the request asked for.</summary>
    public int? LeaseSeconds { get; init; }

    /// <summary>The lease that the last renewal to name one asked for.</summary>
    public int? RenewedSeconds { get; init; }

    /// <summary>When the last renewal was queued, so that an earlier one that arrives later does not undo it.</summary>
    public DateTime? RenewalSentAt { get; init; }

    public DateTime? ExpiresAt { get; init; }

    public DateTime? ForgetAt { get; init; }

    /// <summary>Empty once it has ended.</summary>
    [JsonRequired]
    public IReadOnlyList<CountedInstances> Instances { get; init; } = [];

    /// <summary>Null where there are none.</summary>
    public IReadOnlyList<HeldInstances>? Held { get; init; }

    /// <summary>
    /// Its last good plan, as far as that is still booked. It is set from when the chain falls below its target until it is restored
    /// and its sites' recovery has ended. Any other counted instance is then borrowed.
    /// </summary>
    public IReadOnlyList<Instances>? Home { get; init; }

    /// <summary>The part of its last good plan that it gave up to run at all, for as long as it is degraded.</summary>
    public IReadOnlyList<Instances>? GivenUp { get; init; }

    /// <summary>As its gateway was last told. Empty where they are too many, and null where there are none or it was never told.</summary>
    public IReadOnlyList<ServiceEntry>? Services { get; init; }

    [JsonRequired]
    public double Cost { get; init; }

    [JsonRequired]
    public double Reliability { get; init; }

    public double? LowerBound { get; init; }

    public bool? Optimal { get; init; }

    /// <summary>
    /// It is to be looked at again when room is made or a site changes: to meet its target, to leave a site that is draining or no
    /// longer suits it, or to give back what it has borrowed.
    /// </summary>
    [JsonRequired]
    public bool IsWaiting { get; init; }

    public Reason? Reason { get; init; }

    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>Whether it was read from a row that version 1.0 wrote.</summary>
    [JsonIgnore]
    public bool IsFromVersion1 { get; init; }

    [JsonIgnore]
    public long Version => UpdatedTo ?? 1;

    [JsonIgnore]
    public bool IsLive => Status is Status.Accepted or Status.Degraded;

    /// <summary>The planner that repairs it, and whose figure it is judged by.</summary>
    [JsonIgnore]
    public Algorithm Judge => Algorithm == Core.Algorithm.Joint ? Core.Algorithm.Joint : Core.Algorithm.Exact;

    /// <summary>When its lease runs out, or it is forgotten.</summary>
    [JsonIgnore]
    public DateTime? DueAt => IsLive ? ExpiresAt : ForgetAt;

    public IEnumerable<string> TypeNames() => (Types ?? []).OfType<TypeUse>().Select(use => use.Type);

    /// <summary>The instances that count.</summary>
    public IEnumerable<Instances> Running() => Instances.Select(entry => entry.Plain());

    public IEnumerable<Instances> HeldAs(WhyHeld why) => (Held ?? []).Where(held => held.Why == why).Select(held => held.Plain());

    /// <summary>The counted instances, and then the held ones.</summary>
    public IEnumerable<PlacedInstances> Placed() => Held is null ? Instances : Instances.Concat<PlacedInstances>(Held);

    /// <summary>All that is booked and exported, with one entry for a VNF and site.</summary>
    public IEnumerable<Instances> Booked() => Held is null ? Running() : Running().Plus(Held.Select(held => held.Plain()));

    /// <summary>What it has booked on each site.</summary>
    public Dictionary<string, Load> Loads() => Booked().LoadsOf(Chain);

    public bool HasSameInstances(Placement other) => Placed().SequenceEqual(other.Placed());

    /// <summary>Whether it has an instance that had to be started since then.</summary>
    public bool HasMovedSince(Placement earlier) => Booked().Minus(earlier.Booked()).Length > 0;

    /// <summary>The placement with these held instances too.</summary>
    public Placement Holding(IEnumerable<HeldInstances> more) =>
        (Held ?? []).Concat(more).ToArray() is { Length: > 0 } all ? this with { Held = all } : this;

    /// <summary>
    /// The placement with a plan's instances and figures, and none held. A VNF keeps its primary where that survives. Otherwise an instance
    /// that already runs is promoted before a new one, and a more reliable site before a less.
    /// </summary>
    public Placement WithPlan(Plan plan, SiteList sites)
    {
        var before = Placed().ToLookup(placed => (placed.Vnf, placed.Site));
        int Rank(Instances entry) =>
            before[(entry.Vnf, entry.Site)]
                .Select(placed => placed is CountedInstances { Primary: true } ? 2 : 1)
                .FirstOrDefault();

        var primaries = plan
            .Instances.GroupBy(entry => entry.Vnf)
            .Select(vnf => vnf.MaxBy(entry => (Rank(entry), sites.Find(entry.Site)!.Reliability)))
            .ToHashSet();
        return WithFiguresOf(plan) with
        {
            Instances =
            [
                .. plan.Instances.Select(entry => new CountedInstances(
                    entry.Vnf,
                    entry.Site,
                    entry.Count,
                    primaries.Contains(entry)
                )
                {
                    StartsAt = before[(entry.Vnf, entry.Site)].FirstOrDefault()?.StartsAt,
                }),
            ],
            Held = null,
        };
    }

    /// <summary>Why it stays below its target. Once it has been pre-empted, that is its reason until it is whole.</summary>
    /// <param name="shortfall">Why the last search failed, or null where the chain is whole.</param>
    public Reason? ReasonNow(Reason? shortfall) =>
        Reason?.Code == ReasonCodes.Preempted && shortfall is { Code: not ReasonCodes.Preempted }
            ? shortfall with
            {
                Code = ReasonCodes.Preempted,
                Message = $"{Reason.Preempted.Message} {shortfall.Message}",
            }
            : shortfall;

    /// <summary>Its next revision. Every change that its gateway hears of passes here.</summary>
    public Placement Revised(Cause cause, DateTime now) => this with { Revision = Revision + 1, Cause = cause, At = now };

    public Placement WithFiguresOf(Plan plan) => this with { Cost = Tidy(plan.Cost), Reliability = plan.Reliability };

    public Placement Warned(params IEnumerable<string?> more) => this with { Warnings = [.. Warnings, .. more.OfType<string>()] };

    public Placement Ended(Status status, Reason? reason, DateTime now) =>
        this with
        {
            Status = status,
            Reason = reason,
            Instances = [],
            Held = null,
            Home = null,
            GivenUp = null,
            FirstRunsAt = null,
            Services = null,
            Cost = 0,
            Reliability = 0,
            LowerBound = null,
            Optimal = null,
            ExpiresAt = null,
            ForgetAt = now + Retention,
            IsWaiting = false,
        };

    public Result ToResult(string pool)
    {
        var result = WithoutServices(pool);
        return Services is null ? result : ResultSize.WithIfTheyFit(result, Services);
    }

    /// <summary>A cost without the noise that summing leaves in its last digits.</summary>
    public static double Tidy(double cost) =>
        double.Parse(cost.ToString("G14", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);

    private Result WithoutServices(string pool) =>
        new Result
        {
            Id = Id,
            Pool = pool,
            Status = Status,
            Revision = Revision,
            At = At,
            Cause = Cause,
            Version = Chain is null ? null : Version,
            Algorithm = Algorithm,
            Cost = IsLive ? Cost : null,
            Reliability = IsLive ? Reliability : null,
            LowerBound = LowerBound is { } bound ? Tidy(bound) : null,
            Optimal = Optimal,
            Instances = IsLive
                ?
                [
                    .. Instances.Select(entry => new ResultEntry(
                        Chain!.Vnfs[entry.Vnf].Name,
                        entry.Site,
                        entry.Count,
                        entry.Primary
                    )),
                ]
                : null,
            Held = Held
                ?.Select(held => new HeldEntry(Chain!.Vnfs[held.Vnf].Name, held.Site, held.Count, held.Why, held.Until))
                .ToArray(),
            ExpiresAt = ExpiresAt,
            Reason = Reason,
        }.Warned(Warnings);
}
