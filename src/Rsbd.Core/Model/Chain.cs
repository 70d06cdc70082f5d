using System.Collections.Immutable;

namespace Rsbd.Core;

/// <summary>A service function chain: VNFs in order, and the reliability that they must reach together.</summary>
public sealed record Chain
{
    /// <summary>Creates a chain.</summary>
    /// <param name="target">The reliability to reach, above 0 and below 1.</param>
    /// <param name="vnfs">From 1 to <see cref="Limits.MaxVnfs"/> VNFs with distinct names.</param>
    public Chain(double target, IEnumerable<Vnf> vnfs)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(target, 1);
        Target = target;
        Vnfs = [.. vnfs];
        Budget = ReliabilityModel.Budget(target);
        if (Vnfs.Length is 0 or > Limits.MaxVnfs || Vnfs.DistinctBy(vnf => vnf.Name).Count() != Vnfs.Length)
        {
            throw new ArgumentException($"A chain has 1 to {Limits.MaxVnfs} VNFs with distinct names.", nameof(vnfs));
        }
    }

    /// <summary>The reliability to reach.</summary>
    public double Target { get; }

    /// <summary>The VNFs, in order.</summary>
    public ImmutableArray<Vnf> Vnfs { get; }

    /// <summary>The chain meets its target exactly when its VNFs' losses sum to no more than this.</summary>
    internal double Budget { get; }

    /// <summary>Two chains are equal when their targets and their VNFs, in order, are.</summary>
    public bool Equals(Chain? other) => other is not null && Target == other.Target && Vnfs.SequenceEqual(other.Vnfs);

    /// <inheritdoc />
    public override int GetHashCode() => HashCode.Combine(Target, Vnfs.Length, Vnfs[0]);
}
