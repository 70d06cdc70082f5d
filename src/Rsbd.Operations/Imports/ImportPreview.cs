using Rsbd.Core;
using Rsbd.Service.Deciding;
using Rsbd.Service.Messages;

namespace Rsbd.Operations;

/// <summary>A site that an import changes, as it is and as it will be. One whose row is damaged has neither.</summary>
internal sealed record ChangedSite(string Id, Site? Before = null, Site? After = null);

/// <summary>What an import does to a pool, site by site.</summary>
internal sealed class ImportPreview
{
    /// <param name="stored">The pool, or null where there is none yet.</param>
    /// <param name="entries">The file's sites.</param>
    public ImportPreview(string name, Pool? stored, IReadOnlyList<SiteEntry> entries)
    {
        CreatesPool = stored is null;
        Before = stored ?? Pool.Empty(name);
        foreach (var entry in entries)
        {
            if (Before.UnreadableSites.ContainsKey(entry.Id))
            {
                Changed.Add(new(entry.Id));
                continue;
            }

            var old = Before.Sites.Find(entry.Id);
            var site = entry.ApplyTo(old);
            if (Before.StateOf(entry.Id) is not { } state)
            {
                Added.Add(site);
                continue;
            }

            if (site == old)
            {
                Unchanged.Add(site.Id);
            }
            else
            {
                Changed.Add(new(site.Id, old, site));
            }

            if (entry.State is not null && entry.State != state)
            {
                KeepState.Add(site.Id);
            }
        }

        NotInFile =
        [
            .. Before.Sites.Select(site => site.Id).Concat(Before.UnreadableSites.Keys).Except(entries.Select(entry => entry.Id)),
        ];
        if (SiteCount > Limits.MaxSites)
        {
            throw TooMany(name, SiteCount);
        }

        After = Before.WithSites(
            Changed.Select(site => site.After).OfType<Site>().Concat(Added).UnionBy(Before.Sites, site => site.Id)
        );
        if (
            After.Sites.SelectMany(site => site.Resources.Names).Distinct().ToArray() is
            { Length: > Limits.MaxResources } resources
        )
        {
            throw new BadInputException(
                $"The pool '{name}' would have {resources.Length} resources, past the limit of {Limits.MaxResources}: {Names.Quoted(resources, most: 20)}."
            );
        }
    }

    public Pool After { get; }

    public Pool Before { get; }

    public bool CreatesPool { get; }

    public List<Site> Added { get; } = [];

    public List<ChangedSite> Changed { get; } = [];

    public List<string> Unchanged { get; } = [];

    public List<string> NotInFile { get; }

    /// <summary>Stored sites to which the file gives another state than they have.</summary>
    public List<string> KeepState { get; } = [];

    public int SiteCount => Added.Count + Changed.Count + Unchanged.Count + NotInFile.Count;

    public static BadInputException TooMany(string pool, int count) =>
        new($"The pool '{pool}' would have {count} sites, past the limit of {Limits.MaxSites} a pool.");

    /// <summary>New sites that may be stored ones under another spelling: a spreadsheet turns 007 into 7.</summary>
    public IEnumerable<(string Added, string Stored)> LookAlikes() =>
        Added.Join(NotInFile, site => Plain(site.Id), Plain, (site, stored) => (site.Id, stored));

    /// <summary>Fault domains that may be one, under several spellings.</summary>
    public IEnumerable<string[]> LookAlikeDomains() =>
        After
            .Sites.SelectMany(site => FaultDomain.PathsAround(site.FaultDomain))
            .Distinct()
            .GroupBy(path => string.Join('/', path.Split('/').Select(Plain)), (_, alike) => alike.ToArray())
            .Where(alike => alike.Length > 1);

    private static string Plain(string id) =>
        string.Concat(id.Normalize().Where(char.IsLetterOrDigit)).TrimStart('0').ToUpperInvariant();
}
