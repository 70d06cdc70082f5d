using Rsbd.Core;
using Rsbd.Operations;
using Rsbd.Service.Deciding;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Output;

/// <summary>Sums up an import of sites or of domains, with notes on whatever deserves a second look.</summary>
internal static class ImportViews
{
    private const int Examples = 3;

    public static ImportSummary Summary(ImportPreview import) =>
        new("site", import.Before.Name, import.CreatesPool)
        {
            Added = import.Added.ConvertAll(site => site.Id),
            Changed = import.Changed.ConvertAll<(string, Func<string>)>(site => (site.Id, () => Differences(site))),
            Unchanged = import.Unchanged,
            NotInFile = import.NotInFile,
            Total = import.SiteCount,
            Notes = [.. Notes(import)],
            Advice = PlannerAdvice(import.After, import.Before.DomainsWithSites().Count, import.After.DomainsWithSites().Count),
        };

    public static ImportSummary Summary(DomainImport import)
    {
        string Difference(DomainEntry entry) =>
            import.Before.UnreadableDomains.Contains(entry.Id)
                ? "its row was damaged"
                : $"reliability {import.Before.Sites.Domains[entry.Id].Reliability} to {(entry.Figure!.Value is { } domain ? $"{domain.Reliability}" : "none")}";

        var after = import.After;
        var empty = after
            .Sites.Domains.Keys.Except(after.Sites.SelectMany(site => FaultDomain.PathsAround(site.FaultDomain)))
            .ToArray();
        string?[] notes =
        [
            empty.Length > 0
                ? $"No site is in {Names.Quoted(empty)} yet. A site names its domain in the column faultDomain."
                : null,
            after.UnratedWarning(after.Sites),
        ];
        return new("domain", import.Before.Name, import.CreatesPool)
        {
            Added = [.. import.Added.Select(entry => entry.Id)],
            Changed =
            [
                .. import.Changed.Select<DomainEntry, (string, Func<string>)>(entry => (entry.Id, () => Difference(entry))),
            ],
            Unchanged = [.. import.Unchanged.Select(entry => entry.Id)],
            NotInFile = [.. import.NotInFile],
            Total = after.Sites.Domains.Count,
            Notes = [.. notes.OfType<string>()],
            Advice = PlannerAdvice(after, import.Before.Sites.Domains.Count, after.Sites.Domains.Count),
        };
    }

    /// <returns>Null but where a pool that does not plan by joint gets its first domains.</returns>
    private static string? PlannerAdvice(Pool pool, int domainsBefore, int domainsAfter) =>
        domainsBefore == 0 && domainsAfter > 0 && pool.Settings.Algorithm != Algorithm.Joint
            ? $"The pool plans by {Words.Of(pool.Settings.Algorithm)}, which counts a domain's failure once for each VNF. So it turns away some chains that joint "
                + $"places, and costs more. With fault domains, run: rsbd pool set --algorithm joint{Words.PoolOption(pool.Name)}"
            : null;

    private static string Differences(ChangedSite site)
    {
        if (site is not { Before: not null, After: not null })
        {
            return "its row was damaged";
        }

        var before = Values(site.Before);
        var after = Values(site.After);
        return string.Join(
            ", ",
            before
                .Keys.Union(after.Keys)
                .Where(column => before.GetValueOrDefault(column) != after.GetValueOrDefault(column))
                .Select(column =>
                    $"{column} {before.GetValueOrDefault(column) ?? "none"} to {after.GetValueOrDefault(column) ?? "none"}"
                )
        );
    }

    private static Dictionary<string, string?> Values(Site site)
    {
        (string, string?)[] values =
        [
            ("capacity", $"{site.Capacity}"),
            ("reliability", $"{site.Reliability}"),
            ("unitCost", $"{site.UnitCost}"),
            .. site.Resources.Select(amount => ($"resources.{amount.Key}", Resources.Format(amount.Key, amount.Value))),
            .. site.UnitCosts.Select(price => ($"unitCosts.{price.Key}", $"{price.Value}")),
            .. site.Labels.Select(label => ($"labels.{label.Key}", $"'{label.Value}'")),
            ("position", site.Position is null ? null : Words.Of(site.Position)),
            ("faultDomain", site.FaultDomain),
        ];
        return values.ToDictionary();
    }

    private static IEnumerable<string> Notes(ImportPreview import)
    {
        foreach (var (added, stored) in import.LookAlikes().Take(Examples))
        {
            yield return $"The new site '{added}' looks like '{stored}', which is not in the file. If they are one site, "
                + "correct the file and keep only one: a chain could be given both as its backups.";
        }

        foreach (var alike in import.LookAlikeDomains().Take(Examples))
        {
            yield return $"The fault domains {Names.Quoted(alike)} look alike. If they are one, spell it one way: they now count as failing apart.";
        }

        foreach (var notUp in import.Added.Where(site => site.State != SiteState.Up).GroupBy(site => site.State))
        {
            yield return $"Added as {Words.Of(notUp.Key)}, as the file says: {Names.Quoted(notUp.Select(site => site.Id))}.";
        }

        if (import.KeepState.Count > 0)
        {
            yield return $"The file gives another state to {Names.Quoted(import.KeepState)}. An import keeps a stored site's state; change it with 'rsbd sites set ID --state STATE'.";
        }

        var sites = import.After.Sites;
        var moved = import.Changed.Where(site => site.Before?.Position != site.After?.Position).Select(site => site.Id);
        foreach (var note in OddPositions.Notes(sites, import.Added.Select(site => site.Id).Concat(moved)))
        {
            yield return note;
        }

        if (
            sites.SelectMany(site => site.UnitCosts.Keys).Except(sites.SelectMany(site => site.Resources.Names)).ToArray() is
            { Length: > 0 } unused
        )
        {
            yield return $"There is a unit cost for {Names.Quoted(unused)}, but no site has any of it.";
        }

        if (import.After.UnratedWarning(sites) is { } unrated)
        {
            yield return unrated;
        }
    }
}
