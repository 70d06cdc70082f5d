namespace Rsbd.Cli.Files;

/// <summary>One site as its file wrote it: the text of each known column that is not blank.</summary>
/// <param name="Line">The line that it starts on.</param>
/// <param name="Cells">By the contract's name for the column.</param>
/// <param name="Faults">What is wrong with the row's shape, where its cells cannot be trusted.</param>
internal sealed record SiteEntry(int Line, IReadOnlyDictionary<string, string> Cells, IReadOnlyList<string> Faults)
{
    public const string Id = "id";
    public const string Capacity = "capacity";
    public const string Reliability = "reliability";
    public const string UnitCost = "unitCost";
    public const string Mtbf = "mtbfHours";
    public const string Mttr = "mttrHours";

    public static readonly string[] Columns = [Id, Capacity, Reliability, UnitCost, Mtbf, Mttr];
}
