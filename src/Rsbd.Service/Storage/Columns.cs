using System.Buffers.Text;
using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Azure.Data.Tables;
using Rsbd.Service.Messages;

namespace Rsbd.Service.Storage;

/// <summary>
/// Reads a row's columns whatever type they come back as, since other clients rewrite numbers as narrower ones or as text.
/// Each gives null where the column is missing or its value is not plain.
/// </summary>
internal static class Columns
{
    /// <summary>JSON that has lost or changed a character is often still JSON. Version 1.0 wrote no such column.</summary>
    public const string Checksum = nameof(Checksum);

    /// <summary>A string property holds 32,768 UTF-16 units.</summary>
    private const int ChunkLength = 30_000;

    /// <summary>Up to here a double holds every whole number.</summary>
    private const double LargestExactDouble = 1L << 53;

    public static long? Whole(this TableEntity row, string column) =>
        row[column] switch
        {
            long number => number,
            int number => number,
            string text when long.TryParse(text, NumberStyles.Integer, CultureInfo.InvariantCulture, out var number) => number,
            _ => row.Real(column) is { } real && double.IsInteger(real) && Math.Abs(real) <= LargestExactDouble
                ? (long)real
                : null,
        };

    public static double? Real(this TableEntity row, string column) =>
        double.TryParse(row.Text(column), NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
        && double.IsFinite(number)
            ? number
            : null;

    public static string? Text(this TableEntity row, string column) =>
        row[column] is IConvertible or Guid ? Convert.ToString(row[column], CultureInfo.InvariantCulture) : null;

    public static bool? Flag(this TableEntity row, string column) => bool.TryParse(row.Text(column), out var flag) ? flag : null;

    public static DateTime? Time(this TableEntity row, string column) =>
        row[column] switch
        {
            DateTimeOffset time => time.UtcDateTime,
            string text
                when DateTimeOffset.TryParse(text, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var time) =>
                time.UtcDateTime,
            _ => null,
        };

    public static byte[]? Bytes(this TableEntity row, string column) =>
        row[column] is string text && Base64.IsValid(text) ? Convert.FromBase64String(text) : row[column] as byte[];

    /// <summary>Spreads a long text over the properties Data0, Data1 and so on, never cutting a surrogate pair.</summary>
    public static TableEntity WithData(this TableEntity row, string text)
    {
        var start = 0;
        for (var chunk = 0; start < text.Length; chunk++)
        {
            var end = Math.Min(text.Length, start + ChunkLength);
            end += char.IsHighSurrogate(text[end - 1]) ? 1 : 0;
            row[$"Data{chunk}"] = text[start..end];
            start = end;
        }

        row[Checksum] = ChecksumOf(text);
        return row;
    }

    public static string Data(this TableEntity row)
    {
        var text = new StringBuilder();
        for (var chunk = 0; row[$"Data{chunk}"] is string part; chunk++)
        {
            text.Append(part);
        }

        return text.ToString();
    }

    /// <summary>
    /// The JSON in a row's data, or null where it has been altered or is not that of a <typeparamref name="T"/>.
    /// </summary>
    public static T? DataAs<T>(this TableEntity row)
        where T : class
    {
        var data = row.Data();
        return row[Checksum] is null || row.Text(Checksum) == ChecksumOf(data) ? ParseStored<T>(data) : null;
    }

    public static T? ParseStored<T>(string? json)
        where T : class
    {
        try
        {
            return json is null ? null : Json.ReadStrictly<T>(json);
        }
        catch (Exception error) when (error is JsonException or ArgumentException)
        {
            return null;
        }
    }

    private static string ChecksumOf(string text) =>
        $"sha256:{Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text)), 0, 8)}";
}
