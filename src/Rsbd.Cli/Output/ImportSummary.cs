using Rsbd.Service.Messages;

namespace Rsbd.Cli.Output;

/// <summary>What an import of sites or domains did, or would do, for people or for programs.</summary>
/// <param name="Thing">What it imports.</param>
/// <param name="CreatesPool">Whether the pool is new.</param>
internal sealed record ImportSummary(string Thing, string Pool, bool CreatesPool)
{
    private const int Examples = 3;

    public required IReadOnlyList<string> Added { get; init; }

    /// <summary>Each one's id, and what differs in it.</summary>
    public required IReadOnlyList<(string Id, Func<string> Differences)> Changed { get; init; }

    public required IReadOnlyList<string> Unchanged { get; init; }

    public required IReadOnlyList<string> NotInFile { get; init; }

    /// <summary>How many the pool has afterwards.</summary>
    public required int Total { get; init; }

    public required IReadOnlyList<string> Notes { get; init; }

    /// <summary>On the pool, and not on the file.</summary>
    public string? Advice { get; init; }

    /// <summary>The fields that an import adds to the record of an edit.</summary>
    public OrderedDictionary<string, object> Fields(IEnumerable<string> fileNotes) =>
        new()
        {
            ["created"] = CreatesPool,
            ["added"] = Added.Count,
            ["changed"] = Changed.Count,
            ["unchanged"] = Unchanged.Count,
            ["notInFile"] = NotInFile.Count,
            ["examples"] = new
            {
                Added = Added.Take(Examples),
                Changed = Changed.Take(Examples).Select(one => one.Id),
                NotInFile = NotInFile.Take(Examples),
            },
            ["notes"] = fileNotes.Concat(Notes),
            ["advice"] = new[] { Advice }.OfType<string>(),
        };

    public void ShowDryRun(Terminal terminal, IEnumerable<string> fileNotes, IReadOnlyList<string> warnings)
    {
        var record = new OrderedDictionary<string, object>
        {
            ["pool"] = Pool,
            [$"{Thing}s"] = Total,
            ["dryRun"] = true,
            ["warnings"] = warnings,
        };
        terminal.Record(new OrderedDictionary<string, object>(record.Concat(Fields(fileNotes))));
        terminal.Say([
            $"Dry run: nothing was changed. The import would {(CreatesPool ? "create" : "leave")} the pool '{Pool}' with {Words.Count(Total, Thing)}.",
            .. Counts(),
            .. warnings,
        ]);
    }

    public string[] Done()
    {
        var inFile = Words.Count(Added.Count + Changed.Count + Unchanged.Count, Thing);
        var headline =
            CreatesPool ? $"Created the pool '{Pool}', and imported {inFile} into it."
            : Added.Count + Changed.Count == 0 ? $"Nothing changed: the pool '{Pool}' already has every value that was read."
            : $"Imported {inFile} into the pool '{Pool}', which now has {Total}.";
        return [headline, .. Counts()];
    }

    private IEnumerable<string> Counts()
    {
        static string Line(int count, string what, string examples) =>
            count == 0 ? $"  0 {what}" : $"  {count} {what}: {examples}";

        var changes = Changed.Take(Examples).Select(one => $"'{one.Id}' ({one.Differences()})");
        var more = Changed.Count > Examples ? $" and {Changed.Count - Examples} more" : "";
        return
        [
            Line(Added.Count, "added", Names.Quoted(Added)),
            Line(Changed.Count, "changed", string.Join(", ", changes) + more),
            Line(Unchanged.Count, "unchanged", Names.Quoted(Unchanged)),
            Line(NotInFile.Count, "not in the file", $"{Names.Quoted(NotInFile)}, left in the pool"),
            .. Notes.Append(Advice).OfType<string>().Select(note => $"Note: {note}"),
        ];
    }
}
