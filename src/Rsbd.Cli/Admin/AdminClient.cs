using Rsbd.Service.Ledger;
using Rsbd.Service.Reports;
using Rsbd.Service.Requests;
using Rsbd.Service.Storage;
using Rsbd.Service.Upkeep;

namespace Rsbd.Cli.Admin;

/// <summary>
/// What an operator can do on one storage account. It works straight on the table, whether or not the app runs.
/// </summary>
internal sealed class AdminClient
{
    /// <param name="storage">The account.</param>
    /// <param name="time">The clock.</param>
    /// <param name="onDamage">Hears of each damaged row that a command meets and goes on without.</param>
    public AdminClient(StorageAccount storage, TimeProvider time, Action<DamagedRow> onDamage)
    {
        Storage = storage;
        Ledger = new(storage.Table, new(time, SendsResults: false, onDamage));
        Gateways = new(storage, time);
        Kept = new(storage.Table, onDamage);

        var wakeUps = new WakeUps(storage, time);
        var editor = new PoolEditor(storage.Table, Ledger, wakeUps, time);
        var recount = new Recount(Ledger);
        var reports = new ReportBook(storage.Table, time, onDamage);
        var mender = new SiteMender(storage.Table, Ledger, recount, reports, time);
        Inventory = new(storage, Ledger, editor, recount, mender, reports, time);
        Domains = new(Ledger, Inventory, time);
        Catalogue = new(Ledger, Inventory);
        Rebalances = new(storage.Table, Ledger, editor, wakeUps, time);
        Placements = new(Ledger, editor, time);
        PoolRemover = new(storage.Table, Ledger, Inventory, time);
        Audit = new(
            recount,
            new DamageSearch(storage, Ledger, mender, new PlacementMender(storage.Table, Ledger, time)),
            mender,
            editor
        );
    }

    public StorageAccount Storage { get; }

    public TableLedger Ledger { get; }

    public GatewayAdmin Gateways { get; }

    public KeptRequests Kept { get; }

    public Inventory Inventory { get; }

    public DomainAdmin Domains { get; }

    public PlacementAdmin Placements { get; }

    public CatalogueAdmin Catalogue { get; }

    public RebalanceAdmin Rebalances { get; }

    public PoolRemover PoolRemover { get; }

    public Audit Audit { get; }

    /// <summary>A person is waiting, so an outage is reported rather than waited out.</summary>
    /// <param name="storage">A connection string, or an account's name.</param>
    /// <param name="onDamage">Hears of damaged rows.</param>
    public static AdminClient Open(string storage, Action<DamagedRow> onDamage)
    {
        var account = StorageArgument.Open(storage, options =>
        {
            options.Retry.MaxRetries = 2;
            options.Retry.NetworkTimeout = TimeSpan.FromSeconds(15);
        });
        return new(account, TimeProvider.System, onDamage);
    }
}
