using Azure;
using Azure.Data.Tables;
using Rsbd.Service.Deciding;
using Rsbd.Service.Messages;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Format;

/// <summary>
/// A pool's head row. Every commit replaces it under its ETag, which puts all of a pool's changes in one order.
/// </summary>
internal sealed record Head
{
    public const int Format = 1;

    /// <summary>Unset until the pool's first commit.</summary>
    public ETag ETag { get; init; }

    /// <summary>Tells this pool from an earlier one of the same name.</summary>
    public required Guid Birth { get; init; }

    /// <summary>The number of commits so far. The fields that end in <c>At</c> hold such numbers, or 0.</summary>
    public long Seq { get; init; }

    public PoolSettings Settings { get; init; } = new();

    /// <summary>The last commit that changed more of a site than its use.</summary>
    public long SitesEditedAt { get; init; }

    /// <summary>The last commit after which every site must be read again.</summary>
    public long ReloadAt { get; init; }

    /// <summary>The last commit that made a site worse, until every chain has been checked against it.</summary>
    public long RecheckAt { get; init; }

    /// <summary>The last commit that made room, until every waiting chain has been tried in it.</summary>
    public long RetryAt { get; init; }

    /// <summary>How many chains wait for room.</summary>
    public long Waiting { get; init; }

    /// <summary>
    /// A writer that kept losing has asked for the next turn. It is a courtesy: safety rests on the ETag alone.
    /// </summary>
    public bool IsClaimed { get; init; }

    public RecentChanges Recent { get; init; } = RecentChanges.None;

    public static Head From(TableEntity row, string pool)
    {
        if (row.GetInt32(nameof(Format)) is var format && format != Format)
        {
            throw new NewerFormatException(
                $"The pool '{pool}' is stored in format {format}, and this version reads format {Format}. Upgrade Rsbd; nothing was changed."
            );
        }

        long Number(string name) => row.GetInt64(name)!.Value;
        return new()
        {
            ETag = row.ETag,
            Birth = row.GetGuid(nameof(Birth))!.Value,
            Seq = Number(nameof(Seq)),
            Settings = Json.Read<PoolSettings>(row.GetString(nameof(Settings))),
            SitesEditedAt = Number(nameof(SitesEditedAt)),
            ReloadAt = Number(nameof(ReloadAt)),
            RecheckAt = Number(nameof(RecheckAt)),
            RetryAt = Number(nameof(RetryAt)),
            Waiting = Number(nameof(Waiting)),
            IsClaimed = row.GetBoolean(nameof(IsClaimed))!.Value,
            Recent = RecentChanges.FromBytes(row.GetBinary(nameof(Recent))),
        };
    }

    /// <summary>Whether this is the earlier head or a later one of its pool, rather than a copy restored from the past.</summary>
    public bool Follows(Head earlier) => Birth == earlier.Birth && (Seq > earlier.Seq || ETag == earlier.ETag);

    public TableEntity ToRow(string partition) =>
        new(partition, Keys.Head)
        {
            [nameof(Format)] = Format,
            [nameof(Birth)] = Birth,
            [nameof(Seq)] = Seq,
            [nameof(Settings)] = Json.Write(Settings),
            [nameof(SitesEditedAt)] = SitesEditedAt,
            [nameof(ReloadAt)] = ReloadAt,
            [nameof(RecheckAt)] = RecheckAt,
            [nameof(RetryAt)] = RetryAt,
            [nameof(Waiting)] = Waiting,
            [nameof(IsClaimed)] = IsClaimed,
            [nameof(Recent)] = Recent.ToBytes(),
        };
}

/// <summary>A pool was written by a later version. It is refused, never overwritten.</summary>
internal sealed class NewerFormatException(string message) : Exception(message);
