using System.Text.RegularExpressions;
using Rsbd.Service.Decoding;
using Rsbd.Service.Messages;

namespace Rsbd.Cli.Files;

/// <summary>A column that a kind of file may have.</summary>
/// <param name="Synonyms">Other names, in lower case and best first. Those in one string, parted by spaces, rank alike.</param>
internal sealed record Column(string Name, params string[] Synonyms)
{
    /// <summary>Files may use this name for something else, so a column that makes no sense is noted and not refused.</summary>
    public bool MayMeanOther { get; init; }

    /// <summary>In JSON, a number under this name is something else.</summary>
    public bool IsTextOnly { get; init; }

    /// <summary>It holds dates, and not numbers.</summary>
    public bool IsTime { get; init; }

    /// <summary>The columns that together make this one needless. Beside them, its synonyms are not read.</summary>
    public string[] StandIns { get; init; } = [];
}

/// <summary>The columns of one kind of file, and how to tell them by their headers.</summary>
/// <param name="Thing">What one row is, such as "site".</param>
/// <param name="MaxRows">The most rows in a file.</param>
/// <param name="Usual">The columns that a file usually has.</param>
/// <param name="Columns">All of its columns.</param>
internal sealed partial record SheetSchema(string Thing, int MaxRows, string[] Usual, Column[] Columns)
{
    private const int Exact = 0;
    private const int Decorated = 1;

    /// <summary>The prefixes of columns that users name, such as <c>labels</c> in <c>labels.arch</c>. In JSON they are objects.</summary>
    public string[] Families { get; init; } = [];

    public string AThing => $"{("aeiou".Contains(Thing[0], StringComparison.Ordinal) ? "an" : "a")} {Thing}";

    /// <summary>Whether a header with no rows is a whole file.</summary>
    public bool MayBeEmpty { get; init; }

    /// <summary>What can hold no more than <see cref="MaxRows"/>.</summary>
    public string LimitIsOf { get; init; } = "pool";

    /// <summary>What a header has in brackets at its end, or nothing.</summary>
    public static string UnitOf(string header) => Unit().Match(header).Value.Trim().Trim('(', ')', '[', ']').Trim();

    public string? FamilyOf(string name) =>
        Array.Find(Families, family => family.Equals(JsonFields.Key(name), StringComparison.OrdinalIgnoreCase));

    public bool IsTime(string? column) => Array.Exists(Columns, known => known.Name == column && known.IsTime);

    public bool IsTextOnly(string column) => Array.Exists(Columns, known => known.Name == column && known.IsTextOnly);

    /// <summary>The contract's name for a header in any case and spacing, with or without a unit in brackets.</summary>
    public string? NameOf(string header) => Match(header)?.Column.Name;

    public bool IsSynonym(string header) => Match(header)?.Rank > Decorated;

    public bool MayMeanOther(string column) => Array.Exists(Columns, known => known.Name == column && known.MayMeanOther);

    /// <summary>Gives each column to the header that names it best.</summary>
    /// <returns>For each header, its column or null.</returns>
    /// <exception cref="UnreadableException">Two headers name a column equally well.</exception>
    public string?[] Assign(IReadOnlyList<string> headers)
    {
        var matches = headers.Select(Match).ToArray();
        var named = matches.Select(match => match?.Column.Name).ToHashSet();
        var assigned = new string?[headers.Count];
        foreach (
            var rivals in matches
                .Index()
                .Where(one => one.Item is not null)
                .GroupBy(one => one.Item!.Column.Name, StringComparer.OrdinalIgnoreCase)
        )
        {
            var (column, rank) = rivals.Select(one => one.Item!).MinBy(match => match.Rank)!;
            var best = rivals.Where(one => one.Item!.Rank == rank).Select(one => one.Index).ToArray();
            if (rank > Decorated && column.StandIns.Length > 0 && named.IsSupersetOf(column.StandIns))
            {
                continue;
            }

            if (best.Length > 1 && !column.MayMeanOther)
            {
                throw new UnreadableException(
                    $"has the column {column.Name} twice, as {Names.Quoted(best.Select(i => headers[i]))}; keep or rename one"
                );
            }

            assigned[best[0]] = column.Name;
        }

        return assigned;
    }

    private static string Letters(string text) => string.Concat(text.Where(char.IsLetterOrDigit)).ToLowerInvariant();

    [GeneratedRegex(@"[(\[][^()\[\]]*[)\]]\s*\z")]
    private static partial Regex Unit();

    private Named? Match(string header)
    {
        if (header.Split('.', 2) is [var prefix, var rest] && FamilyOf(prefix) is { } family)
        {
            // A header that is all in capitals has lost the case of its name.
            var member = Unit().Replace(rest, "").Trim();
            return new(new($"{family}.{(prefix.Any(char.IsLower) ? member : member.ToLowerInvariant())}"), Exact);
        }

        var key = JsonFields.Key(header);
        string[] spellings = [Letters(header), Letters(Unit().Replace(header, ""))];
        return Columns
            .Select(column => new Named(column, RankFor(column)))
            .Where(match => match.Rank >= 0)
            .MinBy(match => match.Rank);

        int RankFor(Column column)
        {
            var name = column.Name.ToLowerInvariant();
            if (key == name)
            {
                return Exact;
            }

            if (spellings.Contains(name) || spellings.Contains(Thing + name))
            {
                return Decorated;
            }

            var tier = Array.FindIndex(column.Synonyms, alike => alike.Split(' ').Any(spellings.Contains));
            return tier < 0 ? -1 : Decorated + 1 + tier;
        }
    }

    /// <summary>The column that a header names, and how well: the lower the rank, the better.</summary>
    private sealed record Named(Column Column, int Rank);
}
