using Rsbd.Service.Decoding;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Files;

/// <summary>Settles a number such as <c>1,000</c> by what the rest of its CSV file shows, or leaves it in doubt.</summary>
internal sealed class DecimalMarks
{
    private readonly char? _delimiter;
    private readonly ILookup<string, char> _shown;

    /// <param name="csv">The file.</param>
    /// <param name="isNumeric">Whether a column's values are evidence.</param>
    public DecimalMarks(Sheet csv, Func<string, bool> isNumeric)
    {
        _delimiter = csv.Delimiter;
        _shown = csv
            .Rows.SelectMany(row => row.Cells.Where(cell => isNumeric(cell.Key)))
            .Select(cell => (Column: cell.Key, Mark: Shown(cell.Key, cell.Value.Text)))
            .Where(cell => cell.Mark is not null)
            .Distinct()
            .ToLookup(cell => cell.Column, cell => cell.Mark!.Value);
    }

    public char? For(string column, WrittenNumber number)
    {
        if (!number.IsAmbiguous || _shown[column].Any())
        {
            return _shown[column].Count() == 1 ? _shown[column].First() : null;
        }

        // Semicolons come with decimal commas, so among them a point proves less.
        var inFile = _shown.SelectMany(marks => marks).Distinct().ToArray();
        var written = number.Text.Contains('.', StringComparison.Ordinal) ? '.' : ',';
        return (inFile, written, _delimiter == ';') switch
        {
            (['.'], _, false) or ([], '.', false) => '.',
            ([','], '.', _) when _delimiter != ',' => ',',

            // Three decimals are ordinary, but three zeros are likelier a thousand from another file.
            ([var mark], _, _) when mark == written && !number.Text.EndsWith("000", StringComparison.Ordinal) => mark,
            _ => null,
        };
    }

    /// <summary>A reliability has no thousands, so any mark in one is a decimal mark.</summary>
    private static char? Shown(string column, string text) =>
        column == RowReader.Reliability
            ? text.Cast<char?>().FirstOrDefault(c => c is '.' or ',')
            : WrittenNumber.TryRead(Units.Split(RowReader.WithoutCurrency(text)).Number)?.Shows;
}
