namespace Rsbd.Service.Storage;

/// <summary>Every queue and table that the service uses.</summary>
internal static class StorageNames
{
    /// <summary>The setting that holds the connection string, or the section that names an identity.</summary>
    public const string Connection = "AzureWebJobsStorage";

    public const string Requests = "sfc-requests";
    public const string Results = "sfc-results";

    /// <summary>Where the Functions host moves a request that failed on every delivery.</summary>
    public const string Poison = Requests + "-poison";

    /// <summary>Wakes the app for work that no request is waiting on. Gateways have no access to it.</summary>
    public const string Upkeep = "sfc-upkeep";

    /// <summary>Reports of sites' states, from an operator's monitoring. Gateways have no access to it.</summary>
    public const string Sites = "sfc-sites";

    public const string WaiterPrefix = "sfc-wait-";

    /// <summary>Lower case, because Azurite does not roll a transaction back otherwise.</summary>
    public const string Table = "rsbd";

    public static readonly string[] Queues = [Requests, Results, Poison, Upkeep, Sites];

    public static string ResultsOf(string? gateway) => gateway is null ? Results : $"{Results}-{gateway}";
}
