using System.Text.RegularExpressions;
using Azure.Core;
using Microsoft.Extensions.Configuration;
using Rsbd.Service.Storage;

namespace Rsbd.Operations;

/// <summary>What <c>--storage</c> takes: a connection string, or an account's bare name to reach as the signed-in user.</summary>
internal static partial class StorageArgument
{
    /// <summary>The same storage as the app's settings name it.</summary>
    public static Dictionary<string, string?> Settings(string storage) =>
        new() { [AccountName().IsMatch(storage) ? $"{StorageNames.Connection}:accountName" : StorageNames.Connection] = storage };

    public static StorageAccount Open(string storage, Action<ClientOptions>? configure = null) =>
        StorageAccount.Open(new ConfigurationBuilder().AddInMemoryCollection(Settings(storage)).Build(), configure);

    [GeneratedRegex(@"^[a-z0-9]{3,24}\z")]
    private static partial Regex AccountName();
}
