using System.Collections.Concurrent;
using Azure.Data.Tables;
using Azure.Storage.Queues;
using Azure.Storage.Queues.Models;
using Azure.Storage.Sas;
using Rsbd.Service.Messages;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Delivery;

/// <summary>
/// A gateway's two queue addresses. They carry their own access where the account's key is at hand, and then expire.
/// </summary>
internal sealed record GatewayAccess(string Name, Uri RequestsUrl, Uri ResultsUrl, DateTime? ExpiresAt);

/// <summary>The register of gateways. A gateway exists while its row does, whatever became of its queue.</summary>
internal sealed class Gateways(StorageAccount storage, TimeProvider time)
{
    private const string Policy = nameof(Policy);
    private const string ExpiresAt = nameof(ExpiresAt);

    /// <summary>
    /// How long a host trusts that a gateway exists. Removing one waits this long, so it holds everywhere on return.
    /// </summary>
    private static readonly TimeSpan Trust = TimeSpan.FromSeconds(2);

    private readonly ConcurrentDictionary<string, (long AskedAt, Lazy<Task<bool>> Exists)> _known = [];

    public IAsyncEnumerable<string> ListAsync(CancellationToken cancel) =>
        storage.Table.InPartitionAsync(Keys.Gateways, cancel).Select(row => row.RowKey);

    public async Task<bool> IsRegisteredNowAsync(string name, CancellationToken cancel) =>
        await storage.Table.FindAsync(Keys.Gateways, name, cancel) is not null;

    /// <summary>Only a yes is remembered, so a new gateway works at once and unknown names take no memory.</summary>
    public async Task<bool> IsRegisteredAsync(string name, CancellationToken cancel)
    {
        (long, Lazy<Task<bool>>) Ask() =>
            (TimeProvider.System.GetTimestamp(), new(() => IsRegisteredNowAsync(name, CancellationToken.None)));
        var known = _known.AddOrUpdate(
            name,
            _ => Ask(),
            (_, old) => TimeProvider.System.GetElapsedTime(old.AskedAt) < Trust ? old : Ask()
        );
        var exists = false;
        try
        {
            exists = await known.Exists.Value.WaitAsync(cancel);
            return exists;
        }
        finally
        {
            if (!exists)
            {
                _known.TryRemove(KeyValuePair.Create(name, known));
            }
        }
    }

    /// <summary>Registers a gateway, or issues fresh access for one that exists.</summary>
    public async Task<GatewayAccess> AddAsync(string name, TimeSpan validFor, CancellationToken cancel)
    {
        var requests = storage.Queue(StorageNames.Requests);
        var results = storage.Queue(StorageNames.ResultsOf(name));
        await storage.CreateMissingAsync(cancel);
        await results.CreateIfNotExistsAsync(null, cancel);
        var expiry = time.GetUtcNow().UtcDateTime.Date + validFor + TimeSpan.FromDays(1);
        var row = await storage.Table.FindAsync(Keys.Gateways, name, cancel)
            ?? new(Keys.Gateways, name) { [Policy] = Guid.NewGuid().ToString("N") };
        row[ExpiresAt] = expiry;
        await storage.Table.PutAsync(row, cancel);
        if (!results.CanGenerateSasUri)
        {
            return new(name, new(requests.Uri.GetLeftPart(UriPartial.Path)), new(results.Uri.GetLeftPart(UriPartial.Path)), null);
        }

        // Reading rests on a policy of the gateway's own queue, so removing the gateway revokes it, even if the name is used again.
        // A queue holds five policies, so adding requests cannot be tied to one for each gateway.
        await SetPolicyAsync(results, row, cancel);
        var protocol = results.Uri.Scheme == Uri.UriSchemeHttps ? SasProtocol.Https : SasProtocol.HttpsAndHttp;
        return new(
            name,
            requests.GenerateSasUri(new QueueSasBuilder(QueueSasPermissions.Add, expiry) { Protocol = protocol }),
            results.GenerateSasUri(new QueueSasBuilder { Identifier = row.GetString(Policy), Protocol = protocol }),
            expiry
        );
    }

    /// <summary>Makes a registered gateway's deleted queue again, with the policy that its access rests on.</summary>
    /// <returns>False where the gateway is not registered.</returns>
    public async Task<bool> RestoreQueueAsync(string name, CancellationToken cancel)
    {
        if (await storage.Table.FindAsync(Keys.Gateways, name, cancel) is not { } row)
        {
            return false;
        }

        var queue = storage.Queue(StorageNames.ResultsOf(name));
        await queue.CreateIfNotExistsAsync(null, cancel);
        if (queue.CanGenerateSasUri)
        {
            await SetPolicyAsync(queue, row, cancel);
        }

        return true;
    }

    /// <summary>Deletes the gateway and its queue. Its placements stay, and news of them goes to <c>sfc-results</c>.</summary>
    public async Task RemoveAsync(string name, CancellationToken cancel)
    {
        var wasRegistered = await IsRegisteredNowAsync(name, cancel);
        await storage.Table.DeleteEntityAsync(Keys.Gateways, name, cancellationToken: cancel);
        await Task.Delay(wasRegistered ? Trust : TimeSpan.Zero, cancel);
        if (!await storage.Queue(StorageNames.ResultsOf(name)).DeleteIfExistsAsync(cancel) && !wasRegistered)
        {
            throw new BadInputException($"There is no gateway '{name}'.");
        }
    }

    /// <summary>Read and process, and nothing more. Azurite refuses a policy with no start.</summary>
    private static async Task SetPolicyAsync(QueueClient queue, TableEntity gateway, CancellationToken cancel)
    {
        var policy = new QueueAccessPolicy
        {
            Permissions = "rp",
            StartsOn = DateTimeOffset.UnixEpoch,
            ExpiresOn = gateway.GetDateTimeOffset(ExpiresAt),
        };
        await queue.SetAccessPolicyAsync(
            [new QueueSignedIdentifier { Id = gateway.GetString(Policy), AccessPolicy = policy }],
            cancel
        );
    }
}
