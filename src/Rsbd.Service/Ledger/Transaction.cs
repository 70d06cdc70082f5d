using System.Collections.Immutable;
using System.Diagnostics;
using Azure;
using Azure.Data.Tables;
using Rsbd.Core;
using Rsbd.Service.Deciding;
using Rsbd.Service.Format;
using Rsbd.Service.Messages;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Ledger;

/// <summary>
/// Changes to one pool, each on top of the last, that make one entity group transaction. Immutable, so one that does not
/// fit is just dropped.
/// </summary>
internal sealed record Transaction(Snapshot Snapshot)
{
    /// <summary>The limit of a transaction.</summary>
    public const int MaxRows = 100;

    /// <summary>A character can take 6 bytes of the transaction's 4 MiB, and takes 2 of the owed row's 1 MiB.</summary>
    private const int MaxCharacters = 450_000;

    private readonly long _seq = Snapshot.Head.Seq + 1;

    /// <summary>Each changed id's row as stored, and as it will be. Null is no row.</summary>
    public ImmutableDictionary<string, (PlacementRow? Before, PlacementRow? After)> Placements { get; private init; } =
        ImmutableDictionary<string, (PlacementRow?, PlacementRow?)>.Empty;

    public int OwedCount => Owed.Count;

    public bool Fits => 1 + Sites.Count + PlacementRows + (Owed.IsEmpty ? 0 : 1) <= MaxRows && Characters <= MaxCharacters;

    private ImmutableHashSet<string> Sites { get; init; } = [];

    private ImmutableList<string> Owed { get; init; } = [];

    /// <summary>Placement rows and their index rows.</summary>
    private int PlacementRows { get; init; }

    private int Characters { get; init; }

    private Head Head => Snapshot.Head;

    private Pool Pool => Snapshot.Pool;

    /// <param name="change">The change.</param>
    /// <param name="current">The row of the operation's id, with this transaction's earlier changes.</param>
    public Transaction With(Change change, PlacementRow? current) =>
        change switch
        {
            Change.Put put => With(put.Placement.Id, current, PlacementRow.Next(current, put.Placement, _seq)).Owing(put),
            Change.Forget => With(current!.Placement.Id, current, null),
            Change.PutSites put => WithSites(
                put.Sites.Select(site => site.Id),
                put.Sites,
                Head with
                {
                    RecheckAt = put.Sites.Any(IsWorse) ? _seq : Head.RecheckAt,
                }
            ),
            Change.RemoveSite remove => WithSites([remove.Id], [], Head with { ReloadAt = _seq }),
            Change.Configure set => this with
            {
                Snapshot = new(RoomMade(Head with { Settings = set.Settings }), Pool with { Settings = set.Settings }),
            },
            Change.Reload => this with
            {
                Snapshot = new(Head with { SitesEditedAt = _seq, ReloadAt = _seq, RecheckAt = _seq }, Pool),
            },
            Change.Repaired done => this with
            {
                Snapshot = new(
                    Head with
                    {
                        RecheckAt = Head.RecheckAt == done.RecheckAt ? 0 : Head.RecheckAt,
                        RetryAt = Head.RetryAt == done.RetryAt ? 0 : Head.RetryAt,
                    },
                    Pool
                ),
            },
            _ => throw new UnreachableException(),
        };

    /// <summary>The pool after the commit, and the commit's actions. The head's comes first.</summary>
    public (Snapshot After, List<TableTransactionAction> Actions) ToActions(string partition)
    {
        Site[] written = [.. Sites.Select(Pool.Sites.Find).OfType<Site>()];

        // Sites written with an edit are found by their own commit number, so an import does not crowd the recent changes.
        var head = Head with
        {
            Seq = _seq,
            IsClaimed = false,
            Recent = Head.Recent.After(_seq, Head.SitesEditedAt == _seq ? [] : written, Placements.Keys),
        };
        List<TableTransactionAction> actions = [Write(head.ToRow(partition), Head.ETag)];

        // The head's ETag guards these, so sites need none of their own, and a host can catch up without reading them.
        actions.AddRange(written.Select(site => Upsert(SiteRows.ToRow(site, partition, _seq))));
        actions.AddRange(Sites.Where(id => Pool.Sites.Find(id) is null).Select(id => Delete(Keys.Site(id), ETag.All)));
        foreach (var (id, (before, after)) in Placements.Where(placement => placement.Value is not (null, null)))
        {
            actions.Add(
                after is null ? Delete(Keys.Placement(id), before!.ETag) : Write(after.ToRow(partition), before?.ETag ?? default)
            );
            actions.AddRange(Only(before, after).Select(key => Delete(key, ETag.All)));
            actions.AddRange(Only(after, before).Select(key => Upsert(new(partition, key) { [nameof(Placement.Id)] = id })));
        }

        if (!Owed.IsEmpty)
        {
            actions.Add(Upsert(new TableEntity(partition, $"{Keys.Owed}{_seq:D19}").WithData($"[{string.Join(',', Owed)}]")));
        }

        return (new(head, Pool), actions);

        TableTransactionAction Delete(string key, ETag etag) =>
            new(TableTransactionActionType.Delete, new TableEntity(partition, key), etag);
    }

    private static TableTransactionAction Upsert(TableEntity row) => new(TableTransactionActionType.UpsertReplace, row);

    /// <summary>The action's own ETag is the one that counts: the row's is ignored.</summary>
    private static TableTransactionAction Write(TableEntity row, ETag etag) =>
        etag == default ? new(TableTransactionActionType.Add, row) : new(TableTransactionActionType.UpdateReplace, row, etag);

    private static IEnumerable<string> Only(PlacementRow? row, PlacementRow? other) =>
        (row?.IndexKeys() ?? []).Except(other?.IndexKeys() ?? []);

    private static int RowsFor(PlacementRow? before, PlacementRow? after) =>
        1 + Only(before, after).Count() + Only(after, before).Count();

    private static int WaitingIn(PlacementRow? row) => row?.Placement.IsWaiting == true ? 1 : 0;

    private Transaction With(string id, PlacementRow? current, PlacementRow? next)
    {
        var isAgain = Placements.TryGetValue(id, out var earlier);
        var stored = isAgain ? earlier.Before : current;
        var use = Pool.UseChange(current?.Placement, next?.Placement);
        var head = Head with { Waiting = Head.Waiting - WaitingIn(current) + WaitingIn(next) };
        var makesRoom = use.Any(site => site.Value < default(Quantity) && Pool.Sites.Find(site.Key)!.State == SiteState.Up);
        return this with
        {
            Snapshot = new(makesRoom ? RoomMade(head) : head, Pool.After(use)),
            Sites = Sites.Union(use.Keys),
            Placements = Placements.SetItem(id, (stored, next)),
            PlacementRows = PlacementRows + RowsFor(stored, next) - (isAgain ? RowsFor(stored, current) : 0),
            Characters = Characters + (next?.Data.Length ?? 0),
        };
    }

    private Transaction Owing(Change.Put put) =>
        put.OwesResult && Json.Write(new OwedResult(put.Placement.ReplyTo, put.Placement.ToResult(Pool.Name))) is var owed
            ? this with
            {
                Owed = Owed.Add(owed),
                Characters = Characters + owed.Length,
            }
            : this;

    private Transaction WithSites(IEnumerable<string> ids, IEnumerable<Site> replacements, Head head)
    {
        var replaced = ids.ToHashSet();
        var sites = new SiteList(Pool.Sites.Where(site => !replaced.Contains(site.Id)).Concat(replacements));
        return this with
        {
            Snapshot = new(RoomMade(head with { SitesEditedAt = _seq }), Pool with { Sites = sites }),
            Sites = Sites.Union(replaced),
        };
    }

    private Head RoomMade(Head head) => head.Waiting > 0 ? head with { RetryAt = _seq } : head;

    private bool IsWorse(Site site) =>
        Pool.Sites.Find(site.Id) is { } old
        && old.Used != default
        && ((site.State != old.State && site.State != SiteState.Up) || site.Reliability < old.Reliability);
}
