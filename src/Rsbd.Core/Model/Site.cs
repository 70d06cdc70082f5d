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

    /// <summary>Its whole amount of each other resource. It has none of one that is not listed. The default is none.</summary>
    public Resources Resources
    {
        get;
        init => field = value.CheckedAsSize(nameof(Resources));
    } = Resources.None;

    /// <summary>The amount of each other resource in use. The default is none.</summary>
    public Resources UsedResources { get; init; } = Resources.None;

    /// <summary>The price of each other resource: of a GiB where it is counted in bytes, or else of one unit. A missing one is 0.</summary>
    public IReadOnlyDictionary<string, double> UnitCosts
    {
        get;
        init =>
            field =
                value.Count <= Limits.MaxResources
                && value.All(price => Resources.IsName(price.Key) && price.Value is >= 0 and <= Limits.MaxUnitCost)
                    ? NamedValues<double>.Of(value)
                    : throw new ArgumentException(
                        $"Give up to {Limits.MaxResources} resources' names, each with a unit cost from 0 to 10^12.",
                        nameof(UnitCosts)
                    );
    } = NamedValues<double>.None;

    /// <summary>What a <see cref="Selector"/> chooses it by. The default is none.</summary>
    public IReadOnlyDictionary<string, string> Labels
    {
        get;
        init =>
            field =
                Label.FitOneSite(value) && value.All(label => Label.IsKey(label.Key) && Label.IsValue(label.Value))
                    ? NamedValues<string>.Of(value)
                    : throw new ArgumentException(
                        $"There are too many labels, or one is not valid: {Label.KeyRule}; {Label.ValueRule}.",
                        nameof(Labels)
                    );
    } = NamedValues<string>.None;

    /// <summary>Where it is. The default is unknown.</summary>
    public Position? Position { get; init; }

    /// <summary>The path of the innermost <see cref="Core.FaultDomain"/> that holds it. The default is none.</summary>
    public string? FaultDomain
    {
        get;
        init => field = value is null ? null : Core.FaultDomain.CheckedPath(value, nameof(FaultDomain));
    }

    /// <summary>All that is in use: <see cref="Used"/> and <see cref="UsedResources"/>.</summary>
    public Load Load => new(Used, UsedResources);

    internal double Down { get; }

    /// <summary>The site with this much in use.</summary>
    public Site WithLoad(Load load) => this with { Used = load.Main, UsedResources = load.Resources };

    /// <summary>Whether a load fits in what is free. Where it adds nothing to a resource, that one may be overfull.</summary>
    public bool HasRoomFor(Load more) =>
        more.Main <= Free
        && more.Resources.All(need =>
            need.Value <= 0 || (State == SiteState.Up && need.Value <= Resources[need.Key] - UsedResources[need.Key])
        );

    /// <summary>The sum over a load's resources of amount times unit cost.</summary>
    public double CostOf(Load load) => (UnitCost * load.Main.Thousandths / 1000) + load.Resources.CostAt(UnitCosts);
}
