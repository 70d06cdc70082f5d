namespace Rsbd.Core;

/// <summary>An edge site, and how much of it is in use.</summary>
public sealed record Site
{
    /// <summary>Creates an empty site that is up.</summary>
    /// <param name="id">Its id, unique in its pool.</param>
    /// <param name="capacity">Its capacity, 0 or more.</param>
    /// <param name="reliability">Its hardware reliability, above 0 and at most 1.</param>
    /// <param name="unitCost">The price of one unit of capacity (τ), from 0 to <see cref="Limits.MaxUnitCost"/>.</param>
    public Site(string id, Quantity capacity, double reliability, double unitCost)
    {
        ArgumentException.ThrowIfNullOrEmpty(id);
        ArgumentOutOfRangeException.ThrowIfNegative(capacity.Thousandths, nameof(capacity));
        if (unitCost is not (>= 0 and <= Limits.MaxUnitCost))
        {
            throw new ArgumentOutOfRangeException(nameof(unitCost), unitCost, "A unit cost is from 0 to 10^12.");
        }

        Id = id;
        Capacity = capacity;
        Reliability = reliability;
        UnitCost = Math.Abs(unitCost);
        Down = ReliabilityModel.Complement(reliability);
    }

    /// <summary>Its id, unique in its pool.</summary>
    public string Id { get; }

    /// <summary>Its whole capacity.</summary>
    public Quantity Capacity { get; }

    /// <summary>Its hardware reliability.</summary>
    public double Reliability { get; }

    /// <summary>The price of one unit of capacity (τ).</summary>
    public double UnitCost { get; }

    /// <summary>The capacity in use. It may pass <see cref="Capacity"/>. The default is 0.</summary>
    public Quantity Used { get; init; }

    /// <summary>Whether it runs instances and takes new ones. The default is up.</summary>
    public SiteState State { get; init; }

    /// <summary>The room for new instances (K): never negative, and 0 unless the site is up.</summary>
    public Quantity Free => State == SiteState.Up && Used < Capacity ? Capacity - Used : default;

    internal double Down { get; }
}
