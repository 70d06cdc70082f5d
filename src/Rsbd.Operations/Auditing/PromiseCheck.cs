using Rsbd.Core;
using Rsbd.Service.Deciding;
using Rsbd.Service.Format;
using Rsbd.Service.Messages;

namespace Rsbd.Operations;

/// <summary>Judges each chain in a pool's books again, and each site's load.</summary>
internal sealed class PromiseCheck
{
    private readonly Pool _pool;
    private readonly bool _isRecheckDue;
    private readonly bool _areRepairsDue;

    public PromiseCheck(Books books)
    {
        _pool = books.Pool;
        _isRecheckDue = books.Snapshot.Head.RecheckSeq > 0;
        _areRepairsDue = books.Snapshot.Head.AsksForRepairs;
        if (MassDisconnection.Explain(_pool) is { } held)
        {
            Notes.Add(held);
        }

        foreach (var placement in books.Placements)
        {
            var lostSites = placement.Loads().Keys.Where(site => _pool.StateOf(site) is null);
            Faults.AddRange(
                lostSites.Select(site => $"The placement '{placement.Id}' is on the site '{site}', which does not exist.")
            );
            if (!books.ChangedSince.Contains(placement.Id))
            {
                Recheck(_pool.Catalogue.Resolve(placement));
                RecheckHeld(placement);
            }
        }

        if (!books.IsComplete)
        {
            Notes.Add(
                "While a placement cannot be read, any use beyond that of the others is taken to be its own, and stays booked."
            );
        }

        Notes.AddRange(
            _pool.Sites.SelectMany(
                Loads.Overfull,
                (site, name) =>
                    $"The site '{site.Id}' has {Loads.Format(name, site.Load.AmountOf(name))} in use, past its capacity of {Loads.Format(name, site.Size().AmountOf(name))}."
            )
        );
        if (_pool.UnratedWarning(_pool.Sites) is { } unrated)
        {
            Notes.Add(unrated);
        }
    }

    /// <summary>Broken promises, in a sentence each.</summary>
    public List<string> Faults { get; } = [];

    /// <summary>What an operator should know, though it is recorded truly.</summary>
    public List<string> Notes { get; } = [];

    private static string SitesOf(IEnumerable<Instances> instances) =>
        Names.Quoted(instances.Select(entry => entry.Site).Distinct());

    private void RecheckHeld(Placement placement)
    {
        var name = $"The placement '{placement.Id}'";
        if (placement.HeldAs(WhyHeld.Leaving).ToArray() is { Length: > 0 } leaving)
        {
            var awaited = placement
                .Running()
                .Where(entry => _pool.IsSuspect(entry.Site) && leaving.Any(old => old.Vnf == entry.Vnf))
                .ToArray();
            Notes.Add(
                $"{name} has instances leaving {SitesOf(leaving)}, until {placement.Held!.Max(held => held.Until):u}."
                    + (awaited.Length > 0 ? $" They may stay longer, while reports say down of {SitesOf(awaited)}." : "")
            );
        }

        if (
            placement.HeldAs(WhyHeld.Stranded).Where(entry => _pool.IsOpen(entry.Site)).ToArray() is { Length: > 0 } back
            && !_areRepairsDue
        )
        {
            Faults.Add($"{name} has instances stranded on {SitesOf(back)}, though that is up and no repair is due.");
        }
    }

    private void Recheck(Placement placement)
    {
        var name = $"The placement '{placement.Id}'";
        foreach (var type in placement.TypeNames().Except(_pool.Catalogue.Types.Keys).Except(_pool.Catalogue.Unreadable))
        {
            Faults.Add($"{name} uses the VNF type '{type}', which is missing. Import it again with 'rsbd vnfs import FILE'.");
        }

        var plan = _pool.Judge(placement);
        var figures = FormattableString.Invariant($"{plan.Reliability} against a target of {placement.Chain!.Target}");
        if (_pool.IsOnUnreadableSite(placement))
        {
            Notes.Add($"{name} cannot be rechecked until its damaged site or domain is mended.");
        }
        else if (placement.Status == Status.Degraded)
        {
            var (stranded, stuck) = (placement.HeldAs(WhyHeld.Stranded).ToArray(), _pool.MustLeave(placement));
            Notes.Add(
                $"{name} is degraded{(plan.Reliability == 0 ? ", and stopped" : "")}: {figures}."
                    + (stranded.Length > 0 ? $" It has instances stranded on {SitesOf(stranded)}." : "")
                    + (stuck.Length > 0 ? $" It waits for room to leave {SitesOf(stuck)}." : "")
            );
        }
        else if (!plan.MeetsTarget && _isRecheckDue)
        {
            Notes.Add($"{name} awaits its repair: {figures}.");
        }
        else if (!plan.MeetsTarget)
        {
            Faults.Add($"{name} is accepted but has {figures}.");
        }
        else if (_pool.MustLeave(placement).FirstOrDefault().Site is { } site)
        {
            var place =
                _pool.AsSeenBy(placement).StateOf(site) == SiteState.Draining
                    ? $"the draining site '{site}'"
                    : $"the site '{site}', which its limits no longer allow";
            if (placement.IsWaiting || _isRecheckDue)
            {
                Notes.Add($"{name} waits for room to leave {place}.");
            }
            else
            {
                Faults.Add($"{name} is on {place}, and no move is due.");
            }
        }
        else if (placement.Home is { } home)
        {
            Notes.Add(
                placement.Running().Minus(home).Length > 0
                    ? $"{name} is whole again, and keeps what it borrowed until its sites have recovered."
                    : $"{name} is whole again, on sites that are still recovering."
            );
        }
    }
}
