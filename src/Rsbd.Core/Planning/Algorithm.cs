namespace Rsbd.Core;

/// <summary>The ways to plan.</summary>
public enum Algorithm
{
    /// <summary>Priority-guided (the paper's Algorithm 3): greedy, and the fastest.</summary>
    Pg,

    /// <summary>Relax and round (the paper's Algorithms 1 and 2). It alone may use a pool's over-allocation.</summary>
    Sbd,

    /// <summary>The cheapest plan, with proof, within a fixed budget of work.</summary>
    Exact,

    /// <summary>
    /// As <see cref="Exact"/>, but by the chain's true availability, which counts a site or domain that VNFs share only once.
    /// </summary>
    Joint,
}
