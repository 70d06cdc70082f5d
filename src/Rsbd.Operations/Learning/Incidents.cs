using Rsbd.Service.Deciding;

namespace Rsbd.Operations;

/// <summary>Outages that began together: at most one for each site.</summary>
internal sealed class Incident(DateTime at, Dictionary<string, Period> outages)
{
    public DateTime At => at;

    /// <summary>By site.</summary>
    public IReadOnlyDictionary<string, Period> Outages => outages;
}

/// <summary>A log's outages, gathered by when they began.</summary>
internal sealed class Incidents
{
    /// <summary>Monitoring sees the sites of one failure go within this time of each other.</summary>
    public static readonly TimeSpan Together = TimeSpan.FromMinutes(5);

    /// <summary>The share of a group's sites that must go down for the failure to be the group's.</summary>
    private const double Quorum = 0.75;

    /// <summary>Failures crowd into working hours and storms, over about this long.</summary>
    private static readonly TimeSpan Spell = TimeSpan.FromHours(3);

    private static readonly TimeSpan CoarsestTime = TimeSpan.FromHours(1);

    public Incidents(OutageLog log)
    {
        var starts = log
            .Sites.SelectMany(site => site.Value.Outages, (site, outage) => (Site: site.Key, Outage: outage))
            .OrderBy(one => one.Outage.From)
            .ThenBy(one => one.Site, StringComparer.Ordinal)
            .ToArray();
        All =
        [
            .. Runs([.. starts.Select(one => one.Outage.From)])
                .Select(run => new Incident(
                    starts[run.Start].Outage.From,
                    starts[run].DistinctBy(one => one.Site).ToDictionary()
                )),
        ];

        var resolution = log.HasOnlyDates ? TimeSpan.FromDays(1) : new[] { CommonStep(), CoarsestTime }.Min();
        Window = new[] { 2 * Together, resolution }.Max() * Crowding(log.Span.Length());
    }

    /// <summary>In order of time.</summary>
    public IReadOnlyList<Incident> All { get; }

    /// <summary>An independent outage falls into a given incident about as often as into a stretch of time this long.</summary>
    public TimeSpan Window { get; }

    public static bool IsQuorum(int down, int sites) => down >= Quorum * sites;

    /// <summary>When most of a group was down: from its middle start until half of its sites were back.</summary>
    public static Period Middle(IReadOnlyCollection<Period> outages)
    {
        var middle = (outages.Count - 1) / 2;
        return new(
            outages.Select(outage => outage.From).Order().ElementAt(middle),
            outages.Select(outage => outage.To).Order().ElementAt(middle)
        );
    }

    /// <summary>Cuts sorted times at each gap past <see cref="Together"/>, and a run that is twice as long at its widest gap.</summary>
    private static IEnumerable<Range> Runs(DateTime[] times)
    {
        TimeSpan GapBefore(int i) => times[i] - times[i - 1];

        var first = 0;
        for (var next = 1; next <= times.Length; next++)
        {
            var isApart = next == times.Length || GapBefore(next) > Together;
            while (first < next && (isApart || times[next] - times[first] > 2 * Together))
            {
                var cut = isApart ? next : Enumerable.Range(first + 1, next - first).MaxBy(GapBefore);
                yield return first..cut;
                first = cut;
            }
        }
    }

    /// <summary>What the times were rounded to. Outages in one step of it only seem to have begun together.</summary>
    private TimeSpan CommonStep() =>
        new(MathNet.Numerics.Euclid.GreatestCommonDivisor([.. All.Select(incident => (incident.At - All[0].At).Ticks)]));

    /// <summary>How many times more often incidents follow each other within a spell than if they were spread evenly; at least 1.</summary>
    private double Crowding(TimeSpan span)
    {
        var close = 0L;
        for (int first = 0, next = 0; next < All.Count; next++)
        {
            while (All[next].At - All[first].At > Spell)
            {
                first++;
            }

            close += next - first;
        }

        // The added pairs keep a few that are close by chance from counting.
        const int addedPairs = 3;
        return Math.Max(1, (close + addedPairs) / (((double)All.Count * (All.Count - 1) * (Spell / span)) + addedPairs));
    }
}
