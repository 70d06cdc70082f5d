using Rsbd.Core;
using Rsbd.Operations;
using Rsbd.Service.Decoding;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Files;

/// <summary>A file of fault domains, in any form of a site file.</summary>
internal sealed record DomainFile(IReadOnlyList<DomainEntry> Entries, IReadOnlyList<string> Notes)
{
    public static readonly SheetSchema SheetSchema = new(
        "domain",
        Limits.MaxDomains,
        [RowReader.Id, RowReader.Reliability],
        [new(RowReader.Id, "faultdomain faultdomainid", "domain", "path", "name"), .. RowReader.ReliabilityColumns]
    )
    {
        MayBeEmpty = true,
    };

    /// <summary>Those that have a reliability.</summary>
    public IEnumerable<FaultDomain> Domains => Entries.Select(entry => entry.Figure?.Value).OfType<FaultDomain>();

    public static DomainFile Parse(FileText file)
    {
        var sheet = Sheet.Read(file, SheetSchema);
        if (sheet.Missing(SheetSchema.Usual) is { Length: > 0 } missing)
        {
            throw new BadInputException(sheet.Lacking(file.Name, missing));
        }

        var encodingNote = file.CheckGuess(sheet.Rows.Select(row => row[RowReader.Id]));
        var lines = new Dictionary<string, int>();
        var entries = sheet.ReadRows(file.Name, column => column != RowReader.Id, reader => Read(reader, lines));
        var perfect = entries.Where(entry => entry.Figure?.Value?.Reliability == 1).Select(entry => entry.Id).ToArray();
        var blank = entries.Where(entry => entry.Figure?.Value is null).Select(entry => entry.Id).ToArray();
        string?[] notes =
        [
            encodingNote,
            entries.Count == 0 ? $"{file.Name} holds no domains, so it changes nothing." : null,
            .. sheet.AllNotes(SheetSchema),
            perfect.Length > 0
                ? $"A reliability of 100% means that the domain never fails: {Names.Quoted(perfect)}. If a spreadsheet rounded it, show more decimals and save again."
                : null,
            blank.Length > 0 ? $"The file gives no reliability for {Names.Quoted(blank)}." : null,
        ];
        return new(entries, [.. notes.OfType<string>()]);
    }

    private static DomainEntry Read(RowReader reader, Dictionary<string, int> lines)
    {
        var id = reader.ReadId(lines, LimitValues.DomainPath) ?? "";
        if (RowReader.ReliabilityColumns.All(column => reader.Row[column.Name] is null))
        {
            return new(id, reader.HasReliability ? new(null) : null);
        }

        var reliability = reader.ReadReliability();
        return new(id, reader.Faults.Count == 0 ? new(new(id, reliability)) : null);
    }
}
