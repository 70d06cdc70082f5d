using Rsbd.Service.Deciding;

namespace Rsbd.Service.Requests;

/// <summary>
/// Keeps one pool's hard requests from delaying the others. All pools share a queue and a host's 64 places, so a burst that
/// plans slowly holds up whatever is queued behind it. While a host is crowded, each pool may therefore plan for only a share
/// of the time, and its requests get the effort that it has left. Ordinary requests need far less, and never notice.
/// </summary>
internal sealed class PlanningAllowance(TimeProvider time)
{
    /// <summary>A quarter of the requests that host.json lets one host handle at a time.</summary>
    private const int Crowd = 16;
    private const double ShareOfTime = 0.25;

    /// <summary>A host takes a backlog in batches, and is still crowded in the gaps between them.</summary>
    private static readonly TimeSpan CrowdedFor = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan MostSaved = TimeSpan.FromMilliseconds(100);

    /// <summary>About what a planner's full effort takes.</summary>
    private static readonly TimeSpan FullEffort = TimeSpan.FromMilliseconds(300);

    private readonly Lock _lock = new();
    private readonly Dictionary<string, (TimeSpan Left, long At)> _pools = [];
    private int _requests;
    private long? _crowdedAt;

    public void OnRequestStarted() => Count(+1);

    public void OnRequestEnded() => Count(-1);

    /// <summary>Plans with the effort that the pool may have, and charges it the time taken.</summary>
    public T Spend<T>(string pool, Func<double, T> plan)
    {
        var start = time.GetTimestamp();
        var effort = EffortFor(pool);
        var result = plan(effort);
        lock (_lock)
        {
            var left = Left(pool, start) - time.GetElapsedTime(start);
            _pools[pool] = (left > TimeSpan.Zero ? left : TimeSpan.Zero, time.GetTimestamp());
        }

        return result;
    }

    private double EffortFor(string pool)
    {
        lock (_lock)
        {
            var isCrowded = _requests >= Crowd || (_crowdedAt is { } at && time.GetElapsedTime(at) < CrowdedFor);
            return isCrowded ? Math.Max(Effort.Least, Left(pool, time.GetTimestamp()) / FullEffort) : Effort.Full;
        }
    }

    private TimeSpan Left(string pool, long now)
    {
        var saved = _pools.TryGetValue(pool, out var last)
            ? last.Left + (time.GetElapsedTime(last.At, now) * ShareOfTime)
            : MostSaved;
        return saved < MostSaved ? saved : MostSaved;
    }

    private void Count(int change)
    {
        lock (_lock)
        {
            if (_requests >= Crowd)
            {
                _crowdedAt = time.GetTimestamp();
            }

            _requests += change;
        }
    }
}
