using System.Web;
using Azure.Core;
using Azure.Storage.Queues;

namespace Gateway;

internal static class QueueAccess
{
    /// <summary>A signed address carries its own access. Any other is opened with the gateway's identity.</summary>
    public static QueueClient Open(Uri address, Lazy<TokenCredential> identity, QueueClientOptions? options = null) =>
        HttpUtility.ParseQueryString(address.Query)["sig"] is null
            ? new(address, identity.Value, options)
            : new(address, options);
}
