using System.Text.Json.Serialization;
using Azure;
using Azure.Data.Tables;
using Rsbd.Core;
using Rsbd.Service.Deciding;
using Rsbd.Service.Messages;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Format;

/// <summary>What a placement held from commit <paramref name="Since"/> until its loads last changed.</summary>
internal sealed record EarlierLoads(long Since, Dictionary<string, Load> Loads);

/// <summary>
/// A placement's row. It remembers one step of its past, which lets an audit count the ledger as of one commit.
/// </summary>
/// <param name="Placement">The placement.</param>
/// <param name="CreatedAt">The commit that first wrote it.</param>
/// <param name="LoadsSince">The commit that last changed what it holds.</param>
/// <param name="Earlier">What it held before that.</param>
internal sealed record PlacementRow(Placement Placement, long CreatedAt, long LoadsSince, EarlierLoads? Earlier)
{
    public const string LiveColumn = "Live";

    /// <summary>Unset until the row is stored.</summary>
    [JsonIgnore]
    public ETag ETag { get; init; }

    /// <summary>The commit that wrote it.</summary>
    [JsonIgnore]
    public long Seq { get; private init; }

    /// <summary>The four values above, as stored.</summary>
    [JsonIgnore]
    public string Data { get; private init; } = "";

    /// <param name="row">The stored row.</param>
    /// <param name="onDamage">Hears of any damage, also to a column that only repeats what the JSON says.</param>
    /// <returns>Null where the placement cannot be read.</returns>
    public static PlacementRow? From(TableEntity row, Action<DamagedRow> onDamage)
    {
        var read = row.DataAs<PlacementRow>();
        var seq = row.Whole(nameof(Seq));
        if (
            read?.Placement is null
            || read.LoadsSince > seq
            || !IsPossible(read.Placement)
            || Keys.Placement(read.Placement.Id) != row.RowKey
        )
        {
            onDamage(Unreadable(row.PartitionKey, row.RowKey));
            return null;
        }

        if (seq is null || row.Flag(LiveColumn) != read.Placement.IsLive)
        {
            onDamage(new(row, DamagedRow.BadValue(seq is null ? nameof(Seq) : LiveColumn)));
        }

        return read with
        {
            Placement = read.Placement with { IsFromRelease = row[Columns.Checksum] is null },
            ETag = row.ETag,
            Seq = seq ?? read.LoadsSince,
            Data = row.Data(),
        };
    }

    public static DamagedRow Unreadable(string partition, string key) =>
        new(partition, key, "its JSON has been altered, or is not that of a placement with this id");

    /// <summary>The row that commit <paramref name="seq"/> writes in place of <paramref name="before"/>.</summary>
    public static PlacementRow Next(PlacementRow? before, Placement placement, long seq)
    {
        var row =
            before is null ? new(placement, seq, seq, null)
            : before.LoadsSince == seq
            || (
                before.Placement.Instances.SequenceEqual(placement.Instances)
                && before.Placement.Chain == placement.Chain
                && before.Placement.Version == placement.Version
            )
                ? before with
                {
                    Placement = placement,
                }
            : new PlacementRow(placement, before.CreatedAt, seq, new(before.LoadsSince, before.Placement.Loads()));
        return row with { ETag = default, Seq = seq, Data = Json.Write(row) };
    }

    /// <returns>What it held just after a commit, or null where that is too far back to tell.</returns>
    public Dictionary<string, Load>? LoadsAt(long seq) =>
        LoadsSince <= seq ? Placement.Loads()
        : CreatedAt > seq ? []
        : Earlier?.Since <= seq ? Earlier.Loads
        : null;

    /// <summary>The rows through which upkeep finds it without a scan.</summary>
    public IEnumerable<TableEntity> IndexRows(string partition, FailedRepair? lastTry = null)
    {
        if (DueRow.Of(Placement) is { } due)
        {
            yield return due.ToRow(partition);
        }

        if (Placement.IsWaiting)
        {
            yield return new WaitingRow(Placement.Id, lastTry).ToRow(partition);
        }
    }

    public TableEntity ToRow(string partition) =>
        new TableEntity(partition, Keys.Placement(Placement.Id))
        {
            [nameof(Seq)] = Seq,
            [LiveColumn] = Placement.IsLive,
        }.WithData(Data);

    /// <summary>Whether Rsbd could have written it. For a row with no checksum, nothing else can tell.</summary>
    private static bool IsPossible(Placement placement)
    {
        var hasIdentity = placement.Revision > 0 && Names.IsReplyTo(placement.ReplyTo);
        if (!placement.IsLive)
        {
            return hasIdentity
                && placement
                    is
                {
                    Status: Status.Rejected or Status.Released or Status.Expired,
                    ForgetAt: not null,
                    Instances: [],
                    IsWaiting: false
                };
        }

        var hasLease = (placement.LeaseSeconds ?? placement.RenewedSeconds) is not null;
        return hasIdentity
            && placement is { Chain: { } chain, Algorithm: not null, Reliability: >= 0 and <= 1 }
            && (placement.Types?.Count ?? chain.Vnfs.Length) == chain.Vnfs.Length
            && hasLease == placement.ExpiresAt.HasValue
            && placement.Instances.All(held =>
                held is { Site.Length: > 0, Count: >= 1 and <= Limits.MaxPerSite, Vnf: >= 0 } && held.Vnf < chain.Vnfs.Length
            )
            && placement.Instances.DistinctBy(held => (held.Vnf, held.Site)).Count() == placement.Instances.Count;
    }
}
