using Azure;
using Rsbd.Core;
using Rsbd.Service.Deciding;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Format;

/// <summary>Reads a pool's head and sites as of one commit.</summary>
internal static class SnapshotReader
{
    /// <summary>
    /// The pool as of one commit, no earlier than this call. Pages of sites are no snapshot, so after any page is read the
    /// head is read again, and its recent changes bring every site to the same commit.
    /// </summary>
    /// <param name="reader">The pool's reader.</param>
    /// <param name="known">An earlier snapshot to catch up from, which usually takes the one read of the head.</param>
    /// <param name="cancel">Cancels the reads.</param>
    /// <returns>Null where there is no such pool.</returns>
    public static async Task<Snapshot?> SnapshotAsync(this PoolReader reader, Snapshot? known, CancellationToken cancel)
    {
        // Every site in `known` is at least as new as the commit of its head.
        var hasReadAll = false;
        while (await reader.HeadAsync(cancel) is { } head)
        {
            if (known is null || !head.Follows(known.Head) || head.ReloadAt > known.Head.Seq)
            {
                known = new(head, await AllSitesAsync(reader, cancel));
                hasReadAll = true;
                continue;
            }

            var since = known.Head.Seq;
            if (Math.Max(head.SitesEditedAt, head.Recent.SitesSince) > since)
            {
                var written = await SitesWrittenAfterAsync(reader, known.Head, cancel);
                known = written is null ? null : new(head, With(reader, known.Pool, written));
                continue;
            }

            // Use has changed on a site that is not in hand: a host that had it cached has written over its damaged row.
            var changed = head
                .Recent.Sites.Where(site => site.Seq > since)
                .ToLookup(site => known.Pool.Sites.Find(site.Id) is not null);
            if (changed[false].Any() && !hasReadAll)
            {
                known = null;
                continue;
            }

            var use = changed[true].ToDictionary(site => site.Id, site => site.Used - known.Pool.Sites.Find(site.Id)!.Used);
            return new(head, known.Pool.After(use) with { Settings = head.Settings });
        }

        return null;
    }

    private static async Task<Pool> AllSitesAsync(PoolReader reader, CancellationToken cancel) =>
        With(
            reader,
            Pool.Empty(reader.Pool),
            await reader.RowsAsync(Keys.Sites, cancel).Select(SiteRow.From).ToListAsync(cancel)
        );

    /// <returns>Null where all sites must be read instead, since Azurite fails the query on a Seq of another type.</returns>
    private static async Task<List<SiteRow>?> SitesWrittenAfterAsync(PoolReader reader, Head head, CancellationToken cancel)
    {
        try
        {
            return await reader.SitesWrittenAfterAsync(head, cancel).Select(SiteRow.From).ToListAsync(cancel);
        }
        catch (RequestFailedException error) when (error.Status == 500)
        {
            return null;
        }
    }

    private static Pool With(PoolReader reader, Pool pool, List<SiteRow> rows)
    {
        var ids = rows.Select(row => row.Id).OfType<string>().ToHashSet();
        var damaged = rows.FindAll(row => row.Damage is not null);
        damaged.ForEach(row => reader.OnDamage(row.Damage!));
        var unreadable = damaged.Where(row => row.Id is not null).ToDictionary(row => row.Id!, row => row.State ?? SiteState.Up);
        var sound = rows.Where(row => row.Damage is null).Select(row => row.ToSite()!);
        return pool with
        {
            Sites = new SiteList(pool.Sites.Where(site => !ids.Contains(site.Id)).Concat(sound)),
            UnreadableSites = pool.UnreadableSites.RemoveRange(ids).AddRange(unreadable),
        };
    }
}
