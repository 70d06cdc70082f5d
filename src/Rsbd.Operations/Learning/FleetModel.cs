namespace Rsbd.Operations;

/// <summary>What a fleet's record says of each of its sites: the hours down for each hour up, as a rate of failure times a length.</summary>
internal sealed class FleetModel
{
    private readonly double _typicalHours;

    /// <summary>Null where the domains explain nearly all, and leave too few outages for a fleet's record.</summary>
    private readonly (RateModel Rates, LengthModel Lengths)? _models;

    /// <summary>Makes the fleet's figures add up to its downtime.</summary>
    private readonly double _balance = 1;

    /// <param name="typicalHours">The length of any outage, a domain's too.</param>
    public FleetModel(IEnumerable<FleetSite> sites, double typicalHours)
    {
        _typicalHours = typicalHours;
        var fleet = sites.Where(site => site.Record.Watched > TimeSpan.Zero && !IsDead(site.Record)).ToList();
        var outages = fleet.Sum(site => site.Record.Outages.Count);
        if (outages < Lesson.FewestOutages)
        {
            return;
        }

        _models = (new(fleet), new(fleet.Select(site => site.Record)));

        // Rate and length are estimated apart, which overstates their product where the sites that fail often are soon back.
        var seenHours = fleet.Sum(site => site.Record.DownHours);
        var modelledHours = fleet.Sum(site => Of(site).Mean * site.Record.UpHours);

        // The stated figures as a whole weigh as much as one outage.
        var statedHours = fleet.Sum(site => site.StatedDown * site.Record.UpHours);
        var pull = statedHours > 0 ? Math.Pow(statedHours / seenHours, 1.0 / (outages + 1)) : 1;
        _balance = pull * seenHours / modelledHours;
    }

    /// <summary>A site that was down for most of the time is broken or gone, and says nothing of the others.</summary>
    public static bool IsDead(SiteRecord site) => site.DownHours > site.UpHours;

    public Estimate Of(FleetSite site)
    {
        if (IsDead(site.Record))
        {
            return Estimate.Alone(statedDown: 0, site.Record, typicalHours: site.Record.DownHours / 100);
        }

        if (_models is not var (rates, lengths))
        {
            return Estimate.Alone(site.StatedDown, site.Record, _typicalHours);
        }

        Estimate With(SiteRecord record) => rates.Of(site with { Record = record }).Times(lengths.Of(record));

        // However short its outages were, they never make a site look better than none would.
        var own = With(site.Record);
        return own with { Mean = _balance * Math.Max(own.Mean, With(site.Record with { Outages = [] }).Mean) };
    }
}
