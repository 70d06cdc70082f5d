namespace Rsbd.Core.Tests;

/// <summary>
/// Tries every plan under a cost. It knows no dominance, tolls or frontiers, and drops a plan only for its cost, its room or its
/// target. It works in doubles, which takes it further than <see cref="Oracle"/>: to a hundred sites, or seven VNFs.
/// </summary>
internal sealed class Exhaustive
{
    private const int MostSteps = 12_000;

    private readonly Problem _problem;
    private readonly bool _isJoint;
    private readonly double _allowed;
    private readonly double[] _siteDown;
    private readonly string[] _resources;
    private readonly long[][] _room;

    /// <summary>For each site, the domains around it that can fail, outermost first.</summary>
    private readonly (int Number, double Down)[][] _around;

    /// <summary>Sorted by this, the sites in each domain lie together.</summary>
    private readonly int[] _rank;
    private int _steps;

    public Exhaustive(Problem problem, Algorithm algorithm)
    {
        var domains = problem.Sites.Domains.Values.OrderBy(domain => domain.Id.Length).Index().ToArray();
        _problem = problem;
        _isJoint = algorithm == Algorithm.Joint;
        _allowed = DownOf(problem.Chain.Target) * (1 + 1e-9);
        _siteDown = [.. problem.Sites.Select(site => DownOf(site.Reliability))];
        _resources = [.. problem.Chain.Vnfs.SelectMany(vnf => vnf.Resources.Names).Distinct()];
        _room = [.. problem.Sites.Select(site => Amounts(site.Free, name => site.Resources[name] - site.UsedResources[name]))];
        _around =
        [
            .. problem.Sites.Select(site =>
                domains
                    .Where(domain => $"{site.FaultDomain}/".StartsWith($"{domain.Item.Id}/", StringComparison.Ordinal))
                    .Select(domain => (domain.Index + 1, DownOf(domain.Item.Reliability)))
                    .ToArray()
            ),
        ];
        var paths = Array.ConvertAll(_around, around => string.Concat(around.Select(domain => $"{domain.Number}/")));
        _rank = Array.ConvertAll(paths, path => paths.Count(other => string.CompareOrdinal(other, path) < 0));
    }

    /// <summary>Whether it has run out of steps, so that its answers since mean nothing.</summary>
    public bool GaveUp => _steps > MostSteps;

    /// <summary>The cheapest plan whose new instances cost more than one figure and less than another; or null.</summary>
    public Placing[]? Cheapest(double above, double below)
    {
        var vnfs = Enumerable.Range(0, _problem.Chain.Vnfs.Length).ToArray();
        var least = Array.ConvertAll(vnfs, v => Placings(v, below, onlyCheaper: true).LastOrDefault()?.Cost ?? double.NaN);
        if (least.Any(double.IsNaN))
        {
            return null;
        }

        var lists = Array.ConvertAll(vnfs, v => Placings(v, below - least.Sum() + least[v]).OrderBy(one => one.Cost).ToArray());
        var taken = new List<Placing>();
        var best = default(Placing[]);
        Try(0, 0, 0);
        return best;

        void Try(int v, double cost, double downByProduct)
        {
            if (v == vnfs.Length)
            {
                (best, below) = cost > above ? ([.. taken], cost) : (best, below);
                return;
            }

            var later = least[(v + 1)..].Sum();
            foreach (var placing in lists[v].TakeWhile(placing => cost + placing.Cost + later < below && Step()))
            {
                var down = downByProduct + (placing.Down * (1 - downByProduct));
                taken.Add(placing);
                if (TakeRoom(placing, 1) && (down <= _allowed || (_isJoint && AnyDown(taken) <= _allowed)))
                {
                    Try(v + 1, cost + placing.Cost, down);
                }

                TakeRoom(placing, -1);
                taken.RemoveAt(v);
            }
        }
    }

    /// <summary>Every way to place one VNF under a cost, with the sites to itself, in which it alone meets the target.</summary>
    /// <param name="v">The VNF.</param>
    /// <param name="below">The cost.</param>
    /// <param name="onlyCheaper">List only those that are cheaper than all before them.</param>
    public List<Placing> Placings(int v, double below, bool onlyCheaper = false)
    {
        var (chain, sites) = _problem;
        var vnf = chain.Vnfs[v];
        var need = Amounts(vnf.Demand, name => vnf.Resources[name]);
        var softwareDown = DownOf(vnf.Reliability);
        var counts = sites
            .Select(site => _problem.Running.Where(one => (one.Vnf, one.Site) == (v, site.Id)).Sum(one => one.Count))
            .ToArray();
        var offers = sites
            .Select((site, e) => (Site: e, Price: Oracle.Price(vnf, site), Most: Oracle.Allows(chain, vnf, site) ? Most(e) : 0))
            .Where(offer => offer.Most > 0)
            .OrderBy(offer => offer.Price)
            .ToArray();
        var running = Enumerable.Range(0, sites.Count).Where(e => counts[e] > 0).ToArray();
        var failed = Array.ConvertAll(counts, count => Math.Pow(softwareDown, count));
        var added = new List<(int Site, int Count)>();
        var found = new List<Placing>();
        Grow(0, 0);
        return found;

        int Most(int e) =>
            Enumerable
                .Range(1, Math.Max(0, _problem.MaxPerSite - counts[e]))
                .Count(count => need.Zip(_room[e]).All(pair => pair.First * count <= pair.Second));

        void Grow(int from, double cost)
        {
            var used = InOrderOfDomain(running.Concat(added.Select(one => one.Site)));
            if (cost < below && AllDown(failed, used, 0) is var down && down <= _allowed)
            {
                found.Add(new(cost, down, [.. added], used, [.. failed], need));
                below = onlyCheaper ? cost : below;
            }

            for (var i = from; i < offers.Length && cost + offers[i].Price < below && Step(); i++)
            {
                var (e, price, most) = offers[i];
                for (var count = 1; count <= most && cost + (price * count) < below; count++)
                {
                    failed[e] = Math.Pow(softwareDown, counts[e] + count);
                    added.Add((e, count));
                    Grow(i + 1, cost + (price * count));
                    added.RemoveAt(added.Count - 1);
                    failed[e] = Math.Pow(softwareDown, counts[e]);
                }
            }
        }
    }

    /// <summary>Whether a placing for each VNF meets the target, whatever the room.</summary>
    public bool Meets(List<Placing> placings) =>
        (_isJoint ? AnyDown(placings) : 1 - placings.Aggregate(1.0, (up, placing) => up * (1 - placing.Down))) <= _allowed;

    private static double DownOf(double reliability) => (double)(1 - (decimal)reliability);

    private bool Step() => ++_steps <= MostSteps;

    private long[] Amounts(Quantity main, Func<string, decimal> other) =>
        [main.Thousandths, .. _resources.Select(name => (long)(Math.Max(0, other(name)) * 1000))];

    /// <returns>Whether it fits.</returns>
    private bool TakeRoom(Placing placing, int sign)
    {
        var fits = true;
        foreach (var (e, count) in placing.Added)
        {
            for (var d = 0; d < placing.Need.Length; d++)
            {
                _room[e][d] -= sign * count * placing.Need[d];
                fits &= _room[e][d] >= 0;
            }
        }

        return fits;
    }

    /// <summary>By inclusion and exclusion over the sets of VNFs.</summary>
    private double AnyDown(List<Placing> placings)
    {
        var sites = InOrderOfDomain(placings.SelectMany(placing => placing.Sites));
        var failed = new double[_siteDown.Length];
        var down = 0.0;
        for (var set = 1; set < 1 << placings.Count; set++)
        {
            foreach (var e in sites)
            {
                failed[e] = 1;
                for (var v = 0; v < placings.Count; v++)
                {
                    failed[e] *= ((set >> v) & 1) == 1 ? placings[v].Failed[e] : 1;
                }
            }

            down += (int.PopCount(set) % 2 == 1 ? 1 : -1) * AllDown(failed, sites, 0);
        }

        return down;
    }

    private int[] InOrderOfDomain(IEnumerable<int> sites) => [.. sites.Distinct().OrderBy(e => _rank[e])];

    /// <summary>The chance that nothing works on some sites that share their first domains.</summary>
    private double AllDown(double[] failed, ReadOnlySpan<int> sites, int depth)
    {
        var down = 1.0;
        for (int first = 0, end = 1; first < sites.Length; first = end++)
        {
            var e = sites[first];
            if (_around[e].Length == depth)
            {
                down *= _siteDown[e] + ((1 - _siteDown[e]) * failed[e]);
                continue;
            }

            var domain = _around[e][depth];
            while (end < sites.Length && _around[sites[end]].ElementAtOrDefault(depth) == domain)
            {
                end++;
            }

            down *= domain.Down + ((1 - domain.Down) * AllDown(failed, sites[first..end], depth + 1));
        }

        return down;
    }
}

/// <summary>One VNF's new instances, all the sites that it then has, and for each site the chance that its software has failed.</summary>
internal sealed record Placing(double Cost, double Down, (int Site, int Count)[] Added, int[] Sites, double[] Failed, long[] Need);
