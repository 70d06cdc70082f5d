using Azure;
using Azure.Core;
using Azure.Data.Tables;
using Azure.Identity;
using Azure.Storage.Blobs;
using Azure.Storage.Queues;
using Azure.Storage.Queues.Models;
using Microsoft.Extensions.Configuration;
using Rsbd.Service.Messages;

namespace Rsbd.Service.Storage;

/// <summary>The clients of one storage account, reached by connection string or by identity.</summary>
internal sealed class StorageAccount
{
    /// <summary>Azure's limit.</summary>
    public const int MostPeeked = 32;

    /// <summary>How Azure spells a time to live with no end.</summary>
    private static readonly TimeSpan NeverExpires = TimeSpan.FromSeconds(-1);

    private readonly Lazy<BlobServiceClient> _blobs;

    private StorageAccount(TableServiceClient tables, QueueServiceClient queues, Func<BlobServiceClient> blobs)
    {
        Tables = tables;
        Queues = queues;
        _blobs = new(blobs);
        Table = tables.GetTableClient(StorageNames.Table);
    }

    public TableServiceClient Tables { get; }

    public QueueServiceClient Queues { get; }

    public BlobServiceClient Blobs => _blobs.Value;

    public TableClient Table { get; }

    /// <summary>False for Azurite, which is on this machine or speaks plain HTTP.</summary>
    public bool IsOnAzure => Queues.Uri is { Scheme: "https", IsLoopback: false };

    /// <summary>
    /// Reads <c>AzureWebJobsStorage</c> as the Functions host does: a connection string, or a section that names an
    /// identity.
    /// </summary>
    /// <param name="configure">Changes each client's options, such as to add a pipeline policy.</param>
    public static StorageAccount Open(IConfiguration configuration, Action<ClientOptions>? configure = null)
    {
        var section = configuration.GetSection(StorageNames.Connection);
        T Options<T>(T options)
            where T : ClientOptions
        {
            // Short tries: what outlasts them is retried a level up, where the ledger looks before it writes again.
            options.Retry.MaxRetries = 3;
            options.Retry.Delay = TimeSpan.FromMilliseconds(200);
            options.Retry.NetworkTimeout = TimeSpan.FromSeconds(35);
            configure?.Invoke(options);
            return options;
        }

        var tables = Options(new TableClientOptions());
        var queues = Options(new QueueClientOptions());
        try
        {
            if (section.Value is { Length: > 0 } text)
            {
                return new(new(text, tables), new(text, queues), () => new(text, Options(new BlobClientOptions())));
            }

            Uri Endpoint(string service) =>
                new(
                    section[$"{service}ServiceUri"]
                        ?? (
                            section["accountName"] is { } name
                                ? $"https://{name}.{service}.core.windows.net"
                                : throw new BadInputException(
                                    $"Set {StorageNames.Connection} to a connection string, "
                                        + $"or {StorageNames.Connection}__{service}ServiceUri for an identity."
                                )
                        )
                );
            var credential = CredentialOf(section);
            return new(new(Endpoint("table"), credential, tables), new(Endpoint("queue"), credential, queues), () =>
                new(Endpoint("blob"), credential, Options(new BlobClientOptions()))
            );
        }
        catch (Exception error) when (error is FormatException or ArgumentException or InvalidOperationException)
        {
            // The SDK's message may quote the key.
            throw new BadInputException(
                "The storage setting is not a valid connection string with queue and table endpoints, nor an account's name."
            );
        }
    }

    public QueueClient Queue(string name) => Queues.GetQueueClient(name);

    public Task CreateMissingAsync(CancellationToken cancel) =>
        Task.WhenAll([
            Table.CreateIfNotExistsAsync(cancel),
            .. StorageNames.Queues.Select(name => Queue(name).CreateIfNotExistsAsync(null, cancel)),
        ]);

    /// <summary>Sends to one of the service's own queues, creating it if it is missing.</summary>
    public Task SendAsync(string queue, string text, CancellationToken cancel) => SendAsync(queue, text, null, null, cancel);

    /// <summary>Sends a message that stays hidden for a while, 7 days at most, and then waits until it is read.</summary>
    public Task SendLaterAsync(string queue, string text, TimeSpan delay, CancellationToken cancel) =>
        SendAsync(queue, text, delay, NeverExpires, cancel);

    /// <returns>False where the queue does not exist, as also for the 40 s or so in which Azure is deleting it.</returns>
    public async Task<bool> TrySendAsync(string queue, string text, CancellationToken cancel)
    {
        try
        {
            await Queue(queue).SendMessageAsync(text, cancel);
            return true;
        }
        catch (RequestFailedException error) when (StorageErrors.IsMissing(error) || StorageErrors.IsBeingDeleted(error))
        {
            return false;
        }
    }

    /// <summary>The first few messages that no host has taken. A queue keeps its order only roughly.</summary>
    public async Task<PeekedMessage[]> PeekAsync(string queue, CancellationToken cancel)
    {
        try
        {
            return await Queue(queue).PeekMessagesAsync(MostPeeked, cancel);
        }
        catch (RequestFailedException error) when (StorageErrors.IsMissing(error))
        {
            return [];
        }
    }

    /// <summary>How many messages a queue holds, with those that hosts have taken. It is never too low.</summary>
    public async Task<int> CountAsync(string queue, CancellationToken cancel)
    {
        try
        {
            return (await Queue(queue).GetPropertiesAsync(cancel)).Value.ApproximateMessagesCount;
        }
        catch (RequestFailedException error) when (StorageErrors.IsMissing(error))
        {
            return 0;
        }
    }

    private async Task SendAsync(string queue, string text, TimeSpan? delay, TimeSpan? timeToLive, CancellationToken cancel)
    {
        try
        {
            await Queue(queue).SendMessageAsync(text, delay, timeToLive, cancel);
        }
        catch (RequestFailedException error) when (StorageErrors.IsMissing(error))
        {
            await Queue(queue).CreateIfNotExistsAsync(null, cancel);
            await Queue(queue).SendMessageAsync(text, delay, timeToLive, cancel);
        }
    }

    private static TokenCredential CredentialOf(IConfigurationSection section) =>
        !"managedidentity".Equals(section["credential"], StringComparison.OrdinalIgnoreCase)
            ? new DefaultAzureCredential()
            : new ManagedIdentityCredential(
                section["clientId"] is { } id ? ManagedIdentityId.FromUserAssignedClientId(id) : ManagedIdentityId.SystemAssigned
            );
}
