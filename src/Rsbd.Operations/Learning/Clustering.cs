using Rsbd.Service.Deciding;

namespace Rsbd.Operations;

/// <summary>A site, or several clusters that have failed together.</summary>
internal sealed class Cluster
{
    /// <summary>The outages of its sites.</summary>
    private readonly ILookup<Incident, Period> _outages;

    public Cluster(string site, Failures failures)
    {
        (Sites, Failures) = ([site], failures);
        _outages = failures.By.ToLookup(one => one.Key, one => one.Value);
    }

    /// <param name="parts">The two that have the most in common come first.</param>
    public Cluster(IReadOnlyList<Cluster> parts)
    {
        Parts = parts;
        Sites = [.. parts.SelectMany(part => part.Sites)];
        _outages = parts
            .SelectMany(part => part._outages)
            .SelectMany(outages => outages, (outages, outage) => (Incident: outages.Key, Outage: outage))
            .ToLookup(one => one.Incident, one => one.Outage);
        var asOne = _outages.Where(outages => Incidents.IsQuorum(outages.Count(), Sites.Count));
        Failures = new(
            asOne.ToDictionary(outages => outages.Key, outages => Incidents.Middle([.. outages])),
            parts.Max(part => part.Failures.Watched)
        );
    }

    public IReadOnlyList<string> Sites { get; }

    public IReadOnlyList<Cluster> Parts { get; } = [];

    /// <summary>The incidents in which a quorum of its sites went down.</summary>
    public Failures Failures { get; }
}

/// <summary>
/// Agglomerative clustering of sites. Two sites share the failures of every domain around both, so those in the innermost domains share
/// the most. Joining the pair that shares the most, again and again, therefore rebuilds the tree from its leaves.
/// </summary>
internal sealed class Clustering
{
    /// <summary>How often a site may find some partner by chance. <see cref="GroupSearch"/> then judges each cluster strictly.</summary>
    private const double ChanceOfAnyPartner = 0.05;

    private readonly TimeSpan _window;
    private readonly double _leastSurprise;
    private readonly HashSet<Cluster> _tops = [];
    private readonly Dictionary<Incident, List<Cluster>> _topsIn = [];
    private readonly PriorityQueue<(Cluster One, Cluster Other), (int, int)> _pairs = new();
    private int _offered;

    private Clustering(int sites, TimeSpan window) => (_window, _leastSurprise) = (window, Math.Log(sites / ChanceOfAnyPartner));

    /// <returns>The clusters that are part of no other.</returns>
    public static IReadOnlyCollection<Cluster> Of(IReadOnlyList<Cluster> sites, TimeSpan window)
    {
        var clustering = new Clustering(sites.Count, window);
        sites.ToList().ForEach(clustering.Add);
        sites.ToList().ForEach(clustering.OfferBestPair);
        clustering.JoinAll();
        return clustering._tops;
    }

    private void JoinAll()
    {
        while (_pairs.TryDequeue(out var pair, out _))
        {
            if (_tops.Contains(pair.One))
            {
                OfferBestPair(_tops.Contains(pair.Other) ? Join(pair.One, pair.Other) : pair.One);
            }
        }
    }

    /// <summary>Whatever took part in all that the two share joins them at once.</summary>
    private Cluster Join(Cluster one, Cluster other)
    {
        var shared = one.Failures.Only(other.Failures.By.ContainsKey);
        var alike = _topsIn[shared.By.Keys.First()]
            .Except([one, other])
            .Where(third => shared.By.Keys.All(third.Failures.By.ContainsKey) && IsUnlikely(shared, third.Failures));
        var joined = new Cluster([one, other, .. alike]);
        _tops.ExceptWith(joined.Parts);
        foreach (var incident in joined.Parts.SelectMany(part => part.Failures.By.Keys).Distinct())
        {
            _topsIn[incident].RemoveAll(cluster => !_tops.Contains(cluster));
        }

        Add(joined);
        return joined;
    }

    private void Add(Cluster cluster)
    {
        _tops.Add(cluster);
        foreach (var incident in cluster.Failures.By.Keys)
        {
            _topsIn.TryAdd(incident, []);
            _topsIn[incident].Add(cluster);
        }
    }

    private void OfferBestPair(Cluster cluster)
    {
        var (partner, shared) = cluster
            .Failures.By.Keys.SelectMany(incident => _topsIn[incident])
            .CountBy(other => other)
            .Where(other => other.Key != cluster && other.Value >= Coincidence.Fewest)
            .OrderBy(other => (-other.Value, other.Key.Failures.Count))
            .FirstOrDefault(other => IsUnlikely(cluster.Failures, other.Key.Failures));
        if (partner is not null)
        {
            _pairs.Enqueue((cluster, partner), (-shared, _offered++));
        }
    }

    private bool IsUnlikely(Failures one, Failures other) => Coincidence.Surprise(one, other, _window) >= _leastSurprise;
}
