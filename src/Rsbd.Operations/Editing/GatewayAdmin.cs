using Azure.Storage.Sas;
using Rsbd.Service.Delivery;
using Rsbd.Service.Messages;
using Rsbd.Service.Storage;

namespace Rsbd.Operations;

/// <summary>
/// A gateway's two queue addresses. They carry their own access where the account's key is at hand, and then expire.
/// </summary>
internal sealed record GatewayAccess(string Name, Uri RequestsUrl, Uri ResultsUrl, DateTime? ExpiresAt);

/// <summary>Adds and removes gateways.</summary>
internal sealed class GatewayAdmin(StorageAccount storage, TimeProvider time)
{
    /// <summary>Adding a gateway again mends its row, so damage there needs no report.</summary>
    private readonly GatewayRegister _register = new(storage, time, onDamage: _ => { });

    public IAsyncEnumerable<string> ListAsync(CancellationToken cancel) => _register.NamesAsync(cancel);

    /// <summary>Registers a gateway, or issues fresh access for one that exists.</summary>
    public async Task<GatewayAccess> AddAsync(string name, TimeSpan validFor, CancellationToken cancel)
    {
        var requests = storage.Queue(StorageNames.Requests);
        var results = storage.Queue(StorageNames.ResultsOf(name));
        await storage.CreateMissingAsync(cancel);
        var expiry = time.GetUtcNow().UtcDateTime.Date + validFor + TimeSpan.FromDays(1);
        var policy = await _register.AddAsync(name, expiry, cancel);
        if (!results.CanGenerateSasUri)
        {
            return new(name, new(requests.Uri.GetLeftPart(UriPartial.Path)), new(results.Uri.GetLeftPart(UriPartial.Path)), null);
        }

        // Reading rests on a policy of the gateway's own queue, so removing the gateway revokes it, even if the name is used
        // again. A queue holds five policies, so adding requests cannot be tied to one for each gateway.
        var protocol = results.Uri.Scheme == Uri.UriSchemeHttps ? SasProtocol.Https : SasProtocol.HttpsAndHttp;
        return new(
            name,
            requests.GenerateSasUri(new QueueSasBuilder(QueueSasPermissions.Add, expiry) { Protocol = protocol }),
            results.GenerateSasUri(new QueueSasBuilder { Identifier = policy, Protocol = protocol }),
            expiry
        );
    }

    /// <summary>Deletes the gateway and its queue. Its placements stay, and news of them goes to <c>sfc-results</c>.</summary>
    public async Task RemoveAsync(string name, CancellationToken cancel)
    {
        var wasRegistered = await _register.RemoveAsync(name, cancel);
        if (!await storage.Queue(StorageNames.ResultsOf(name)).DeleteIfExistsAsync(cancel) && !wasRegistered)
        {
            throw new BadInputException($"There is no gateway '{name}'.");
        }
    }
}
