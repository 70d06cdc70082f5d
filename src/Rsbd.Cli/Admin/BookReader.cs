using Azure.Data.Tables;
using Rsbd.Core;
using Rsbd.Service.Deciding;
using Rsbd.Service.Format;
using Rsbd.Service.Storage;

namespace Rsbd.Cli.Admin;

/// <summary>A pool and all of its running chains, as one commit left them.</summary>
internal sealed record Books(Snapshot Snapshot, IReadOnlyList<Placement> Placements);

/// <summary>
/// Reads a pool's books as of one commit while traffic flows, and again as they change. It takes a snapshot, and then reads the
/// placements written since its last one. A row that has moved on past the snapshot counts as it was when last read, if the row shows
/// that to be right; otherwise it takes another snapshot. Any damaged row is an error.
/// </summary>
internal sealed class BookReader(TableClient table, string pool)
{
    private const int MostRounds = 50;

    private readonly PoolReader _reader = new(table, pool, damage => throw new DamagedRowException(damage));

    /// <summary>The latest row that has been read of each running chain.</summary>
    private readonly Dictionary<string, PlacementRow> _rows = [];
    private Snapshot? _last;

    /// <summary>It takes one read.</summary>
    public async Task<bool> HasChangedAsync(CancellationToken cancel) =>
        _last is null || (await _reader.HeadAsync(cancel))?.ETag != _last.Head.ETag;

    public async Task<Books> ReadAsync(CancellationToken cancel)
    {
        for (var round = 0; round < MostRounds; round++)
        {
            if (await TryReadAsync(cancel) is { } books)
            {
                return books;
            }
        }

        _last = null;
        throw new UnreachableServiceException($"The pool '{pool}' kept changing faster than it could be read. Try again.");
    }

    /// <summary>A placement's row that has been deleted shows only in this.</summary>
    private static void CheckSums(Books books)
    {
        var (_, known) = books.Snapshot;
        var held = books
            .Placements.SelectMany(placement => placement.Loads())
            .AggregateBy(load => load.Key, Load.None, (sum, load) => sum + load.Value)
            .ToDictionary();
        var wrong = known
            .Sites.Select(site => site.Id)
            .Union(held.Keys)
            .FirstOrDefault(id => known.Sites.Find(id)?.Load != held.GetValueOrDefault(id, Load.None));
        if (wrong is not null)
        {
            throw new DamagedRowException(
                new(Keys.Partition(known.Name), Keys.Site(wrong), "its use is not the sum of the placements on it")
            );
        }
    }

    private async Task<Books?> TryReadAsync(CancellationToken cancel)
    {
        // Whatever fails from here on, the next reading starts afresh.
        var before = _last;
        _last = null;
        var snapshot = await _reader.SnapshotAsync(before, cancel) ?? throw Pools.Unknown(pool);
        var seq = snapshot.Head.Seq;
        var isFresh = before is null || !snapshot.Head.Follows(before.Head) || snapshot.Head.ReloadAt > before.Head.Seq;
        var stored = isFresh
            ? _reader.RowsAsync(Keys.Placements, cancel)
            : _reader.WrittenAfterAsync(Keys.Placements, before!.Head, cancel);
        if (isFresh)
        {
            _rows.Clear();
        }

        var atSnapshot = _rows.ToDictionary(row => row.Key, row => row.Value.Placement);
        var isKnown = true;
        await foreach (var row in stored.Select(entity => PlacementRow.From(entity, _reader.OnDamage)!))
        {
            var id = row.Placement.Id;
            if (row.LoadsSince <= seq)
            {
                atSnapshot[id] = row.Placement;
            }
            else if (row.CreatedAt <= seq)
            {
                isKnown &= row.Earlier?.Since <= seq && _rows.GetValueOrDefault(id)?.LoadsSince == row.Earlier.Since;
            }

            _rows[id] = row;
        }

        _rows.Where(row => !row.Value.Placement.IsLive).Select(row => row.Key).ToList().ForEach(id => _rows.Remove(id));
        var books = isKnown
            ? new Books(
                snapshot,
                [
                    .. atSnapshot
                        .Values.Where(placement => placement.IsLive)
                        .OrderBy(placement => placement.Id, StringComparer.Ordinal),
                ]
            )
            : null;
        if (books is not null)
        {
            CheckSums(books);
        }

        _last = snapshot;
        return books;
    }
}
