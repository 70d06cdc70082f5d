using System.Diagnostics;
using Azure.Data.Tables;
using Rsbd.Service.Deciding;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Books;

/// <summary>
/// The way to change a pool. Every request wants the same cheap sites, so commits of one request each would mostly conflict.
/// Operations that wait for the same pool are committed together instead; one that arrives alone starts at once.
/// </summary>
internal sealed class Ledger(TableClient table)
{
    /// <summary>Past this many pools, an idle one's cache is dropped.</summary>
    private const int MostCachedPools = 64;

    /// <summary>
    /// A group this large is worth a commit at once. It is half of what host.json lets one host handle at a time.
    /// </summary>
    private const int FullGroup = 32;

    /// <summary>
    /// The least time between commits of small groups while other hosts are busy in the pool too. Each commit makes every
    /// other host catch up, so there fewer and larger ones serve all of them better.
    /// </summary>
    private static readonly TimeSpan Pace = TimeSpan.FromMilliseconds(400);

    private readonly Lock _lock = new();
    private readonly Dictionary<string, Line> _lines = [];

    public int CachedPools
    {
        get
        {
            lock (_lock)
            {
                return _lines.Count;
            }
        }
    }

    public PoolTable Rows(string pool) => new(table, pool);

    public IAsyncEnumerable<string> PoolsAsync(CancellationToken cancel) =>
        table.InPartitionAsync(Keys.Pools, cancel).Select(row => row.GetString("Name"));

    /// <summary>
    /// Lists a pool for the sweep. It comes before the pool's first commit, so that no crash leaves a pool unlisted.
    /// </summary>
    public Task ListPoolAsync(string pool, CancellationToken cancel) =>
        table.PutAsync(new(Keys.Pools, Keys.Encode(pool)) { ["Name"] = pool }, cancel);

    /// <summary>The pool, and one id's placement, no older than this call.</summary>
    public async Task<(Snapshot? Snapshot, Placement? Stored)> ReadAsync(string pool, string? id, CancellationToken cancel)
    {
        var read = new Operation<(Snapshot?, Placement?)>((snapshot, stored) => ((snapshot, stored), null)) { Id = id };
        return (await RunAsync(pool, read, cancel)).Answer;
    }

    /// <summary>Commits a change that concerns no one placement.</summary>
    /// <returns>The pool as the change found it, or null where there is none.</returns>
    public async Task<Snapshot?> ChangeAsync(string pool, Func<Snapshot, Change?> change, CancellationToken cancel)
    {
        var operation = new Operation<Snapshot?>((snapshot, _) => (snapshot, snapshot is null ? null : change(snapshot)));
        return (await RunAsync(pool, operation, cancel)).Answer;
    }

    public Task<Committed<T>> RunAsync<T>(string pool, Operation<T> operation, CancellationToken cancel)
    {
        cancel.ThrowIfCancellationRequested();
        var pending = new Pending<T>(operation)
        {
            Id = operation.Id,
            ExpectsNew = operation.ExpectsNew,
            Seen = operation.Seen,
            CreatesPool = operation.CreatesPool,
        };
        lock (_lock)
        {
            var line = _lines.GetValueOrDefault(pool) ?? (_lines[pool] = new(new Committer(table, pool)));
            line.Waiting.Add(pending);
            if (line.Waiting.Count >= FullGroup)
            {
                line.Gathered.TrySetResult();
            }

            if (!line.IsServed)
            {
                line.IsServed = true;

                // The line outlives this caller, so it does not inherit the caller's trace or log scope.
                ThreadPool.UnsafeQueueUserWorkItem(state => _ = ServeAsync(pool, line), null);
            }
        }

        return pending.WaitAsync(cancel);
    }

    private async Task ServeAsync(string pool, Line line)
    {
        while (HasWork(pool, line))
        {
            await GatherAsync(line);
            await line.Committer.CommitAsync(() =>
            {
                lock (_lock)
                {
                    Pending[] group = [.. line.Waiting.Where(operation => !operation.IsOver).Take(Batch.MaxRows)];
                    line.LastGroup = group.Length;
                    line.LastStart = Stopwatch.GetTimestamp();
                    return group;
                }
            });
        }
    }

    private Task GatherAsync(Line line)
    {
        lock (_lock)
        {
            var rest = Pace - Stopwatch.GetElapsedTime(line.LastStart);
            var isCrowded = line.Committer.IsContended && Math.Max(line.LastGroup, line.Waiting.Count) > 1;
            line.Gathered = new(TaskCreationOptions.RunContinuationsAsynchronously);
            return isCrowded && rest > TimeSpan.Zero && line.Waiting.Count < FullGroup
                ? Task.WhenAny(line.Gathered.Task, Task.Delay(rest))
                : Task.CompletedTask;
        }
    }

    private bool HasWork(string pool, Line line)
    {
        lock (_lock)
        {
            line.Waiting.RemoveAll(operation => operation.IsOver);
            line.IsServed = line.Waiting.Count > 0;

            // Nothing is kept of a pool that does not exist, so requests cannot fill the memory with names.
            if (!line.IsServed && !line.Committer.IsWarm)
            {
                _lines.Remove(pool);
            }
            else if (
                _lines.Count > MostCachedPools
                && _lines.FirstOrDefault(other => !other.Value.IsServed && other.Value != line).Key is { } idle
            )
            {
                _lines.Remove(idle);
            }

            return line.IsServed;
        }
    }

    private sealed class Line(Committer committer)
    {
        public Committer Committer => committer;

        public List<Pending> Waiting { get; } = [];

        public bool IsServed { get; set; }

        public TaskCompletionSource Gathered { get; set; } = new();

        public int LastGroup { get; set; }

        public long LastStart { get; set; }
    }
}
