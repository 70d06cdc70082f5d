using Rsbd.Core;
using Rsbd.Service.Deciding;
using Rsbd.Service.Format;
using Rsbd.Service.Ledger;
using Rsbd.Service.Messages;
using Rsbd.Service.Storage;

namespace Rsbd.Cli.Admin;

/// <summary>The capacity that a pool's placements hold.</summary>
/// <param name="BySite">The sum on each site.</param>
/// <param name="IsComplete">False where a placement cannot be read, and so may hold more anywhere.</param>
internal sealed record Holdings(Dictionary<string, Load> BySite, bool IsComplete)
{
    public Load On(string site) => BySite.GetValueOrDefault(site, Load.None);
}

/// <summary>A pool as one commit left it, beside what its placements held then.</summary>
/// <param name="Snapshot">The pool.</param>
/// <param name="Placements">How many placements held capacity.</param>
/// <param name="Holdings">What they held.</param>
/// <param name="Faults">Broken promises, in a sentence each.</param>
/// <param name="Notes">What an operator should know of the placements, though it is recorded truly.</param>
internal sealed record PoolCount(Snapshot Snapshot, int Placements, Holdings Holdings, List<string> Faults, List<string> Notes)
{
    /// <summary>Use that only a damaged placement can explain is no miscount: that chain may well be running.</summary>
    public IEnumerable<Miscount> Miscounts =>
        Snapshot
            .Pool.Sites.SelectMany(
                site => Loads.NamesIn(site.Load, Holdings.On(site.Id)),
                (site, name) => new Miscount(site.Id, site.Load.AmountOf(name), Holdings.On(site.Id).AmountOf(name), name)
            )
            .Where(site => site.Recorded < site.Counted || (site.Recorded > site.Counted && Holdings.IsComplete));
}

/// <summary>
/// Recounts a pool as of one commit while traffic flows. The scan of placements comes after the snapshot of sites, and a
/// row that has changed since is counted as it was then, so no lock and no quiet moment is needed.
/// </summary>
internal sealed class Recount(TableLedger ledger)
{
    public static DamagedRow HeadIsBehind(string pool) =>
        new(Keys.Partition(pool), Keys.Head, "other rows are of later commits than its own");

    public async Task<PoolCount> CountAsync(string pool, CancellationToken cancel)
    {
        long? failedAt = null;
        while (true)
        {
            var snapshot = await ledger.Reader(pool).ExistingSnapshotAsync(cancel);
            if (snapshot.Head.Seq == failedAt)
            {
                throw new DamagedRowException(HeadIsBehind(pool));
            }

            if (await TryCountAsync(snapshot, cancel) is { } count)
            {
                return count;
            }

            failedAt = snapshot.Head.Seq;
        }
    }

    /// <summary>A pool that does not exist yet holds nothing.</summary>
    public async Task<Holdings> HoldingsAsync(string pool, CancellationToken cancel) =>
        await ledger.Reader(pool).HeadAsync(cancel) is null
            ? new([], IsComplete: true)
            : (await CountAsync(pool, cancel)).Holdings;

    private static void Recheck(Snapshot snapshot, Placement placement, List<string> faults, List<string> notes)
    {
        placement = snapshot.Pool.Catalogue.Resolve(placement);
        faults.AddRange(
            placement
                .TypeNames()
                .Except(snapshot.Pool.Catalogue.Types.Keys)
                .Except(snapshot.Pool.Catalogue.Unreadable)
                .Select(type =>
                    $"The placement '{placement.Id}' uses the VNF type '{type}', which is missing. Import it again with 'rsbd vnfs import'."
                )
        );
        var plan = snapshot.Pool.Judge(placement);
        var name = $"The placement '{placement.Id}'";
        var figures = FormattableString.Invariant($"{plan.Reliability} against a target of {placement.Chain!.Target}");
        if (snapshot.Pool.IsOnUnreadableSite(placement))
        {
            notes.Add($"{name} cannot be rechecked until its damaged site or domain is mended.");
        }
        else if (placement.Status == Status.Degraded)
        {
            notes.Add($"{name} is degraded: {figures}.");
        }
        else if (!plan.MeetsTarget && snapshot.Head.RecheckAt > 0)
        {
            notes.Add($"{name} awaits its repair: {figures}.");
        }
        else if (!plan.MeetsTarget)
        {
            faults.Add($"{name} is accepted but has {figures}.");
        }
        else if (
            placement
                .Running()
                .Where(entry => snapshot.Pool.MustLeave(placement.Chain, entry))
                .Select(entry => entry.Site)
                .FirstOrDefault() is
            { } site
        )
        {
            var place =
                snapshot.Pool.StateOf(site) == SiteState.Draining
                    ? $"the draining site '{site}'"
                    : $"the site '{site}', which its limits no longer allow";
            var isKnown = placement.IsWaiting || snapshot.Head.RecheckAt > 0;
            (isKnown ? notes : faults).Add(
                isKnown ? $"{name} waits for room to leave {place}." : $"{name} is on {place}, and no move is due."
            );
        }
    }

    /// <returns>Null in the rare case that a placement changed twice during the scan.</returns>
    private async Task<PoolCount?> TryCountAsync(Snapshot snapshot, CancellationToken cancel)
    {
        var (head, pool) = snapshot;
        var reader = ledger.Reader(pool.Name);
        var faults = new List<string>();
        var notes = new List<string>();
        var bySite = new Dictionary<string, Load>();
        var placements = 0;
        var isComplete = true;
        await foreach (var stored in reader.RowsAsync(Keys.Placements, cancel))
        {
            if (PlacementRow.From(stored, reader.OnDamage) is not { } row)
            {
                isComplete = false;
                continue;
            }

            if (row.LoadsAt(head.Seq) is not { } loads)
            {
                return null;
            }

            placements += loads.Count > 0 ? 1 : 0;
            foreach (var (site, load) in loads)
            {
                bySite[site] = bySite.GetValueOrDefault(site, Load.None) + load;
                if (pool.Sites.Find(site) is null && !pool.UnreadableSites.ContainsKey(site))
                {
                    faults.Add($"The placement '{row.Placement.Id}' is on the site '{site}', which does not exist.");
                }
            }

            if (row.Placement.IsLive && row.Seq <= head.Seq)
            {
                Recheck(snapshot, row.Placement, faults, notes);
            }
        }

        if (!isComplete)
        {
            notes.Add(
                "While a placement cannot be read, any use beyond that of the others is taken to be its own, and stays booked."
            );
        }

        return new(snapshot, placements, new(bySite, isComplete), faults, notes);
    }
}
