using Rsbd.Service.Deciding;
using Rsbd.Service.Delivery;
using Rsbd.Service.Format;
using Rsbd.Service.Ledger;
using Rsbd.Service.Messages;
using Rsbd.Service.Settings;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Upkeep;

/// <summary>What time alone does to placements: leases end, and ended ids are forgotten.</summary>
internal sealed class Expiry(StorageAccount storage, TableLedger ledger, NewsSender news, TimeProvider time)
{
    /// <summary>
    /// A renewal that a host has just taken from the queue cannot be seen there, and gets this long to be committed.
    /// </summary>
    public static readonly TimeSpan Grace = TimeSpan.FromSeconds(2);

    private const int InFlight = 200;

    /// <summary>
    /// Past this many ended ids and <see cref="LookAhead"/>, the search for the next lease is left to later sweeps.
    /// </summary>
    private const int LookAheadRows = 1000;
    private const int ReadsAtOnce = 20;

    /// <summary>Twice the usual time between sweeps.</summary>
    private static readonly TimeSpan LookAhead = TimeSpan.FromHours(1);
    private static readonly TimeSpan TurnLength = TimeSpan.FromSeconds(10);

    /// <summary>Ends the leases that have run out, and then forgets ids, for as long as a turn lasts.</summary>
    /// <returns>
    /// When to do so again, or null where no lease is near. Forgetting is never urgent, so it waits for the sweep.
    /// </returns>
    public async Task<DateTime?> RunAsync(PoolReader reader, CancellationToken cancel)
    {
        var dueBy = time.Now() - Grace;
        var due = await reader.DueByAsync(dueBy, cancel).ToListAsync(cancel);
        if (due.Count > 0 && await storage.OldestAsync(StorageNames.Requests, cancel) is { } queuedAt && queuedAt < dueBy)
        {
            // A lease that ends after that request was queued may have its renewal in the backlog.
            dueBy = queuedAt;
        }

        var kept = due.Exists(row => row.IsLease != false)
            ? await new KeptRequests(storage, reader.OnDamage).ListAsync(cancel).ToListAsync(cancel)
            : [];
        var renewals = kept.Where(one => one.Request is { Action: RequestAction.Renew } renew && renew.Pool == reader.Pool)
            .ToLookup(one => one.Request!.Id);
        var start = time.GetTimestamp();
        foreach (var rows in due.Where(row => row.At <= dueBy).OrderBy(row => row.IsLease == false).Chunk(InFlight))
        {
            if (time.GetElapsedTime(start) > TurnLength)
            {
                return time.Now();
            }

            await Task.WhenAll(rows.Select(row => EndAsync(reader.Pool, row.Id, dueBy, renewals[row.Id], cancel)));
        }

        return await NextLeaseEndAsync(reader, dueBy, cancel) + Grace;
    }

    private async Task EndAsync(string pool, string id, DateTime dueBy, IEnumerable<KeptRequest> renewals, CancellationToken cancel)
    {
        // A renewal that came in time and failed, as on a host of an earlier version, waits for an operator. It counts once, now.
        Placement? Renewed(Pool? now, Placement live) =>
            renewals
                .Where(kept => kept.KeptAt <= live.ExpiresAt && !(kept.KeptAt <= live.RenewalSentAt))
                .Select(kept => Decisions.Decide(now, live, kept.Request!, kept.KeptAt, time.Now()).Next)
                .LastOrDefault(next => next is not null);

        Change? End(Pool? now, Placement? stored) =>
            stored is null || !(stored.DueAt <= dueBy) ? null
            : stored.IsLive ? new Change.Put(Renewed(now, stored) ?? Decisions.Expire(stored, time.Now()), OwesResult: true)
            : new Change.Forget(id);

        try
        {
            var end = new Operation<bool>((snapshot, stored) => (true, End(snapshot?.Pool, stored))) { Id = id };
            var committed = await ledger.RunAsync(pool, end, cancel);
            if (committed.Owed is { } owed)
            {
                await news.SendAsync(pool, owed, cancel);
            }
        }
        catch (DamagedRowException)
        {
            // It has been reported, and keeps its capacity until an operator mends or drops it.
        }
    }

    private async Task<DateTime?> NextLeaseEndAsync(PoolReader reader, DateTime after, CancellationToken cancel)
    {
        async Task<bool> IsLeaseAsync(DueRow row) =>
            row.IsLease ?? (await reader.ReadablePlacementAsync(row.Id, cancel))?.Placement.IsLive == true;

        var horizon = time.Now() + LookAhead;
        var near = reader.DueAfterAsync(after, cancel).TakeWhile((row, index) => index < LookAheadRows || row.At <= horizon);
        await foreach (var rows in near.Chunk(ReadsAtOnce))
        {
            var first = Array.IndexOf(await Task.WhenAll(rows.Select(IsLeaseAsync)), true);
            if (first >= 0)
            {
                return rows[first].At;
            }
        }

        return null;
    }
}
