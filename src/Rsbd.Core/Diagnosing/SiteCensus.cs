using System.Globalization;

namespace Rsbd.Core.Diagnosing;

/// <summary>Counts why each site could take no more instances of one VNF after the best attempt. The first cause counts.</summary>
internal sealed class SiteCensus
{
    private readonly Problem _problem;
    private readonly Vnf _vnf;
    private readonly Near? _near;
    private readonly bool _isPlaced;
    private readonly bool _tookRoom;
    private readonly SortedDictionary<(Cause Cause, string Resource), int> _counts = [];
    private readonly double _nearestKm = double.PositiveInfinity;

    /// <param name="whatIf">The whole problem.</param>
    /// <param name="draft">The best attempt.</param>
    public SiteCensus(WhatIf whatIf, Draft draft, int v)
    {
        _problem = whatIf.Problem;
        _vnf = _problem.Chain.Vnfs[v];
        _near = _vnf.Near ?? _problem.Chain.Near;
        var attempt = draft.ToPlan().Instances;
        var running = _problem.Running.Select(entry => entry with { Count = -entry.Count });
        var after = _problem.Sites.Reserve(_problem.Chain, attempt.Concat(running));
        var held = attempt.Where(entry => entry.Vnf == v).ToDictionary(entry => entry.Site, entry => entry.Count);
        var limited = attempt
            .Where(entry => _problem.Chain.Vnfs[entry.Vnf].SiteLimit == _vnf.SiteLimit)
            .ToLookup(entry => entry.Site);
        _isPlaced = held.Count > 0;
        _tookRoom = attempt.Any();
        for (var e = 0; e < after.Count; e++)
        {
            var site = after[e];
            var isAtLimit =
                held.GetValueOrDefault(site.Id) >= _problem.MaxPerSite
                || limited[site.Id].Sum(entry => entry.Count) >= _vnf.SiteLimit?.Most;
            var cause = CauseApartFromDistance(site, whatIf.Selected.Allows(v, e), isAtLimit);
            if (site.State == SiteState.Up && !whatIf.Near.Allows(v, e))
            {
                _nearestKm =
                    cause is null && site.Position is { } position
                        ? Math.Min(_nearestKm, _near!.Centre.KmTo(position))
                        : _nearestKm;
                cause = (site.Position is null ? Cause.NoPosition : Cause.TooFar, "");
            }

            if (cause is { } known)
            {
                _counts[known] = _counts.GetValueOrDefault(known) + 1;
            }
        }
    }

    private enum Cause
    {
        Down,
        Draining,
        InDoubt,
        TooFar,
        NoPosition,
        NotSelected,
        LacksResource,
        TooSmall,
        ShortOfResource,
        Full,
        AtMaxPerSite,
    }

    public RuledOutSites RuledOut =>
        new(
            Count(Cause.Down),
            Count(Cause.Draining) + Count(Cause.InDoubt),
            Count(Cause.TooSmall),
            Count(Cause.Full),
            Count(Cause.AtMaxPerSite)
        )
        {
            TooFar = Count(Cause.TooFar) + Count(Cause.NoPosition),
            NotSelected = Count(Cause.NotSelected),
            LackResource = Count(Cause.LacksResource),
            ShortOfResource = Count(Cause.ShortOfResource),
        };

    public string Sentence()
    {
        var sites = _problem.Sites.Count;
        if (_counts.Count == 0)
        {
            return sites == 0 ? "There are no sites." : "No site is ruled out for it.";
        }

        var parts = _counts.Select(entry =>
            Invariant($"{entry.Value:N0} {Words(entry.Key.Cause, entry.Key.Resource, entry.Value == 1)}")
        );

        // Rounded up, so that asking for this distance would reach it.
        var km = _nearestKm < 10 ? Math.Ceiling(_nearestKm * 10) / 10 : Math.Ceiling(_nearestKm);
        var nearest = double.IsFinite(km) ? Invariant($"; the nearest that would fit is {km:#,0.#} km away") : "";
        return Invariant($"{Finding()}: of {sites:N0} site{(sites == 1 ? "" : "s")}, {string.Join(", ", parts)}{nearest}.");
    }

    private static string Invariant(FormattableString text) => text.ToString(CultureInfo.InvariantCulture);

    /// <summary>Room is counted after the attempt. Unless that is said, an empty site would seem to be called full.</summary>
    private string Finding()
    {
        var isEverySite = _counts.Values.Sum() == _problem.Sites.Count;
        var instance = _isPlaced ? "another instance of it" : "it";
        return (isEverySite, _tookRoom && Count(Cause.Full) + Count(Cause.ShortOfResource) > 0) switch
        {
            (true, true) => $"Once that best plan has taken its room, no site can take {instance}",
            (false, true) => $"Once that best plan has taken its room, some sites cannot take {instance}",
            (true, false) => $"No site can take {instance}",
            (false, false) => $"Some sites cannot take {instance}",
        };
    }

    private int Count(Cause cause) => _counts.Where(entry => entry.Key.Cause == cause).Sum(entry => entry.Value);

    private (Cause, string)? CauseApartFromDistance(Site site, bool isSelected, bool isAtLimit)
    {
        string? FirstResource(Func<string, bool> test) =>
            _vnf.Resources.Count == 0 ? null : _vnf.Resources.Names.FirstOrDefault(test);

        return site.State == SiteState.Down ? (Cause.Down, "")
            : site.State == SiteState.Draining ? (_problem.InDoubt.Contains(site.Id) ? Cause.InDoubt : Cause.Draining, "")
            : !isSelected ? (Cause.NotSelected, "")
            : FirstResource(name => site.Resources.CountOf(name) == 0) is { } lacking ? (Cause.LacksResource, lacking)
            : site.Capacity < _vnf.Demand ? (Cause.TooSmall, "")
            : isAtLimit ? (Cause.AtMaxPerSite, "")
            : FirstResource(name =>
                site.Resources.CountOf(name) - site.UsedResources.CountOf(name) < _vnf.Resources.CountOf(name)
            )
                is { } scarce
                ? (Cause.ShortOfResource, scarce)
            : site.Free < _vnf.Demand ? (Cause.Full, "")
            : null;
    }

    private string Words(Cause cause, string resource, bool isOne)
    {
        var are = isOne ? "is" : "are";
        var have = isOne ? "has" : "have";
        return cause switch
        {
            Cause.Down => $"{are} down",
            Cause.Draining => $"{are} draining",
            Cause.InDoubt => $"{are} reported down or recovering",
            Cause.TooFar => $"{are} too far",
            Cause.NoPosition => $"{have} no position",
            Cause.NotSelected => $"{(isOne ? "does" : "do")} not match the selector",
            Cause.LacksResource => $"{(isOne ? "lacks" : "lack")} {resource}",
            Cause.TooSmall => $"{are} too small",
            Cause.ShortOfResource => $"{have} too little {resource}",
            Cause.Full => $"{have} less than {_vnf.Demand} free",
            _ => $"{are} at the limit of {Math.Min(_problem.MaxPerSite, _vnf.SiteLimit?.Most ?? int.MaxValue)} a site",
        };
    }
}
