using Rsbd.Service.Messages;

namespace Rsbd.Cli.Files;

/// <summary>One value as its file wrote it.</summary>
/// <param name="Text">Empty where it was left blank.</param>
/// <param name="Header">Its column's name in the file, which may carry a unit.</param>
internal sealed record Cell(string Text, string Header)
{
    /// <summary>It is JSON's empty text, which unlike a blank cell or a null may be a value.</summary>
    public bool IsEmptyText { get; init; }
}

/// <summary>One entry of a <see cref="Sheet"/>.</summary>
/// <param name="Line">The line that it starts on.</param>
/// <param name="Cells">By the contract's name for the column.</param>
/// <param name="Faults">What is wrong with the row's shape, where its cells cannot be trusted.</param>
internal sealed record Row(int Line, IReadOnlyDictionary<string, Cell> Cells, IReadOnlyList<string> Faults)
{
    /// <returns>Null where the column is absent or the cell is blank.</returns>
    public string? this[string column] => Cells.GetValueOrDefault(column)?.Text is { Length: > 0 } text ? text : null;
}

/// <summary>The entries of an operator's file, in CSV or JSON, with their values still as text.</summary>
internal sealed class Sheet
{
    public List<Row> Rows { get; } = [];

    /// <summary>Null for JSON.</summary>
    public char? Delimiter { get; init; }

    /// <summary>Null for JSON.</summary>
    public int? HeaderLine { get; init; }

    /// <summary>Every column's name as the file has it, with the contract's name for it or null.</summary>
    public OrderedDictionary<string, string?> Headers { get; } = [];

    /// <summary>The columns that hold values which were not read.</summary>
    public HashSet<string> Unused { get; } = [];

    /// <summary>What else of the file was left out.</summary>
    public List<string> Notes { get; } = [];

    public static Sheet Read(FileText file, SheetSchema schema)
    {
        if (string.IsNullOrWhiteSpace(file.Text))
        {
            throw new BadInputException($"{file.Name} is empty.");
        }

        var sheet = JsonSheet.IsJson(file.Text) ? JsonSheet.Read(file, schema) : CsvSheet.Read(file, schema);
        if (sheet.Rows.Count > schema.MaxRows)
        {
            throw new BadInputException(
                $"{file.Name} holds more than the limit of {schema.MaxRows} {schema.Thing}s a {schema.LimitIsOf}."
            );
        }

        var isWhole = sheet.Rows.Count > 0 || (schema.MayBeEmpty && sheet is { HeaderLine: not null, Notes: [] });
        sheet.Notes.AddRange(file.Notes.Append(TotalRows.Note(sheet.Rows)).OfType<string>());
        return isWhole
            ? sheet
            : throw new BadInputException(string.Join('\n', [$"{file.Name} holds no {schema.Thing}s.", .. sheet.Notes]));
    }

    /// <summary>Reads every row, and refuses the file with all of their faults if any has one.</summary>
    /// <param name="isNumeric">Whether a column's values show which decimal mark the file uses.</param>
    /// <param name="read">Reads a row, and notes its faults in the reader.</param>
    public List<T> ReadRows<T>(string fileName, Func<string, bool> isNumeric, Func<RowReader, T> read)
    {
        var marks = Delimiter is null ? null : new DecimalMarks(this, isNumeric);
        var entries = new List<T>();
        var faults = new List<string>();
        foreach (var (index, row) in Rows.Index())
        {
            var reader = new RowReader(row, marks);
            if (row.Faults.Count == 0)
            {
                entries.Add(read(reader));
            }

            string[] own = [.. row.Faults, .. reader.Faults];
            own = TotalRows.Fault(Rows, index, isFaulty: own.Length > 0) is { } total ? [total] : own;
            faults.AddRange(own.Select(fault => $"{fileName}, line {row.Line}: {fault}"));
        }

        return faults.Count == 0 ? entries : throw new BadInputException(string.Join('\n', faults));
    }

    /// <summary>Which of some columns the file lacks. A reliability may be given by its two times.</summary>
    public string[] Missing(IEnumerable<string> columns) =>
        Delimiter is null && Rows.Exists(row => row.Faults.Count > 0)
            ? []
            :
            [
                .. columns.Where(column =>
                    !Has(column) && !(column == RowReader.Reliability && Has(RowReader.Mtbf) && Has(RowReader.Mttr))
                ),
            ];

    /// <summary>Notes that these columns, where the file has them, hold something else than their names say.</summary>
    public void LeaveOut(IEnumerable<string> columns) =>
        Unused.UnionWith(Headers.Where(header => columns.Contains(header.Value)).Select(header => header.Key));

    public bool Has(string column) => Headers.ContainsValue(column);

    /// <summary>The refusal of a file that lacks columns, which names them and those that it has.</summary>
    public string Lacking(string fileName, IEnumerable<string> missing) =>
        (HeaderLine is { } line ? $"{fileName}, line {line}: the header has no column" : $"{fileName}: no entry has the field")
        + $" {string.Join(" or ", missing)}. Found: {Names.Quoted(Headers.Keys, most: 30)}.";

    /// <summary>Everything that a person should know of how the columns were read.</summary>
    public IEnumerable<string> AllNotes(SheetSchema schema)
    {
        var synonyms = Headers
            .Where(header => header.Value is not null && !Unused.Contains(header.Key) && schema.IsSynonym(header.Key))
            .Select(header => $"'{Names.Excerpt(header.Key)}' as {header.Value}")
            .ToArray();
        string?[] notes =
        [
            synonyms.Length > 0 ? $"Read {string.Join(", ", synonyms)}." : null,
            Unused.Count > 0 ? $"Columns not used: {Names.Quoted(Unused, most: 100)}." : null,
        ];
        return notes.OfType<string>().Concat(Notes);
    }
}
