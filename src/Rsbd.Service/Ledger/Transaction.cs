using System.Collections.Immutable;
using System.Diagnostics;
using Azure;
using Azure.Data.Tables;
using Rsbd.Core;
using Rsbd.Service.Deciding;
using Rsbd.Service.Format;
using Rsbd.Service.History;
using Rsbd.Service.Messages;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Ledger;

/// <summary>
/// Changes to one pool, each on top of the last, that make one entity group transaction. Immutable, so one that does not
/// fit is just dropped.
/// </summary>
internal sealed partial record Transaction(Snapshot Snapshot, DateTime Now)
{
    /// <summary>Hosts' clocks differ, but a commit's time is never before the last one's.</summary>
    private readonly DateTime _at = Snapshot.Head.At > Now ? Snapshot.Head.At.Value : Now;
    private readonly long _seq = Snapshot.Head.Seq + 1;
    private readonly string _partition = Keys.Partition(Snapshot.Pool.Name);

    /// <summary>By id.</summary>
    public ImmutableDictionary<string, PlacementWrite> Placements { get; private init; } =
        ImmutableDictionary<string, PlacementWrite>.Empty;

    public bool Fits =>
        1 + Sites.Count + Domains.Count + Types.Count + PlacementRows + (Owed.IsEmpty ? 0 : 1) + (Events.IsEmpty ? 0 : 1)
            <= TransactionSize.MaxRows
        && Characters <= TransactionSize.MaxCharacters;

    private ImmutableHashSet<string> Sites { get; init; } = [];

    private ImmutableHashSet<string> Domains { get; init; } = [];

    private ImmutableHashSet<string> Types { get; init; } = [];

    private ImmutableList<OwedResult> Owed { get; init; } = [];

    private ImmutableList<PoolEvent> Events { get; init; } =
        Snapshot.Head.HistorySince is null ? [EditEvents.Beginning(isUpgrade: Snapshot.Head.Seq > 0)] : [];

    /// <summary>Placement rows and their index rows.</summary>
    private int PlacementRows { get; init; }

    private int Characters { get; init; }

    private Head Head => Snapshot.Head;

    private Pool Pool => Snapshot.Pool;

    /// <param name="change">The change.</param>
    /// <param name="rowOf">The row of each of the operation's ids, with this transaction's earlier changes.</param>
    public Transaction With(Change change, Func<string, PlacementRow?> rowOf)
    {
        var next = Applied(change, rowOf);

        // An edit's events are a short one for each row, and fit in the margin that the limit on characters leaves.
        return change is Change.Put or Change.PutAll or Change.Forget
            ? next
            : next with
            {
                Events = next.Events.AddRange(EditEvents.Between(Pool, next.Pool, next.Sites)),
            };
    }

    /// <summary>What it records, or null.</summary>
    public CommitEvents? ToHistory() => Events.IsEmpty ? null : new(_at, _seq, Events);

    /// <summary>The ids of the chains that ran before it, and get new instances.</summary>
    public IEnumerable<string> MovedChains() =>
        from write in Placements
        where
            write.Value is { Before.Placement.IsLive: true, After: { } after }
            && after.Placement.HasMovedSince(write.Value.Before.Placement)
        select write.Key;

    private Transaction Applied(Change change, Func<string, PlacementRow?> rowOf) =>
        change switch
        {
            Change.Put put => WithPlacement(put, rowOf(put.Placement.Id)),
            Change.PutAll all => all
                .Puts.Aggregate(this, (sofar, put) => sofar.WithPlacement(put, rowOf(put.Placement.Id)))
                .WithoutUnchangedSites(this),
            Change.Forget forget => WithPlacement(forget.Id, rowOf(forget.Id), null, null),
            Change.PutStandings put => WithStandings(put.Standings, put.Latch),
            Change.Rebalanced done => WithHead(
                Head with
                {
                    RebalanceSeq = Head.RebalanceSeq == done.RebalanceSeq ? 0 : Head.RebalanceSeq,
                }
            ),
            Change.PutSites put => WithSites(put.Sites),
            Change.MendSite mend => WithMended(mend),
            Change.EditDomains edit => WithDomains(edit),
            Change.EditCatalogue edit => WithCatalogue(edit),
            Change.SetDomain set => WithDomainState(set.Wanted),
            Change.RemoveSite remove => WithSites(
                [remove.Id],
                [],
                RecheckIf(Pool.UnreadableSites.ContainsKey(remove.Id)) with
                {
                    ReloadSeq = _seq,
                }
            ),
            Change.Rebalance => WithHead(Head with { RebalanceSeq = _seq }),
            Change.Configure set => WithSettings(set.Settings),
            Change.PutCustomer put => WithCustomer(put),
            Change.RetryLater retry => WithHead(
                Head with
                {
                    RetryAfter = Head.RetryAfter < retry.At ? Head.RetryAfter : retry.At,
                }
            ),
            Change.ShortenHistory shorten => WithHead(Head with { HistorySince = shorten.Since }),
            Change.Reload { Rechecks: false } => WithHead(Head with { ReloadSeq = _seq }),
            Change.Reload => WithHead(Head with { SitesEditedSeq = _seq, ReloadSeq = _seq, RecheckSeq = _seq }),
            Change.RetryWaiting => WithHead(Head with { RetrySeq = _seq, RetryAfter = null }),
            Change.Repaired done => WithHead(
                WithReloadIfSitesAreUnreadable(Head) with
                {
                    RecheckSeq = Head.RecheckSeq == done.RecheckSeq ? 0 : Head.RecheckSeq,
                    RetrySeq = Head.RetrySeq == done.RetrySeq ? 0 : Head.RetrySeq,
                }
            ),
            _ => throw new UnreachableException(),
        };

    /// <summary>The results that it owes, or null.</summary>
    /// <param name="claimedUntil">Set by a process that will send them itself.</param>
    public OwedRow? ToOwedRow(DateTime? claimedUntil) =>
        Owed.IsEmpty ? null : new(OwedRow.KeyOf(_seq), Owed) { ClaimedUntil = claimedUntil };

    /// <summary>The pool once it is committed.</summary>
    public Snapshot ToSnapshot()
    {
        // Sites written with an edit are found by their own commit number, so an import does not crowd the recent changes.
        var head = Head with
        {
            Format = Head.LatestFormat,
            Seq = _seq,
            At = _at,
            HistorySince = Head.HistorySince ?? _at,
            IsClaimed = false,
            Customers = Pool.Customers,
            Recent = Head.Recent.After(_seq, Head.SitesEditedSeq == _seq ? [] : WrittenSites(), Placements.Keys),
        };
        return new(head, Pool);
    }

    /// <summary>The pool after the commit, and the commit's actions. The head's comes first.</summary>
    public (Snapshot After, List<TableTransactionAction> Actions) ToActions(OwedRow? owed)
    {
        var after = ToSnapshot();
        List<TableTransactionAction> actions = [TableActions.Write(after.Head.ToRow(_partition), Head.ETag)];

        // The head's ETag guards these, so sites need none of their own, and a host can catch up without reading them.
        actions.AddRange(
            WrittenSites()
                .Select(site =>
                    TableActions.Upsert(SiteRow.ToRow(site, Pool.Standings.GetValueOrDefault(site.Id), _partition, _seq))
                )
        );
        actions.AddRange(
            Sites.Where(id => Pool.Sites.Find(id) is null).Select(id => TableActions.Delete(_partition, Keys.Site(id), ETag.All))
        );
        actions.AddRange(
            Domains.Select(id =>
                Pool.Sites.Domains.TryGetValue(id, out var domain)
                    ? TableActions.Upsert(DomainRow.ToRow(domain, _partition, _seq))
                    : TableActions.Delete(_partition, Keys.Domain(id), ETag.All)
            )
        );
        actions.AddRange(
            Types.Select(name =>
                Pool.Catalogue.Types.TryGetValue(name, out var type)
                    ? TableActions.Upsert(TypeRow.ToRow(type, _partition, _seq))
                    : TableActions.Delete(_partition, Keys.Type(name), ETag.All)
            )
        );
        actions.AddRange(Placements.Values.SelectMany(write => write.ToActions(_partition)));
        if (ToHistory() is { } history)
        {
            actions.Add(TableActions.Upsert(HistoryRow.ToRow(history, _partition)));
        }

        if (owed is not null)
        {
            actions.Add(TableActions.Upsert(owed.ToRow(_partition)));
        }

        return (after, actions);
    }

    private static int WaitingIn(PlacementRow? row) => row?.Placement.IsWaiting == true ? 1 : 0;

    private Site[] WrittenSites() => [.. Sites.Select(Pool.Sites.Find).OfType<Site>()];

    private Transaction WithHead(Head head) => this with { Snapshot = new(head, Pool) };

    /// <summary>Where one chain takes just what another leaves, the site needs no row.</summary>
    private Transaction WithoutUnchangedSites(Transaction before) =>
        this with
        {
            Sites = before.Sites.Union(Sites.Where(id => Pool.Sites.Find(id) != before.Pool.Sites.Find(id))),
        };

    private Transaction WithPlacement(Change.Put put, PlacementRow? current)
    {
        var happened = ChainEvents.Of(Pool, current?.Placement, put.Placement, put.Why);
        var next = PlacementRow.Next(current, put.Placement, _seq, happened is null ? null : HistoryRow.KeyOf(_at, _seq));
        var written = WithPlacement(put.Placement.Id, current, next, put.LastTry).Owing(put);
        if (happened is not { Chain: { } change })
        {
            return written;
        }

        var recorded = happened with
        {
            Chain = change with { Before = put.Was ?? change.Before, Previous = current?.LastEvent, For = put.For },
        };
        return written with { Events = Events.Add(recorded), Characters = written.Characters + Json.Write(recorded).Length };
    }

    private Transaction WithPlacement(string id, PlacementRow? current, PlacementRow? next, FailedRepair? lastTry)
    {
        var earlier = Placements.GetValueOrDefault(id);
        var step = new PlacementWrite(current, next, lastTry);
        var write = earlier is null ? step : new(earlier.Before, next, step.ReplacesLastTry ? lastTry : earlier.LastTry);
        var use = Pool.UseChange(current?.Placement, next?.Placement);
        var head = Head with { Waiting = Math.Max(0, Head.Waiting - WaitingIn(current) + WaitingIn(next)) };
        if (next?.Placement is { IsLive: true, Types: not null } typed && typed.Version != current?.Placement.Version)
        {
            var marks = head.Catalogue ?? CatalogueMarks.None;
            head = head with
            {
                Catalogue = marks with
                {
                    TakenSeq = marks.TakenSeq.SetItems(typed.TypeNames().Select(name => KeyValuePair.Create(name, _seq))),
                },
            };
        }

        if (current is not null && Pool.IsOnUnreadableSite(current.Placement))
        {
            head = WithReloadIfSitesAreUnreadable(head);
        }

        var makesRoom = use.Any(site =>
            (site.Value * -1).AddsToAnyResource() && Pool.Sites.Find(site.Key)!.State == SiteState.Up
        );

        // A chain that gains a backup on one site can spare its instance on another.
        makesRoom |=
            Head.Settings.Preemption && current is { Placement.IsLive: true } && use.Values.Any(load => load.AddsToAnyResource());

        // A repair is planned before its commit, and room that was made in between set no marker if nothing waited then.
        var needsAnotherLook =
            WaitingIn(next) > WaitingIn(current)
            || step.VoidsLastTry
            || lastTry is { IsFinal: false } or { WantsSpares: true } or { WantsWayBack: true };
        var pool = Pool.After(use) with { Customers = Pool.Customers.After(current?.Placement, next?.Placement) };
        return this with
        {
            Snapshot = new(makesRoom || needsAnotherLook ? RoomMade(head) : head, pool),
            Sites = Sites.Union(use.Keys),
            Placements = Placements.SetItem(id, write),
            PlacementRows = PlacementRows + write.RowCount(_partition) - (earlier?.RowCount(_partition) ?? 0),
            Characters = Characters + (next?.Data.Length ?? 0) + (lastTry is null ? 0 : Json.Write(lastTry).Length),
        };
    }

    private Transaction Owing(Change.Put put)
    {
        if (!put.OwesResult || Head.Settings.IsSilent)
        {
            return this;
        }

        var owed = new OwedResult(put.Placement.ReplyTo, put.Placement.ToResult(Pool.Name));
        return this with { Owed = Owed.Add(owed), Characters = Characters + Json.Write(owed).Length };
    }
}
