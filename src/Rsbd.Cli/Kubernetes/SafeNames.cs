using System.Security.Cryptography;
using System.Text;
using System.Text.RegularExpressions;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Kubernetes;

/// <summary>Names for any text that are valid in Kubernetes and on any file system, differ for different texts, and never change.</summary>
internal static partial class SafeNames
{
    private const int HashLength = 12;

    /// <summary>A pod's name is its Deployment's with up to 17 characters more, and serves as a host name of 63.</summary>
    private const int StemLength = 33;

    /// <summary>A label's value or a folder's name: the text itself where that is safe, and otherwise its likeness and its hash.</summary>
    public static string Of(string text) => Safe().IsMatch(text) ? text : Hashed(text, text);

    /// <summary>A DNS-1035 label for the objects of one VNF.</summary>
    public static string OfVnf(string pool, string chain, string vnf) => Hashed($"{chain}-{vnf}", pool, chain, vnf);

    private static string Hashed(string likeness, params string[] parts)
    {
        var stem = Unsafe().Replace(likeness.ToLowerInvariant(), "-").Trim('-');
        stem = stem is [>= 'a' and <= 'z', ..] ? stem : $"x{stem}";
        var hash = Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(Json.Write(parts))))[..HashLength];
        return $"{stem[..Math.Min(stem.Length, StemLength)].TrimEnd('-')}-{hash}";
    }

    // A text that ends like a hash could equal another's name, and Windows reserves the names of its devices.
    [GeneratedRegex(@"^(?!(con|prn|aux|nul|com[0-9]|lpt[0-9])\z)[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?(?<!-[0-9a-f]{12})\z")]
    private static partial Regex Safe();

    [GeneratedRegex("[^a-z0-9]+")]
    private static partial Regex Unsafe();
}
