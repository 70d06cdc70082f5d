using Rsbd.Cli.Admin;
using Rsbd.Core;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Output;

/// <summary>What an import did, or would do, for people or for programs.</summary>
internal static class ImportViews
{
    private const int Examples = 3;

    /// <summary>The fields that an import adds to the record of an edit, and that a dry run has alone.</summary>
    public static OrderedDictionary<string, object> Fields(ImportPreview import, IEnumerable<string> fileNotes) =>
        new()
        {
            ["created"] = import.CreatesPool,
            ["added"] = import.Added.Count,
            ["changed"] = import.Changed.Count,
            ["unchanged"] = import.Unchanged.Count,
            ["notInFile"] = import.NotInFile.Count,
            ["examples"] = new
            {
                Added = import.Added.Take(Examples).Select(site => site.Id),
                Changed = import.Changed.Take(Examples).Select(site => site.After.Id),
                NotInFile = import.NotInFile.Take(Examples),
            },
            ["notes"] = fileNotes.Concat(Notes(import)),
        };

    public static void DryRun(this Terminal terminal, ImportPreview import, IEnumerable<string> fileNotes)
    {
        var pool = import.Before.Name;
        var record = Fields(import, fileNotes);
        record.Insert(0, "pool", pool);
        record.Insert(1, "sites", import.SiteCount);
        record.Insert(2, "dryRun", true);
        terminal.Record(record);
        terminal.Say([
            $"Dry run: nothing was changed. The import would {(import.CreatesPool ? "create" : "leave")} the pool '{pool}' with {Words.Count(import.SiteCount, "site")}.",
            .. Counts(import),
            .. import.Changed.Select(site => OperatorViews.PastNewCapacity(site.Before, site.After)),
        ]);
    }

    public static string[] Done(ImportPreview import)
    {
        var pool = import.Before.Name;
        var inFile = Words.Count(import.SiteCount - import.NotInFile.Count, "site");
        var headline =
            import.CreatesPool ? $"Created the pool '{pool}', and imported {inFile} into it."
            : import.Added.Count + import.Changed.Count == 0 ? $"Nothing changed: the pool '{pool}' is already as the file says."
            : $"Imported {inFile} into the pool '{pool}', which now has {import.SiteCount}.";
        return [headline, .. Counts(import)];
    }

    private static IEnumerable<string> Counts(ImportPreview import)
    {
        static string Line(int count, string what, string examples) =>
            count == 0 ? $"  0 {what}" : $"  {count} {what}: {examples}";

        var changes = import.Changed.Take(Examples).Select(site => $"'{site.After.Id}' ({Differences(site)})");
        var more = import.Changed.Count > Examples ? $" and {import.Changed.Count - Examples} more" : "";
        return
        [
            Line(import.Added.Count, "added", Names.Quoted(import.Added.Select(site => site.Id))),
            Line(import.Changed.Count, "changed", string.Join(", ", changes) + more),
            Line(import.Unchanged.Count, "unchanged", Names.Quoted(import.Unchanged)),
            Line(import.NotInFile.Count, "not in the file", $"{Names.Quoted(import.NotInFile)}, left in the pool"),
            .. Notes(import).Select(note => $"Note: {note}"),
        ];
    }

    private static string Differences(ChangedSite site)
    {
        if (site.Before is null)
        {
            return "its damaged row is mended";
        }

        var before = Values(site.Before);
        var after = Values(site.After);
        return string.Join(
            ", ",
            before
                .Keys.Union(after.Keys)
                .Where(column => before.GetValueOrDefault(column) != after.GetValueOrDefault(column))
                .Select(column =>
                    $"{column} {before.GetValueOrDefault(column, "none")} to {after.GetValueOrDefault(column, "none")}"
                )
        );
    }

    private static Dictionary<string, string> Values(Site site) =>
        new()
        {
            ["capacity"] = $"{site.Capacity}",
            ["reliability"] = $"{site.Reliability}",
            ["unitCost"] = $"{site.UnitCost}",
        };

    private static IEnumerable<string> Notes(ImportPreview import)
    {
        foreach (var (added, stored) in import.LookAlikes().Take(Examples))
        {
            yield return $"The new site '{added}' looks like '{stored}', which is not in the file. If they are one site, "
                + "correct the file and keep only one: a chain could be given both as its backups.";
        }

        foreach (var notUp in import.Added.Where(site => site.State != SiteState.Up).GroupBy(site => site.State))
        {
            yield return $"Added as {Words.Of(notUp.Key)}, as the file says: {Names.Quoted(notUp.Select(site => site.Id))}.";
        }

        if (import.KeepState.Count > 0)
        {
            yield return $"The file gives another state to {Names.Quoted(import.KeepState)}. An import keeps a stored site's state; change it with 'rsbd sites set'.";
        }
    }
}
