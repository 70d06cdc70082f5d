using System.Text.Json.Serialization;
using Azure;
using Azure.Data.Tables;
using Rsbd.Core;
using Rsbd.Service.Deciding;
using Rsbd.Service.Messages;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Format;

/// <summary>What a placement held from commit <paramref name="Since"/> until its loads last changed.</summary>
internal sealed record EarlierLoads(long Since, Dictionary<string, Quantity> Loads);

/// <summary>A placement's row. It remembers one step of its past, which lets an audit count the ledger as of one commit.</summary>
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

    public static PlacementRow From(TableEntity row)
    {
        var data = row.Data();
        return Json.Read<PlacementRow>(data) with { ETag = row.ETag, Seq = row.GetInt64(nameof(Seq))!.Value, Data = data };
    }

    /// <summary>The row that commit <paramref name="seq"/> writes in place of <paramref name="before"/>.</summary>
    public static PlacementRow Next(PlacementRow? before, Placement placement, long seq)
    {
        var row =
            before is null ? new(placement, seq, seq, null)
            : before.LoadsSince == seq || before.Placement.Instances.SequenceEqual(placement.Instances)
                ? before with
                {
                    Placement = placement,
                }
            : new PlacementRow(placement, before.CreatedAt, seq, new(before.LoadsSince, before.Placement.Loads()));
        return row with { ETag = default, Seq = seq, Data = Json.Write(row) };
    }

    /// <returns>What it held just after a commit, or null where that is too far back to tell.</returns>
    public Dictionary<string, Quantity>? LoadsAt(long seq) =>
        LoadsSince <= seq ? Placement.Loads()
        : CreatedAt > seq ? []
        : Earlier?.Since <= seq ? Earlier.Loads
        : null;

    /// <summary>The keys of the rows through which upkeep finds it without a scan.</summary>
    public IEnumerable<string> IndexKeys()
    {
        if (Placement.DueAt is { } due)
        {
            yield return Keys.DueAt(due) + Keys.Encode(Placement.Id);
        }

        if (Placement.IsWaiting)
        {
            yield return Keys.Waiting + Keys.Encode(Placement.Id);
        }
    }

    public TableEntity ToRow(string partition) =>
        new TableEntity(partition, Keys.Placement(Placement.Id))
        {
            [nameof(Seq)] = Seq,
            [LiveColumn] = Placement.IsLive,
        }.WithData(Data);
}
