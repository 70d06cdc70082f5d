using Rsbd.Core;
using Rsbd.Service.Decoding;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Files;

/// <summary>A site file, in CSV or JSON. It is good as a whole, or refused with every bad line listed.</summary>
/// <param name="Entries">What it says of each site.</param>
/// <param name="Notes">What was left out, guessed or worth a second look.</param>
internal sealed record SiteFile(IReadOnlyList<SiteEntry> Entries, IReadOnlyList<string> Notes)
{
    public const int MaxMebibytes = 8;

    private const string Capacity = "capacity";
    private const string UnitCost = "unitCost";

    private static readonly string[] StateColumns = ["state", "status"];

    private static readonly Layout Layout = new(
        "site",
        Limits.MaxSites,
        [RowReader.Id, Capacity, RowReader.Reliability, UnitCost],
        [
            new(RowReader.Id, "site", "sitename", "name", "node nodename nodeid", "host hostname"),
            new(Capacity, "totalcapacity", "cpu cpus vcpu vcpus cores cpucores"),
            new(UnitCost, "unitprice costperunit priceperunit", "cost price"),
            .. RowReader.ReliabilityColumns,
            .. StateColumns.Select(name => new Column(name) { MayMeanOther = true }),
        ]
    );

    /// <summary>The sites as a new pool would have them.</summary>
    public IReadOnlyList<Site> Sites => [.. Entries.Select(entry => entry.ApplyTo(null))];

    public static SiteFile Parse(FileText file)
    {
        var sheet = Sheet.Read(file, Layout);
        CheckColumns(file, sheet);
        var encodingNote = file.CheckGuess(sheet.Rows.Select(row => row[RowReader.Id]));
        var stateColumn = FindStateColumn(sheet);
        var marks = sheet.Delimiter is null
            ? null
            : new DecimalMarks(sheet, column => column != RowReader.Id && !Layout.MayMeanOther(column));
        var entries = new List<SiteEntry>();
        var faults = new List<string>();
        var lines = new Dictionary<string, int>();
        foreach (var row in sheet.Rows)
        {
            var reader = new RowReader(row, marks);
            if (row.Faults.Count == 0)
            {
                entries.Add(ReadEntry(reader, lines) with { State = stateColumn is null ? null : StateOf(row[stateColumn]) });
            }

            faults.AddRange(row.Faults.Concat(reader.Faults).Select(fault => $"{file.Name}, line {row.Line}: {fault}"));
        }

        string?[] notes = [encodingNote, .. sheet.AllNotes(Layout), OtherStates(sheet, stateColumn), NeverFailing(entries)];
        return faults.Count == 0
            ? new(entries, [.. notes.OfType<string>()])
            : throw new BadInputException(string.Join('\n', faults));
    }

    private static void CheckColumns(FileText file, Sheet sheet)
    {
        var hasTimes = sheet.Has(RowReader.Mtbf) && sheet.Has(RowReader.Mttr);
        var missing = Layout
            .Usual.Where(column => !sheet.Has(column) && !(hasTimes && column == RowReader.Reliability))
            .ToArray();
        if (missing.Length > 0 && (sheet.Delimiter is not null || sheet.Rows.TrueForAll(row => row.Faults.Count == 0)))
        {
            throw new BadInputException(sheet.Lacking(file.Name, missing));
        }
    }

    private static SiteEntry ReadEntry(RowReader reader, Dictionary<string, int> lines) =>
        new(reader.ReadId(lines, text => Values.Name(text, MessageLimits.NameLength))!)
        {
            Capacity = reader.Number(Capacity, (number, mark) => Values.Amount(number, mark, mayBeZero: true)),
            Reliability = reader.ReadReliability(),
            UnitCost = reader.Price(UnitCost),
        };

    private static SiteState? StateOf(string? text) => Values.TryChoose<SiteState>(text ?? "");

    /// <summary>The column that holds states of ours. Any other of such a name is not used: a state may be Victoria.</summary>
    private static string? FindStateColumn(Sheet sheet)
    {
        var found = Array.Find(StateColumns, column => sheet.Rows.Exists(row => StateOf(row[column]) is not null));
        sheet.Unused.UnionWith(
            sheet
                .Headers.Where(header => StateColumns.Contains(header.Value) && header.Value != found)
                .Select(header => header.Key)
        );
        return found;
    }

    private static string? OtherStates(Sheet sheet, string? column)
    {
        var others = sheet
            .Rows.Select(row => column is null ? null : row[column])
            .OfType<string>()
            .Where(text => StateOf(text) is null)
            .Distinct()
            .ToArray();
        return others.Length == 0
            ? null
            : $"A state is up, draining or down. New sites whose {column} is {Names.Quoted(others)} come up.";
    }

    private static string? NeverFailing(List<SiteEntry> entries) =>
        entries.FindAll(entry => entry.Reliability == 1) is { Count: > 0 } perfect
            ? $"A reliability of 100% means that the site never fails, so chains there get no backup elsewhere: {Names.Quoted(perfect.Select(entry => entry.Id))}. "
                + "If a spreadsheet rounded it, show more decimals and save again."
            : null;
}
