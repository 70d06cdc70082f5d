using Rsbd.Service.Delivery;
using Rsbd.Service.Ledger;
using Rsbd.Service.Mending;
using Rsbd.Service.Reports;
using Rsbd.Service.Storage;
using Rsbd.Service.Upkeep;

namespace Rsbd.Operations;

/// <summary>
/// What an operator can do on one storage account. It works straight on the table, whether or not the app runs.
/// </summary>
internal sealed class AdminClient
{
    /// <param name="onDamage">Hears of each damaged row that a command meets and goes on without.</param>
    public AdminClient(StorageAccount storage, TimeProvider time, Action<DamagedRow> onDamage)
    {
        Storage = storage;
        Ledger = new(storage, new(time, SendsResults: false, onDamage) { OnUpgraded = pool => UpgradedPool = pool });
        Gateways = new(storage, time, onDamage);
        Monitors = new(storage, time);
        Kept = new(storage, onDamage);

        var wakeUps = new WakeUps(storage, time);
        var editor = new PoolEditor(storage, Ledger, wakeUps, time);
        var reports = new ReportBook(storage, onDamage);
        var mender = new SiteMender(Ledger, reports, time);
        Inventory = new(storage, Ledger, editor, mender, reports, time);
        Reports = new(storage, Inventory, reports, mender, time);
        Customers = new(Ledger, Inventory, Gateways);
        Records = new(Ledger, reports, time);
        Images = new(Ledger, time);
        Backups = new(storage, time, onDamage);
        Domains = new(Ledger, Inventory, time);
        Catalogue = new(Ledger, Inventory);
        Rebalances = new(Ledger, editor, wakeUps, time);
        Placements = new(Ledger, editor, time);
        Pools = new(Ledger, Inventory, mender, time);
        Audit = new(Ledger, new DamageSearch(storage, Ledger, mender, time), mender, editor, Reports);
    }

    /// <summary>The pool that one of its changes has moved to the latest format, if any.</summary>
    public string? UpgradedPool { get; private set; }

    public StorageAccount Storage { get; }

    public TableLedger Ledger { get; }

    public GatewayAdmin Gateways { get; }

    public CustomerAdmin Customers { get; }

    public Records Records { get; }

    public PoolImages Images { get; }

    public BackupAdmin Backups { get; }

    public MonitorAdmin Monitors { get; }

    public ReportAdmin Reports { get; }

    public KeptRequests Kept { get; }

    public Inventory Inventory { get; }

    public DomainAdmin Domains { get; }

    public PlacementAdmin Placements { get; }

    public CatalogueAdmin Catalogue { get; }

    public RebalanceAdmin Rebalances { get; }

    public PoolAdmin Pools { get; }

    public Audit Audit { get; }

    /// <summary>A person is waiting, so an outage is reported rather than waited out.</summary>
    /// <param name="storage">A connection string, or an account's name.</param>
    public static AdminClient Open(string storage, TimeProvider local, Action<DamagedRow> onDamage)
    {
        var clock = new StorageClock(local);
        var account = StorageArgument.Open(
            storage,
            options =>
            {
                options.Retry.MaxRetries = 2;
                options.Retry.NetworkTimeout = TimeSpan.FromSeconds(15);
                clock.Watch(options);
            }
        );
        return new(account, clock, onDamage);
    }
}
