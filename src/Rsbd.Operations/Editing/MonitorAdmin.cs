using Azure;
using Azure.Storage.Queues;
using Azure.Storage.Queues.Models;
using Azure.Storage.Sas;
using Rsbd.Service.Messages;
using Rsbd.Service.Storage;

namespace Rsbd.Operations;

/// <summary>Where a monitor posts its reports. The address carries its own access where the account's key is at hand, and then expires.</summary>
internal sealed record MonitorAccess(string Name, Uri Url, DateTime? ExpiresAt);

internal sealed record MonitorEntry(string Name, DateTime? ExpiresAt);

/// <summary>
/// Gives monitors access to add messages to <c>sfc-sites</c>, and nothing more. Each one's access rests on a policy of that queue,
/// so the queue is their register, and deleting the policy revokes the access.
/// </summary>
internal sealed class MonitorAdmin(StorageAccount storage, TimeProvider time)
{
    /// <summary>Azure's limit for a queue.</summary>
    private const int MostPolicies = 5;

    /// <summary>A policy's id is the monitor's name, this, and random digits, so that using a name again revives no old access.</summary>
    private const char Separator = '_';

    private const int IdLength = 64;

    private QueueClient Queue => storage.Queue(StorageNames.Sites);

    public async Task<List<MonitorEntry>> ListAsync(CancellationToken cancel) =>
        [
            .. from policy in await PoliciesAsync(cancel)
            orderby policy.Id
            select new MonitorEntry(NameOf(policy), policy.AccessPolicy?.ExpiresOn?.UtcDateTime),
        ];

    /// <summary>Adds a monitor, or gives the access of one that exists a new end.</summary>
    public async Task<MonitorAccess> AddAsync(string name, TimeSpan validFor, CancellationToken cancel)
    {
        await storage.CreateMissingAsync(cancel);
        var messages = $"{Queue.Uri.GetLeftPart(UriPartial.Path)}/messages";
        if (!Queue.CanGenerateSasUri)
        {
            return new(name, new(messages), null);
        }

        var isThis = (await PoliciesAsync(cancel)).ToLookup(policy => NameOf(policy) == name);
        if (isThis[false].Count() >= MostPolicies)
        {
            throw new BadInputException(
                $"A queue holds the access of {MostPolicies} monitors at most, and {StorageNames.Sites} has {Names.Quoted(isThis[false].Select(NameOf), MostPolicies)}. "
                    + "Share one's address, or remove one with 'rsbd monitors remove NAME'."
            );
        }

        // Azurite refuses a policy with no start.
        var expiry = time.GetUtcNow().UtcDateTime.Date + validFor + TimeSpan.FromDays(1);
        var added = new QueueSignedIdentifier
        {
            Id = isThis[true].FirstOrDefault()?.Id ?? string.Concat($"{name}{Separator}{Guid.NewGuid():N}".Take(IdLength)),
            AccessPolicy = new()
            {
                Permissions = "a",
                StartsOn = DateTimeOffset.UnixEpoch,
                ExpiresOn = expiry,
            },
        };
        await Queue.SetAccessPolicyAsync([.. isThis[false], added], cancel);
        var protocol = Queue.Uri.Scheme == Uri.UriSchemeHttps ? SasProtocol.Https : SasProtocol.HttpsAndHttp;
        var signed = Queue.GenerateSasUri(new QueueSasBuilder { Identifier = added.Id, Protocol = protocol });
        return new(name, new(messages + signed.Query), expiry);
    }

    public async Task RemoveAsync(string name, CancellationToken cancel)
    {
        var isThis = (await PoliciesAsync(cancel)).ToLookup(policy => NameOf(policy) == name);
        if (!isThis[true].Any())
        {
            throw new BadInputException($"There is no monitor '{name}'. 'rsbd monitors list' shows them.");
        }

        await Queue.SetAccessPolicyAsync([.. isThis[false]], cancel);
    }

    private static string NameOf(QueueSignedIdentifier policy) => policy.Id.Split(Separator)[0];

    private async Task<List<QueueSignedIdentifier>> PoliciesAsync(CancellationToken cancel)
    {
        if (!Queue.CanGenerateSasUri)
        {
            throw new BadInputException(
                $"Without the account's key, monitors have roles and not signed addresses. List or remove the role assignments on the queue {StorageNames.Sites} in Azure."
            );
        }

        try
        {
            return [.. (await Queue.GetAccessPolicyAsync(cancel)).Value];
        }
        catch (RequestFailedException error) when (StorageErrors.IsMissing(error))
        {
            return [];
        }
    }
}
