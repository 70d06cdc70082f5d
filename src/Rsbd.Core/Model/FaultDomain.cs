namespace Rsbd.Core;

/// <summary>Something that several sites depend on, such as a substation or a backhaul link. When it fails, they all do.</summary>
public sealed record FaultDomain
{
    /// <summary>The rule for a path, in words.</summary>
    public const string PathRule =
        "a fault domain is a path of 1 to 4 names of up to 64 characters, widest first, such as west/substation-4";

    private const int MaxPartLength = 64;
    private const string ServiceFabricPrefix = "fd:/";

    /// <summary>Creates a domain.</summary>
    /// <param name="id">Its path. It holds every site and domain whose path starts with this one.</param>
    /// <param name="reliability">By its own failures alone, without those of the domains around it. Above 0 and at most 1.</param>
    public FaultDomain(string id, double reliability)
    {
        Id = CheckedPath(id, nameof(id));
        Reliability = reliability;
        Down = ReliabilityModel.Complement(reliability);
    }

    /// <summary>Its path.</summary>
    public string Id { get; }

    /// <summary>Its own reliability.</summary>
    public double Reliability { get; }

    internal double Down { get; }

    /// <summary>A path without Service Fabric's <c>fd:/</c>, outer slashes and spaces around its parts.</summary>
    /// <returns>Null where the text is no path.</returns>
    public static string? PathOf(string text)
    {
        var bare = text.Trim();
        bare = bare.StartsWith(ServiceFabricPrefix, StringComparison.OrdinalIgnoreCase)
            ? bare[ServiceFabricPrefix.Length..]
            : bare;
        var parts = bare.Trim('/').Split('/', Limits.MaxDomainDepth + 1, StringSplitOptions.TrimEntries);
        var isValid =
            parts.Length <= Limits.MaxDomainDepth
            && !parts[0].Equals(ServiceFabricPrefix[..^1], StringComparison.OrdinalIgnoreCase)
            && parts.All(part => part.Length is > 0 and <= MaxPartLength && !part.Any(char.IsControl));
        return isValid ? string.Join('/', parts) : null;
    }

    /// <summary>A path and the paths around it, widest first: <c>west</c> and <c>west/a</c> for <c>west/a</c>.</summary>
    public static IEnumerable<string> PathsAround(string? path)
    {
        for (var end = 1; end <= path?.Length; end++)
        {
            if (end == path.Length || path[end] == '/')
            {
                yield return path[..end];
            }
        }
    }

    internal static string CheckedPath(string text, string parameter) =>
        PathOf(text) ?? throw new ArgumentException($"'{text}' is not valid: {PathRule}.", parameter);
}
