namespace Rsbd.Operations;

/// <summary>What a change would do to a pool's chains: at once, and after all that the service can do about it.</summary>
/// <param name="Before">The pool as it is.</param>
/// <param name="Hurt">The chains that the change leaves below their targets and worse off than they were, before any repair.</param>
/// <param name="After">The pool once it has settled.</param>
/// <param name="Moved">How many chains got instances that they did not have.</param>
internal sealed record Forecast(
    PoolHealth Before,
    IReadOnlyList<TroubledChain> Hurt,
    PoolHealth After,
    int Moved,
    double CostBefore,
    double CostAfter
)
{
    /// <summary>How many of the hurt chains would not run until their repair.</summary>
    public int Interrupted => Hurt.Count(chain => chain.Trouble == Trouble.Stopped);

    /// <summary>How many chains that are degraded now would not be.</summary>
    public int Restored => BelowTarget(Before).Except(BelowTarget(After)).Count();

    /// <summary>Whether some chain ends below its target for this change, and not only for what was wrong already.</summary>
    public bool LeavesNewTrouble =>
        BelowTarget(After).Intersect(Hurt.Select(chain => chain.Id)).Any()
        || BelowTarget(After).Except(BelowTarget(Before)).Any();

    /// <summary>It leaves the copy as the scenario does.</summary>
    /// <param name="then">Further changes, made once the scenario has settled. It calls what it is given before any repair of its own.</param>
    public static async Task<Forecast> OfAsync(
        PoolCopy copy,
        Scenario scenario,
        CancellationToken cancel,
        Func<Action, Task>? then = null
    )
    {
        var (before, costBefore) = (copy.Health(), copy.Cost());
        var had = copy.Live.ToDictionary(chain => chain.Id);
        var was = before.Troubled.ToDictionary(chain => chain.Id, chain => chain.Reliability);
        var hurt = new List<TroubledChain>();
        void NoteHurt()
        {
            var worse = copy.Health()
                .Troubled.Where(chain => chain.IsBelowTarget() && chain.Reliability < was.GetValueOrDefault(chain.Id, 1));
            hurt = [.. hurt.UnionBy(worse, chain => chain.Id)];
        }

        await scenario.ApplyAsync(copy, cancel);
        NoteHurt();
        await copy.SettleAsync(cancel);
        if (then is not null)
        {
            await then(NoteHurt);
            NoteHurt();
            await copy.SettleAsync(cancel);
        }

        var moved = copy.Live.Count(chain => had.TryGetValue(chain.Id, out var old) && chain.HasMovedSince(old));
        return new(before, hurt, copy.Health(), moved, costBefore, copy.Cost());
    }

    /// <summary>The loss of each domain in turn, each on a copy of its own.</summary>
    /// <param name="found">Gets each as soon as it is known, on any thread.</param>
    public static Task OfEachDomainAsync(PoolCopy pool, Action<DomainForecast> found, CancellationToken cancel) =>
        Parallel.ForEachAsync(
            pool.Pool.DomainsWithSites(),
            cancel,
            async (domain, stop) => found(new(domain, await OfAsync(pool.Fork(), new Scenario { Lost = [$"{domain}/"] }, stop)))
        );

    private static IEnumerable<string> BelowTarget(PoolHealth health) =>
        health.Troubled.Where(chain => chain.IsBelowTarget()).Select(chain => chain.Id);
}

/// <summary>What the loss of one fault domain would do.</summary>
internal sealed record DomainForecast(string Domain, Forecast Forecast)
{
    /// <summary>By what stays broken, and only then by the damage before repair.</summary>
    public static List<DomainForecast> WorstFirst(IEnumerable<DomainForecast> domains) =>
        [
            .. domains
                .OrderByDescending(one =>
                    (one.Forecast.After.Counts.Degraded, one.Forecast.After.Counts.Stopped, one.Forecast.Hurt.Count)
                )
                .ThenBy(one => one.Domain, StringComparer.Ordinal),
        ];
}
