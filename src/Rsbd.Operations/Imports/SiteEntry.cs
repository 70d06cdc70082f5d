using Rsbd.Core;
using Rsbd.Service.Deciding;
using Rsbd.Service.Messages;

namespace Rsbd.Operations;

/// <summary>A value that a file gives, where null clears the stored one.</summary>
internal sealed record Given<T>(T? Value);

/// <summary>What a file says of named values, such as labels. A null value clears its name.</summary>
internal sealed class NamedChanges<T>() : Dictionary<string, Given<T>?>(StringComparer.OrdinalIgnoreCase)
{
    /// <summary>Whether the names that it does not give are cleared too.</summary>
    public bool ClearsOthers { get; set; }

    public static NamedChanges<T> Replacing(IEnumerable<KeyValuePair<string, T>> values)
    {
        var changes = new NamedChanges<T> { ClearsOthers = true };
        values.ToList().ForEach(value => changes[value.Key] = new(value.Value));
        return changes;
    }

    public Dictionary<string, T> ApplyTo(IEnumerable<KeyValuePair<string, T>>? stored) =>
        (ClearsOthers ? [] : stored ?? [])
            .Where(value => !ContainsKey(value.Key))
            .Concat(
                this.Where(change => change.Value is not null)
                    .Select(change => KeyValuePair.Create(change.Key, change.Value!.Value!))
            )
            .ToDictionary();
}

/// <summary>What a site file says of one site. Whatever it leaves null keeps its stored value.</summary>
internal sealed record SiteEntry(string Id)
{
    public Quantity? Capacity { get; init; }

    public double? Reliability { get; init; }

    public double? UnitCost { get; init; }

    /// <summary>Only a new site takes it: a file is often older than the last failure.</summary>
    public SiteState? State { get; init; }

    public NamedChanges<decimal> Resources { get; init; } = [];

    public NamedChanges<double> UnitCosts { get; init; } = [];

    public NamedChanges<string> Labels { get; init; } = [];

    public Given<double?>? Latitude { get; init; }

    public Given<double?>? Longitude { get; init; }

    public Given<string>? FaultDomain { get; init; }

    /// <summary>Says where the file lacks what a new site needs.</summary>
    public Func<string>? Lacking { get; init; }

    private bool HasDetails =>
        Resources.Count + UnitCosts.Count + Labels.Count > 0
        || Resources.ClearsOthers
        || UnitCosts.ClearsOthers
        || Labels.ClearsOthers
        || (Latitude ?? Longitude) is not null
        || FaultDomain is not null;

    public static SiteEntry Of(Site site) =>
        new(site.Id)
        {
            Capacity = site.Capacity,
            Reliability = site.Reliability,
            UnitCost = site.UnitCost,
            State = site.State,
            Resources = NamedChanges<decimal>.Replacing(site.Resources),
            UnitCosts = NamedChanges<double>.Replacing(site.UnitCosts),
            Labels = NamedChanges<string>.Replacing(site.Labels),
            Latitude = new(site.Position?.Latitude),
            Longitude = new(site.Position?.Longitude),
            FaultDomain = new(site.FaultDomain),
        };

    /// <param name="stored">The site as it is, or null for a new one.</param>
    /// <exception cref="BadInputException">A new site lacks a value, or the site would pass a limit.</exception>
    public Site ApplyTo(Site? stored)
    {
        var known = stored is null
            ? new(Id, null, null, null, State ?? SiteState.Up, null) { Details = SiteDetails.None }
            : PartialSite.Of(stored);
        return ApplyTo(known).ToSite()
            ?? throw new BadInputException(
                $"{Lacking?.Invoke()}\nThe site '{Id}' is new, so it needs a capacity, a reliability and a unitCost."
            );
    }

    /// <summary>What is known of a site, with these values. Details that are lost stay lost unless the file has some.</summary>
    public PartialSite ApplyTo(PartialSite known) =>
        known with
        {
            Id = Id,
            Capacity = Capacity ?? known.Capacity,
            Reliability = Reliability ?? known.Reliability,
            UnitCost = UnitCost ?? known.UnitCost,
            Details = HasDetails ? ApplyTo(known.Details ?? SiteDetails.None) : known.Details,
        };

    private SiteDetails ApplyTo(SiteDetails stored)
    {
        var resources = Resources.ApplyTo(stored.Resources);
        var unitCosts = UnitCosts.ApplyTo(stored.UnitCosts);
        var labels = Labels.ApplyTo(stored.Labels);
        if (Math.Max(resources.Count, unitCosts.Count) > Limits.MaxResources)
        {
            throw new BadInputException(
                $"The site '{Id}' would have more resources or unit costs than the limit of {Limits.MaxResources}."
            );
        }

        if (!Label.FitOneSite(labels))
        {
            throw new BadInputException(
                $"The site '{Id}' would pass the limit of {Limits.MaxLabels} labels, or of {Limits.MaxLabelText} characters in them all."
            );
        }

        var latitude = Latitude is null ? stored.Latitude : Latitude.Value;
        var longitude = Longitude is null ? stored.Longitude : Longitude.Value;
        var hasPosition = latitude is not null && longitude is not null;
        return new(
            resources.Count > 0 ? new(resources.Select(amount => (amount.Key, amount.Value))) : null,
            unitCosts.Count > 0 ? unitCosts : null,
            labels.Count > 0 ? labels : null,
            hasPosition ? latitude : null,
            hasPosition ? longitude : null,
            FaultDomain is null ? stored.FaultDomain : FaultDomain.Value
        );
    }
}
