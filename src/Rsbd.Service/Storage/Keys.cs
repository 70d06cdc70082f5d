using System.Globalization;
using System.Security.Cryptography;
using System.Text;

namespace Rsbd.Service.Storage;

/// <summary>Partition and row keys. Users' text reaches a key, a URL or a filter only through <see cref="Encode"/>.</summary>
internal static class Keys
{
    // Partitions that list things across pools.
    public const string Pools = "pools";
    public const string Gateways = "gateways";
    public const string Kept = "kept";

    // A pool's rows: its head, and the prefixes of the rest.
    public const string Head = "head";
    public const string Sites = "s-";
    public const string Placements = "p-";
    public const string Due = "d-";
    public const string Waiting = "w-";
    public const string Owed = "o-";

    /// <summary>
    /// Longer encodings are replaced by their hash, which keeps every key well under the limit of 512 characters.
    /// </summary>
    private const int LongestSpelt = 200;

    /// <summary>
    /// Letters, digits, '-', '_' and '.' stand for themselves; any other byte of the UTF-8 is '~' and two hex digits.
    /// </summary>
    public static string Encode(string text)
    {
        var bytes = Encoding.UTF8.GetBytes(text);
        var key = new StringBuilder();
        foreach (var one in bytes)
        {
            if (char.IsAsciiLetterOrDigit((char)one) || (char)one is '-' or '_' or '.')
            {
                key.Append((char)one);
            }
            else
            {
                key.Append(CultureInfo.InvariantCulture, $"~{one:X2}");
            }
        }

        return key.Length <= LongestSpelt ? key.ToString() : $"~~{Convert.ToHexString(SHA256.HashData(bytes))}";
    }

    public static string Partition(string pool) => $"pool-{Encode(pool)}";

    public static string Site(string id) => Sites + Encode(id);

    public static string Placement(string id) => Placements + Encode(id);

    /// <summary>The start of the keys of all that falls due at a time. They sort by it.</summary>
    public static string DueAt(DateTime time) => string.Create(CultureInfo.InvariantCulture, $"{Due}{time:yyyyMMddHHmmssfff}-");

    /// <summary>The first key past all those that start with a prefix that ends in '-'.</summary>
    public static string After(string prefix) => $"{prefix[..^1]}.";
}
