namespace Rsbd.Core;

/// <summary>What a planner is asked: a chain, the sites that it may use, and the rules.</summary>
/// <param name="Chain">The chain to place.</param>
/// <param name="Sites">The sites, with what is in use on them.</param>
public sealed record Problem(Chain Chain, SiteList Sites)
{
    /// <summary>δ: the most instances of one VNF on one site, up to <see cref="Limits.MaxPerSite"/>. The default is 3.</summary>
    public int MaxPerSite
    {
        get;
        init =>
            field = value is >= 1 and <= Limits.MaxPerSite
                ? value
                : throw new ArgumentOutOfRangeException(nameof(MaxPerSite), value, $"δ is from 1 to {Limits.MaxPerSite}.");
    } = 3;

    /// <summary>The fraction of its capacity by which SBD may overfill a site. The default is 0.</summary>
    public double OverAllocation
    {
        get;
        init =>
            field = value is >= 0 and <= Limits.MaxOverAllocation
                ? value
                : throw new ArgumentOutOfRangeException(
                    nameof(OverAllocation),
                    value,
                    $"It is from 0 to {Limits.MaxOverAllocation}."
                );
    }

    /// <summary>
    /// The share of their usual budget of work that SBD and <see cref="Algorithm.Exact"/> may spend, above 0 and at most 1.
    /// With less, a hard problem ends sooner, with a dearer plan or none; bounds and proofs stay true. The default is 1.
    /// </summary>
    public double Effort
    {
        get;
        init =>
            field = value is > 0 and <= 1
                ? value
                : throw new ArgumentOutOfRangeException(nameof(Effort), value, "It is above 0 and at most 1.");
    } = 1;

    /// <summary>
    /// The instances that the chain already has, whose capacity <see cref="Sites"/> already counts as used. A plan keeps
    /// them all, even past δ, and adds to them. None may be on a site that is down. The default is none.
    /// </summary>
    public IReadOnlyList<Instances> Running { get; init; } = [];

    /// <summary>
    /// Instances that the plan replaces, whose capacity <see cref="Sites"/> counts as free. Of the plans that cost no more than
    /// the algorithm's own, the one that keeps the most of them where they are is taken. The default is none.
    /// </summary>
    public IReadOnlyList<Instances> Replaced { get; init; } = [];

    /// <summary>
    /// The ids of those draining sites that are closed only because they are reported down or have just returned. This changes no plan,
    /// only what a rejection calls them. The default is none.
    /// </summary>
    public IReadOnlyCollection<string> InDoubt { get; init; } = [];
}
