using System.Text.RegularExpressions;
using Rsbd.Service.Decoding;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Files;

/// <summary>Reads a CSV file as a <see cref="Sheet"/>, and notes each line and column with values that it leaves out.</summary>
internal sealed partial class CsvSheet
{
    private readonly SheetSchema _schema;
    private readonly CsvHeader _header;
    private readonly string?[] _columns;
    private readonly string?[] _headerNames;
    private readonly Sheet _sheet;

    /// <summary>The comments that look like rows.</summary>
    private readonly List<CsvRecord> _commentedOut = [];
    private bool _hasNumberedRow;

    private CsvSheet(SheetSchema schema, CsvHeader header)
    {
        _schema = schema;
        _header = header;
        _columns = schema.Assign(header.Cells);
        _headerNames = Array.ConvertAll(header.Cells, schema.NameOf);
        _sheet = new() { Delimiter = header.Delimiter, HeaderLine = header.Line };
        foreach (var (name, column) in header.Cells.Zip(_columns).Where(cell => cell.First.Length > 0))
        {
            _sheet.Headers.TryAdd(name, column);
            if (column is null)
            {
                _sheet.Unused.Add(name);
            }
        }
    }

    public static Sheet Read(FileText file, SheetSchema schema)
    {
        var header = CsvHeader.Find(file, schema);
        try
        {
            return new CsvSheet(schema, header).ReadRows(file.Text);
        }
        catch (UnreadableException error)
        {
            throw new BadInputException($"{file.Name}, line {header.Line}: the header {error.Message}.");
        }
    }

    /// <summary>What a spreadsheet writes for a formula that failed.</summary>
    [GeneratedRegex(@"^#(N/A|NV|[A-Z/0]+[!?])\z")]
    private static partial Regex FormulaError();

    /// <summary>The line under the header of a Markdown table.</summary>
    [GeneratedRegex(@"^[\s|:-]*---[\s|:-]*\z")]
    private static partial Regex Rule();

    private Sheet ReadRows(string text)
    {
        using var records = new CsvRecords(text, _header.Offset, _header.Line, _header.Delimiter);
        try
        {
            while (_sheet.Rows.Count <= _schema.MaxRows && records.Next() is { } record)
            {
                Take(record);
            }
        }
        catch (UnreadableException error)
        {
            _sheet.Rows.Add(new(records.Line, new Dictionary<string, Cell>(), [$"the row {error.Message}."]));
        }

        if (_columns[0] is null)
        {
            TakeRowsWhoseValueStartsWithHash();
        }

        NoteRowsLeftOut(text[.._header.Offset]);
        return _sheet;
    }

    /// <summary>
    /// In a first column that is not read, a '#' may be part of the value: where every row has one, or where it stands before
    /// a digit, as in "#4", and no other row starts with a digit.
    /// </summary>
    private void TakeRowsWhoseValueStartsWithHash()
    {
        var areValues = _commentedOut.ToLookup(record =>
            _sheet.Rows.Count == 0 || (!_hasNumberedRow && record.Cells[0] is ['#', >= '0' and <= '9', ..])
        );
        _commentedOut.Clear();
        _commentedOut.AddRange(areValues[false]);
        areValues[true].ToList().ForEach(Add);
        _sheet.Rows.Sort((one, other) => one.Line - other.Line);
    }

    private void Take(CsvRecord record)
    {
        var cells = record.Cells;
        var isBlank = cells.Skip(1).All(cell => cell.Length == 0) && cells[0] is "" or ['#', ..];
        if (
            isBlank
            || Rule().IsMatch(record.Raw)
            || cells.Take(_columns.Length).Select(_schema.NameOf).SequenceEqual(_headerNames)
        )
        {
            return;
        }

        if (!record.StartsWithHash || (_columns[0] is null && FormulaError().IsMatch(cells[0])))
        {
            _hasNumberedRow |= cells[0] is [>= '0' and <= '9', ..];
            Add(record);
        }
        else if (LooksLikeRow(cells) && _commentedOut.Count <= _schema.MaxRows)
        {
            _commentedOut.Add(record);
        }
    }

    private void Add(CsvRecord record)
    {
        var cells = new Dictionary<string, Cell>();
        foreach (var (i, name) in _header.Cells.Index())
        {
            var text = record.Cells.ElementAtOrDefault(i) ?? "";
            if (_columns[i] is { } column)
            {
                cells[column] = new(text, name);
            }
            else if (name.Length == 0 && text.Length > 0)
            {
                _sheet.Unused.Add($"number {i + 1}, which has no header");
            }
        }

        _sheet.Rows.Add(new(record.Line, cells, ShapeFault(record) is { } fault ? [fault] : []));
    }

    private string? ShapeFault(CsvRecord record)
    {
        var (_, raw, cells, _) = record;
        var width = _header.Cells.Length;

        // Two stray quotes on different lines pair up, and make one cell of the rows between them.
        bool SwallowsRow(string cell) =>
            cell.Split('\n').Skip(1).Any(line => line.Count(c => c == _header.Delimiter) >= width - 1);
        if (
            raw.TrimEnd('\n').Contains('\n', StringComparison.Ordinal)
            && (raw.Count(c => c == '"') % 2 == 1 || cells.Any(SwallowsRow))
        )
        {
            return "a quote opens on this line and does not close.";
        }

        var unnamed = cells.Skip(Array.FindLastIndex(_header.Cells, name => name.Length > 0) + 1);
        return unnamed.Any(cell => cell.Length > 0 && (cells.Length > width || char.IsDigit(cell[0])))
            ? $"the line has more values than the header has columns; put quotes around a value that holds '{_header.Delimiter}'."
            : null;
    }

    /// <summary>Whether it has a date, or numbers, where the header has columns that are read.</summary>
    private bool LooksLikeRow(string[] cells) =>
        cells.Zip(_columns).Any(cell => _schema.IsTime(cell.Second) && cell.First.Count(char.IsAsciiDigit) >= 4)
        || cells.Zip(_columns).Skip(1).Count(cell => cell.Second is not null && WrittenNumber.TryRead(cell.First) is not null)
            >= Math.Clamp(_columns.Skip(1).Count(column => column is not null), 1, 2);

    private void NoteRowsLeftOut(string aboveHeader)
    {
        if (_commentedOut.Count > 0)
        {
            var id = Math.Max(0, Array.IndexOf(_columns, _schema.Usual[0]));
            _sheet.Notes.Add(
                $"Left out as comments: {Names.Quoted(_commentedOut.Select(record => record.Cells.ElementAtOrDefault(id) ?? record.Cells[0]))}, from line {_commentedOut[0].Line}. "
                    + "To start a value with #, put it in double quotes."
            );
        }

        var above = Array.FindIndex(
            aboveHeader.Split('\n'),
            line => LooksLikeRow([.. line.Split(_header.Delimiter).Select(cell => cell.Trim('"'))])
        );
        if (above >= 0)
        {
            _sheet.Notes.Add(
                $"Line {above + 1} looks like {_schema.AThing}, but all lines above the header on line {_header.Line} were left out."
            );
        }
    }
}
