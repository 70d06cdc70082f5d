using Rsbd.Core;
using Rsbd.Service.Deciding;
using Rsbd.Service.Messages;

namespace Rsbd.Service.History;

/// <summary>What a site's change is recorded as.</summary>
internal static class SiteEvents
{
    // Stored events are read by these two, so they are part of the format.
    private const string SetDown = " was set down";
    private const string OperatorSet = "an operator set ";

    /// <summary>A site is out while the operator or its reports say down, whatever the grace and the recovery.</summary>
    /// <returns>A clause, or null where it is not out.</returns>
    public static string? WhyOut(Pool pool, string site) =>
        StandingOf(pool, site) switch
        {
            { Set: SiteState.Down } => SetName(pool, site) + SetDown,
            { Report: { IsDown: true, IsSilence: true } } => $"{site} fell silent",
            { Report.IsDown: true } => $"{site} was reported down",
            _ => null,
        };

    /// <param name="whyOut">What <see cref="WhyOut"/> gave.</param>
    public static bool IsByOperator(string? whyOut) => whyOut?.EndsWith(SetDown, StringComparison.Ordinal) == true;

    /// <returns>The state that an operator gave the site in this event, or null.</returns>
    public static SiteState? StateSetBy(PoolEvent happened) =>
        Enum.GetValues<SiteState>()
            .Cast<SiteState?>()
            .FirstOrDefault(state =>
                happened.Cause == Cause.SiteSet
                && happened.Why.StartsWith($"{OperatorSet}{happened.Site!.Id} {state}", StringComparison.OrdinalIgnoreCase)
            );

    /// <returns>Why chains have to leave it, or null where they need not.</returns>
    public static string? WhyClosed(Pool pool, string site) =>
        StandingOf(pool, site) switch
        {
            null => $"{site} was removed",
            { Set: not SiteState.Down, Flaps: true } => $"{site} flaps",
            { State: SiteState.Down } => WhyOut(pool, site) ?? $"{site} had been reported down",
            { State: SiteState.Draining } => $"{SetName(pool, site)} was set draining",
            _ => null,
        };

    /// <summary>The site, or the domain with which the operator last set it, unless reports have spoken since.</summary>
    public static string SetName(Pool pool, string site) =>
        StandingOf(pool, site) is { SetWith: { } domain } standing
        && (standing.Set != SiteState.Up || !(standing.Report?.Since > standing.SetAt))
            ? domain
            : site;

    /// <returns>Null where it is the same.</returns>
    public static PoolEvent? Of(Pool before, Pool after, string site)
    {
        var changes = Changes(before, after, site).ToList();
        return changes.Count == 0
            ? null
            : new(changes[0].Cause, string.Join("; ", changes.Select(change => change.Clause)))
            {
                Site = new(site, WhyOut(before, site), WhyOut(after, site)),
            };
    }

    private static Standing? StandingOf(Pool pool, string site) =>
        pool.Standings.GetValueOrDefault(site) ?? (pool.StateOf(site) is { } state ? new(state) : null);

    private static IEnumerable<(Cause Cause, string Clause)> Changes(Pool before, Pool after, string id)
    {
        if (StandingOf(before, id) is not { } was || StandingOf(after, id) is not { } now)
        {
            return after.Sites.Find(id) is { } added
                ?
                [
                    (
                        Cause.SiteAdded,
                        FormattableString.Invariant(
                            $"{id} was added, with a capacity of {added.Size()} and a reliability of {added.Reliability}"
                        )
                    ),
                ]
                : [(Cause.SiteRemoved, $"{id} was removed")];
        }

        return StandingChanges(was, now, id).Concat(FigureChanges(before.Sites.Find(id), after.Sites.Find(id)!));
    }

    private static IEnumerable<(Cause, string)> StandingChanges(Standing was, Standing now, string id)
    {
        var wasSet = (now.Set, now.SetAt) != (was.Set, was.SetAt);
        if (wasSet)
        {
            var state = now.Set.ToString().ToLowerInvariant();
            yield return (
                Cause.SiteSet,
                $"{OperatorSet}{id} {state}{(now.SetWith is { } domain ? $", with all of {domain}" : "")}"
            );
        }

        if (now.Report != was.Report)
        {
            var told = now.Report switch
            {
                null or { IsWithdrawn: true } => "was taken out of monitoring",
                { IsDown: true, IsSilence: true } => "fell silent",
                { IsDown: true } => "was reported down",
                _ => "was reported up",
            };
            yield return (Cause.SiteReported, $"{id} {told}");
        }

        if (was.TakenDownAt is null && now.TakenDownAt is not null)
        {
            yield return (Cause.SiteTakenDown, $"{id} was taken down, since {(now.Flaps ? "it flaps" : "its grace ended")}");
        }
        else if (was.TakenDownAt is not null && now.TakenDownAt is null && !wasSet)
        {
            yield return (Cause.SiteRecovered, $"{id} has recovered");
        }
    }

    private static IEnumerable<(Cause, string)> FigureChanges(Site? was, Site now)
    {
        if (was is null)
        {
            return [(Cause.SiteChanged, $"the damaged row of {now.Id} was mended")];
        }

        static object Figures(Site site) =>
            new
            {
                site.Capacity,
                site.Reliability,
                site.UnitCost,
                site.Resources,
                site.UnitCosts,
                site.Labels,
                site.Position,
                site.FaultDomain,
                Used = $"{site.Load}",
            };

        return Differences.Between(Figures(was), Figures(now)) is { } changed
            ? [(Cause.SiteChanged, $"{now.Id}: {changed}")]
            : [];
    }
}
