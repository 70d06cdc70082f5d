namespace Rsbd.Core;

/// <summary>One virtual network function of a chain.</summary>
public sealed record Vnf
{
    /// <summary>Creates a VNF.</summary>
    /// <param name="name">Its name, unique in its chain.</param>
    /// <param name="demand">The capacity that one instance takes (κ), above 0.</param>
    /// <param name="reliability">The software reliability of one instance, above 0 and at most 1.</param>
    public Vnf(string name, Quantity demand, double reliability)
    {
        ArgumentException.ThrowIfNullOrEmpty(name);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(demand.Thousandths, nameof(demand));
        Name = name;
        Demand = demand;
        Reliability = reliability;
        Down = ReliabilityModel.Complement(reliability);
    }

    /// <summary>Its name, unique in its chain.</summary>
    public string Name { get; }

    /// <summary>The capacity that one instance takes (κ).</summary>
    public Quantity Demand { get; }

    /// <summary>The software reliability of one instance.</summary>
    public double Reliability { get; }

    internal double Down { get; }
}
