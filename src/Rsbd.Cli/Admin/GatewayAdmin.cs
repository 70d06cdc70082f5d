using Azure.Storage.Sas;
using Rsbd.Service.Delivery;
using Rsbd.Service.Messages;
using Rsbd.Service.Storage;

namespace Rsbd.Cli.Admin;

/// <summary>
/// A gateway's two queue addresses. They carry their own access where the account's key is at hand, and then expire.
/// </summary>
internal sealed record GatewayAccess(string Name, Uri RequestsUrl, Uri ResultsUrl, DateTime? ExpiresAt);

/// <summary>Adds and removes gateways.</summary>
internal sealed class GatewayAdmin(StorageAccount storage, TimeProvider time)
{
    public IAsyncEnumerable<string> ListAsync(CancellationToken cancel) =>
        storage.Table.InPartitionAsync(Keys.Gateways, cancel).Select(row => row.RowKey);

    /// <summary>Registers a gateway, or issues fresh access for one that exists.</summary>
    public async Task<GatewayAccess> AddAsync(string name, TimeSpan validFor, CancellationToken cancel)
    {
        var requests = storage.Queue(StorageNames.Requests);
        var results = storage.Queue(StorageNames.ResultsOf(name));
        await storage.CreateMissingAsync(cancel);
        await results.CreateIfNotExistsAsync(null, cancel);
        var expiry = time.GetUtcNow().UtcDateTime.Date + validFor + TimeSpan.FromDays(1);
        var stored = await GatewayRow.FindAsync(storage.Table, name, onDamage: _ => { }, cancel);
        var gateway = new GatewayRow(name, stored?.Policy ?? Guid.NewGuid().ToString("N"), expiry);
        await storage.Table.PutAsync(gateway.ToRow(), cancel);
        if (!results.CanGenerateSasUri)
        {
            return new(name, new(requests.Uri.GetLeftPart(UriPartial.Path)), new(results.Uri.GetLeftPart(UriPartial.Path)), null);
        }

        // Reading rests on a policy of the gateway's own queue, so removing the gateway revokes it, even if the name is used
        // again. A queue holds five policies, so adding requests cannot be tied to one for each gateway.
        await gateway.SetPolicyAsync(results, cancel);
        var protocol = results.Uri.Scheme == Uri.UriSchemeHttps ? SasProtocol.Https : SasProtocol.HttpsAndHttp;
        return new(
            name,
            requests.GenerateSasUri(new QueueSasBuilder(QueueSasPermissions.Add, expiry) { Protocol = protocol }),
            results.GenerateSasUri(new QueueSasBuilder { Identifier = gateway.Policy, Protocol = protocol }),
            expiry
        );
    }

    /// <summary>Deletes the gateway and its queue. Its placements stay, and news of them goes to <c>sfc-results</c>.</summary>
    public async Task RemoveAsync(string name, CancellationToken cancel)
    {
        var wasRegistered = await storage.Table.FindAsync(Keys.Gateways, name, cancel) is not null;
        await storage.Table.DeleteEntityAsync(Keys.Gateways, name, cancellationToken: cancel);
        await Task.Delay(wasRegistered ? GatewayRegister.CacheTime : TimeSpan.Zero, time, cancel);
        if (!await storage.Queue(StorageNames.ResultsOf(name)).DeleteIfExistsAsync(cancel) && !wasRegistered)
        {
            throw new BadInputException($"There is no gateway '{name}'.");
        }
    }
}
