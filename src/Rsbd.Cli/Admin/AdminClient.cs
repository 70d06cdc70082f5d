using Rsbd.Service.Ledger;
using Rsbd.Service.Requests;
using Rsbd.Service.Settings;
using Rsbd.Service.Storage;
using Rsbd.Service.Upkeep;

namespace Rsbd.Cli.Admin;

/// <summary>What an operator can do on one storage account. It works straight on the table, whether or not the app runs.</summary>
internal sealed class AdminClient
{
    public AdminClient(StorageAccount storage, ServiceOptions options)
    {
        Storage = storage;
        Ledger = new(storage.Table, options.Time);
        Gateways = new(storage, options.Time);
        Kept = new(storage.Table);
        Inventory = new(storage, Ledger, new RepairRunner(Ledger));
        Placements = new(storage, Ledger, options);
        Audit = new(Ledger, Inventory);
    }

    public StorageAccount Storage { get; }

    public TableLedger Ledger { get; }

    public GatewayAdmin Gateways { get; }

    public KeptRequests Kept { get; }

    public Inventory Inventory { get; }

    public PlacementAdmin Placements { get; }

    public Audit Audit { get; }

    /// <summary>A person is waiting, so an outage is reported rather than waited out.</summary>
    /// <param name="storage">A connection string, or an account's name.</param>
    public static AdminClient Open(string storage)
    {
        var account = StorageArgument.Open(storage, options =>
        {
            options.Retry.MaxRetries = 2;
            options.Retry.NetworkTimeout = TimeSpan.FromSeconds(15);
        });
        return new(account, new ServiceOptions());
    }
}
