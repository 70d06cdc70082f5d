using Azure.Data.Tables;
using Rsbd.Service.Delivery;
using Rsbd.Service.Format;
using Rsbd.Service.Ledger;
using Rsbd.Service.Repairs;
using Rsbd.Service.Reports;
using Rsbd.Service.Storage;
using Rsbd.Service.Upkeep;

namespace Rsbd.Service.Mending;

/// <summary>Finds damage in the rows outside a pool's ledger: its reports, and those that belong to no pool.</summary>
internal sealed class OuterDamageSearch(StorageAccount storage, TableLedger ledger)
{
    private TableClient Table => storage.Table;

    public async Task<List<Damage>> FindAsync(string pool, CancellationToken cancel)
    {
        var found = new List<Damage>();
        await FindInPoolListAsync(pool, found, cancel);
        await FindInUpkeepRowsAsync(found, cancel);

        // The ledger has the site's last verdict, and its next report starts from that.
        await new ReportBook(storage, damage => found.Add(Damage.Mendable(damage, Damage.Deleting(Table, damage, cancel))))
            .AllAsync(pool, cancel)
            .CountAsync(cancel);
        await FindInOtherRowsAsync(found, cancel);
        return found;
    }

    private async Task FindInPoolListAsync(string pool, List<Damage> found, CancellationToken cancel)
    {
        var rows = await Table.InPartitionAsync(Keys.Pools, cancel).ToListAsync(cancel);
        if (!rows.Exists(row => row.RowKey == Keys.Encode(pool)))
        {
            found.Add(
                Damage.Mendable(new(Keys.Pools, Keys.Encode(pool), "it is missing"), () => ledger.Pools.AddAsync(pool, cancel))
            );
        }

        foreach (var row in rows)
        {
            var name = Keys.TextOf(row.RowKey, pool);
            PoolList.NameOf(
                row,
                damage =>
                    found.Add(
                        name is null
                            ? Damage.Droppable(
                                damage,
                                "An audit of its own pool mends it. If there is no such pool, remove it with",
                                Damage.Deleting(Table, damage, cancel)
                            )
                            : Damage.Mendable(damage, () => ledger.Pools.AddAsync(name, cancel))
                    )
            );
        }
    }

    /// <summary>These rows only save work, so deleting one mends it.</summary>
    private async Task FindInUpkeepRowsAsync(List<Damage> found, CancellationToken cancel)
    {
        var wakeUps = Table.InPartitionAsync(Keys.WakeUps, cancel).Where(row => WakeUps.TimesIn(row) is null);
        var locks = Table
            .InPartitionAsync(Keys.RepairLocks, cancel)
            .Concat(Table.InPartitionAsync(Keys.RebalanceLocks, cancel))
            .Where(row => PoolLocks.UntilOf(row) is null);
        await foreach (var damage in wakeUps.Concat(locks).Select(row => new DamagedRow(row, DamagedRow.BadValue("time"))))
        {
            found.Add(Damage.Mendable(damage, Damage.Deleting(Table, damage, cancel)));
        }
    }

    private async Task FindInOtherRowsAsync(List<Damage> found, CancellationToken cancel)
    {
        Action<DamagedRow> Droppable(TableClient table, string advice) =>
            damage => found.Add(Damage.Droppable(damage, advice, Damage.Deleting(table, damage, cancel)));

        await foreach (var row in Table.InPartitionAsync(Keys.Gateways, cancel))
        {
            GatewayRow.From(
                row,
                Droppable(
                    Table,
                    "The gateway still gets its results. Give it fresh access with 'rsbd gateways add NAME', or unregister it with"
                )
            );
        }

        const string Locked =
            "No request is taken for that gateway or its chains. Issue a new key with 'rsbd gateways key NAME', or let it work with none with";
        await new GatewayKeys(Table, TimeProvider.System, Droppable(Table, Locked)).AllAsync(cancel);
        await new KeptRequests(storage, Droppable(Table, "The kept request cannot be sent again. Forget it with"))
            .ListAsync(cancel)
            .CountAsync(cancel);
        var runs = storage.Tables.GetTableClient(StoredRuns.Table);
        await new StoredRuns(storage)
            .ListAsync(Droppable(runs, "The evaluation's run is left out of its list. Forget it with"), cancel)
            .CountAsync(cancel);
    }
}
