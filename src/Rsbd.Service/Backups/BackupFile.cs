using System.Security.Cryptography;
using System.Text;
using System.Text.RegularExpressions;
using Rsbd.Service.Format;
using Rsbd.Service.Messages;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Backups;

/// <summary>A backup's bytes: JSON Lines, of which the last has the hash of the others. Only a line at a time is in memory.</summary>
internal static partial class BackupFile
{
    private const string Signature = """{"rsbdBackup":""";

    private static readonly UTF8Encoding Utf8 = new(encoderShouldEmitUTF8Identifier: false);

    public static bool IsOne(Stream file)
    {
        var start = new byte[Signature.Length];
        file.Position = 0;
        return file.ReadAtLeast(start, start.Length, throwOnEndOfStream: false) == start.Length
            && Utf8.GetString(start) == Signature;
    }

    public static async Task WriteAsync(Stream file, IAsyncEnumerable<BackupLine> lines, CancellationToken cancel)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        await foreach (var line in lines)
        {
            var bytes = BytesOf(Json.Write(line));
            hash.AppendData(bytes);
            await file.WriteAsync(bytes, cancel);
        }

        await file.WriteAsync(
            BytesOf(Json.Write(new BackupLine { End = new(Convert.ToHexStringLower(hash.GetCurrentHash())) })),
            cancel
        );
    }

    /// <summary>The lines from the file's start, without the last. They are known to be true only once all have been read.</summary>
    /// <exception cref="BadInputException">It is no backup, or is damaged or cut.</exception>
    public static IEnumerable<BackupLine> Read(Stream file)
    {
        if (!IsOne(file))
        {
            throw new BadInputException("The file is not a backup that 'rsbd pool backup FILE' wrote. Nothing was restored.");
        }

        file.Position = 0;
        using var reader = new StreamReader(file, Utf8, detectEncodingFromByteOrderMarks: false, leaveOpen: true);
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        for (var number = 1; reader.ReadLine() is { } text; number++)
        {
            CheckFormat(number == 1 ? text : "");
            var line =
                Columns.ParseStored<BackupLine>(text)
                ?? throw Damaged(reader.EndOfStream ? $"it is cut short, in line {number}" : $"line {number} cannot be read");
            if (line.End is { } end)
            {
                var isWhole = end.Sha256 == Convert.ToHexStringLower(hash.GetCurrentHash()) && reader.EndOfStream;
                if (!isWhole)
                {
                    throw Damaged("it has been altered, and no longer matches its checksum");
                }

                yield break;
            }

            hash.AppendData(BytesOf(text));
            yield return line;
        }

        throw Damaged("it is cut short");
    }

    public static BadInputException Damaged(string how) => new($"The backup is damaged: {how}. Nothing was restored.");

    private static byte[] BytesOf(string line) => Utf8.GetBytes($"{line}\n");

    /// <summary>A later format may have fields that would otherwise be taken for damage.</summary>
    private static void CheckFormat(string header)
    {
        if (int.TryParse(FormatField().Match(header).Groups[1].ValueSpan, out var format) && format > Head.LatestFormat)
        {
            throw new NewerFormatException(
                $"The backup is in format {format}, and this version reads up to format {Head.LatestFormat}. Upgrade Rsbd; nothing was restored."
            );
        }
    }

    [GeneratedRegex("""^\{"rsbdBackup":\{"format":([0-9]+)""")]
    private static partial Regex FormatField();
}
