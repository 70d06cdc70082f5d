using Rsbd.Service.Format;

namespace Rsbd.Operations;

/// <summary>What an audit found in a pool as one commit left it.</summary>
/// <param name="Sites">How many sites were recounted.</param>
/// <param name="Placements">How many placements were live, stopped ones too.</param>
/// <param name="Miscounts">Faults in the counts, which a repair mends.</param>
/// <param name="Faults">Damaged rows and broken promises, in a sentence or two each.</param>
/// <param name="Notes">What an operator should know, but is recorded truly: degraded chains, sites past their capacity.</param>
/// <param name="DamagedRows">The names of the damaged rows.</param>
internal sealed record AuditReport(
    string Pool,
    int Sites,
    int Placements,
    IReadOnlyList<Miscount> Miscounts,
    IReadOnlyList<string> Faults,
    IReadOnlyList<string> Notes,
    IReadOnlyList<string> DamagedRows
)
{
    /// <summary>Null where the pool is too damaged to tell.</summary>
    public ChainCounts? Chains { get; init; }

    /// <summary>Of the books alone, which may tell truly of chains in trouble.</summary>
    public bool Clean => Miscounts.Count == 0 && Faults.Count == 0;

    /// <summary>The miscounts that were mended before this audit.</summary>
    public IReadOnlyList<Miscount>? Mended { get; init; }

    public IReadOnlyList<string>? MendedRows { get; init; }

    public IReadOnlyList<string>? DroppedRows { get; init; }
}
