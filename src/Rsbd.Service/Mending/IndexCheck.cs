using Azure.Data.Tables;
using Rsbd.Service.Format;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Mending;

/// <summary>Holds a pool's due rows and waiting rows against the placements that they follow from.</summary>
internal sealed class IndexCheck(TableClient table, string pool)
{
    private readonly PoolReader _reader = new(table, pool, onDamage: _ => { });

    /// <summary>The id behind each index row that should exist, by that row's key.</summary>
    private readonly Dictionary<string, string> _expected = [];
    private readonly Dictionary<string, (string? Id, DamagedRow? Damage)> _stored = [];

    /// <param name="row">Null where it cannot be read.</param>
    public void AddPlacement(PlacementRow? row)
    {
        foreach (var indexRow in row?.IndexRows(_reader.Partition) ?? [])
        {
            _expected[indexRow.RowKey] = row!.Placement.Id;
        }
    }

    public void AddIndexRow(TableEntity row)
    {
        DamagedRow? damage = null;
        var id = row.RowKey.StartsWith(Keys.Due, StringComparison.Ordinal)
            ? DueRow.From(row, met => damage = met)?.Id
            : WaitingRow.From(row, met => damage = met)?.Id;
        _stored[row.RowKey] = (id, damage);
    }

    /// <summary>The scan was no snapshot, so each row that it makes suspect is read again, beside its placement.</summary>
    public async Task<List<Damage>> FindAsync(CancellationToken cancel)
    {
        var found = new List<Damage>();
        foreach (var key in _expected.Keys.Union(_stored.Keys))
        {
            var isStored = _stored.TryGetValue(key, out var stored);
            var isSound = isStored && stored.Damage is null && _expected.ContainsKey(key);
            if (
                !isSound
                && await ConfirmAsync(key, _expected.GetValueOrDefault(key) ?? stored.Id, stored.Damage, cancel) is { } damage
            )
            {
                found.Add(damage);
            }
        }

        return found;
    }

    private async Task<Damage?> ConfirmAsync(string key, string? id, DamagedRow? damage, CancellationToken cancel)
    {
        async Task<PlacementRow?> PlacementAsync() => id is null ? null : await _reader.PlacementRowAsync(id, cancel);

        try
        {
            var placement = await PlacementAsync();
            var stored = await table.FindAsync(_reader.Partition, key, cancel);
            if ((await PlacementAsync())?.ETag != placement?.ETag)
            {
                return null;
            }

            var expected = placement?.IndexRows(_reader.Partition).FirstOrDefault(row => row.RowKey == key);
            return (expected, stored) switch
            {
                (not null, null) => Damage.Mendable(new(expected, "it is missing"), () => table.PutAsync(expected, cancel)),
                (not null, not null) when damage is not null => Damage.Mendable(damage, () => table.PutAsync(expected, cancel)),
                (null, not null) => Damage.Mendable(new(stored, "no placement calls for it"), () =>
                    table.DeleteEntityAsync(stored.PartitionKey, key, stored.ETag, cancel).UnlessConflictAsync()
                ),
                _ => null,
            };
        }
        catch (DamagedRowException)
        {
            // Its placement is the damaged one. It stays until that is mended or dropped.
            return null;
        }
    }
}
