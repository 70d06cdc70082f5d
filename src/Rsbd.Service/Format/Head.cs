using Azure;
using Azure.Data.Tables;
using Rsbd.Core;
using Rsbd.Service.Deciding;
using Rsbd.Service.Messages;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Format;

/// <summary>
/// A pool's head row. Every commit replaces it under its ETag, which puts all of a pool's changes in one order.
/// </summary>
internal sealed record Head
{
    /// <summary>It only ever rises: see <see cref="Formats"/>.</summary>
    public int Format { get; init; } = Formats.First;

    /// <summary>Unset until the pool's first commit.</summary>
    public ETag ETag { get; init; }

    /// <summary>When storage wrote the head that was last read. Later commits of this host carry it along.</summary>
    public DateTimeOffset? Timestamp { get; init; }

    /// <summary>Tells this pool from an earlier one of the same name.</summary>
    public required Guid Birth { get; init; }

    /// <summary>
    /// The number of the last commit, or claim to a turn. The fields that end in <c>At</c> hold such numbers, not times; 0 is
    /// none.
    /// </summary>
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

    /// <summary>A domain with more sites than one transaction holds is being set. No repair is made until that is finished.</summary>
    public DomainState? Setting { get; init; }

    /// <summary>The last commit that brought a site back while the pool rebalances itself, until that rebalance is done.</summary>
    public long RebalanceAt { get; init; }

    /// <summary>Null until the pool has a catalogue.</summary>
    public CatalogueMarks? Catalogue { get; init; }

    /// <summary>Null until the pool's first mass disconnection.</summary>
    public Hold? Hold { get; init; }

    /// <summary>
    /// <see cref="RecheckAt"/> and <see cref="RetryAt"/> are the markers: each stays set until its repairs are done.
    /// </summary>
    public bool AsksForRepairs => RecheckAt > 0 || RetryAt > 0;

    /// <returns>Null where a column cannot be read. The three that cannot be rebuilt are checked first.</returns>
    /// <exception cref="NewerFormatException">A later version wrote it.</exception>
    public static Head? From(TableEntity row, string pool, out string? badColumn)
    {
        if (row.Whole(nameof(Format)) is > Formats.Latest and var format)
        {
            throw new NewerFormatException(
                $"The pool '{pool}' is stored in format {format}, and this version reads up to format {Formats.Latest}. Upgrade Rsbd; "
                    + "nothing was changed."
            );
        }

        string[] commits = [nameof(SitesEditedAt), nameof(ReloadAt), nameof(RecheckAt), nameof(RetryAt)];
        var seq = row.Whole(nameof(Seq));
        var settings = SettingsOf(row);
        var recent = RecentChanges.FromBytes(row.Bytes(nameof(Recent)));
        var setting = Columns.ParseStored<DomainState>(row.Text(nameof(Setting)));
        var hold = Columns.ParseStored<Hold>(row.Text(nameof(Hold)));
        var catalogue = Columns.ParseStored<CatalogueMarks>(row.Text(nameof(Catalogue)));
        var hasBirth = Guid.TryParse(row.Text(nameof(Birth)), out var birth);
        badColumn =
            row.Whole(nameof(Format)) is not >= Formats.First ? nameof(Format)
            : settings is null ? nameof(Settings)
            : seq is not > 0 || commits.Any(column => row.Whole(column) > seq) ? nameof(Seq)
            : commits.Append(nameof(Waiting)).FirstOrDefault(column => row.Whole(column) is not >= 0) is { } number ? number
            : !hasBirth ? nameof(Birth)
            : row.Flag(nameof(IsClaimed)) is null ? nameof(IsClaimed)
            : recent is null || recent.SitesSince > seq ? nameof(Recent)
            : setting is null && row[nameof(Setting)] is not null ? nameof(Setting)
            : catalogue is null && row[nameof(Catalogue)] is not null ? nameof(Catalogue)
            : hold is null && row[nameof(Hold)] is not null ? nameof(Hold)
            : row[nameof(RebalanceAt)] is not null && row.Whole(nameof(RebalanceAt)) is not > 0 ? nameof(RebalanceAt)
            : null;
        if (badColumn is not null)
        {
            return null;
        }

        long Number(string column) => row.Whole(column)!.Value;
        return new()
        {
            ETag = row.ETag,
            Timestamp = row.Timestamp,
            Format = (int)Number(nameof(Format)),
            Setting = setting,
            Hold = hold,
            Catalogue = catalogue,
            RebalanceAt = row.Whole(nameof(RebalanceAt)) ?? 0,
            Birth = birth,
            Seq = Number(nameof(Seq)),
            Settings = settings!,
            SitesEditedAt = Number(nameof(SitesEditedAt)),
            ReloadAt = Number(nameof(ReloadAt)),
            RecheckAt = Number(nameof(RecheckAt)),
            RetryAt = Number(nameof(RetryAt)),
            Waiting = Number(nameof(Waiting)),
            IsClaimed = row.Flag(nameof(IsClaimed))!.Value,
            Recent = recent!,
        };
    }

    /// <summary>
    /// A head in place of a damaged one. It assumes that anything may have changed, and that every repair is due.
    /// </summary>
    public static Head Rebuilt(int format, Guid birth, long seq, PoolSettings settings, long waiting) =>
        new()
        {
            Format = format,
            Birth = birth,
            Seq = seq,
            Settings = settings,
            SitesEditedAt = seq,
            ReloadAt = seq,
            RecheckAt = seq,
            RetryAt = seq,
            Waiting = waiting,
            Recent = new(seq, [], seq, []),
        };

    /// <returns>Null where they cannot be read.</returns>
    public static PoolSettings? SettingsOf(TableEntity row) =>
        Columns.ParseStored<PoolSettings>(row.Text(nameof(Settings)))
            is
        {
            MaxPerSite: >= 1 and <= Limits.MaxPerSite,
            OverAllocation: >= 0 and <= Limits.MaxOverAllocation,
            Automation.IsValid: true
        } settings
        && Enum.IsDefined(settings.Algorithm)
            ? settings
            : null;

    /// <summary>Whether this is the earlier head or a later one of the same pool, as far as their numbers tell.</summary>
    public bool Follows(Head earlier) => Birth == earlier.Birth && (Seq > earlier.Seq || ETag == earlier.ETag);

    public TableEntity ToRow(string partition)
    {
        var row = new TableEntity(partition, Keys.Head)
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
        // Only a pool that uses these has their columns.
        (string Name, object? Value)[] optional =
        [
            (nameof(Setting), Setting),
            (nameof(Hold), Hold),
            (nameof(Catalogue), Catalogue),
            (nameof(RebalanceAt), RebalanceAt > 0 ? RebalanceAt : null),
        ];
        foreach (var (name, value) in optional.Where(column => column.Value is not null))
        {
            row[name] = value is long ? value : Json.Write(value);
        }

        return row;
    }
}

/// <summary>A pool was written by a later version. It is refused, never overwritten.</summary>
internal sealed class NewerFormatException(string message) : Exception(message);
