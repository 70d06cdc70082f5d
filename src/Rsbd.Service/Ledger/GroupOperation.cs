using Rsbd.Service.Deciding;
using Rsbd.Service.Format;

namespace Rsbd.Service.Ledger;

/// <summary>As an <see cref="Operation{T}"/>, for a decision on several placements at once.</summary>
/// <param name="Ids">The placements that it concerns.</param>
/// <param name="Decide">Gets the pool and what is stored of each id, in their order; gives an answer and a change, if any.</param>
internal sealed record GroupOperation<T>(
    IReadOnlyList<string> Ids,
    Func<Snapshot?, Placement?[], (T Answer, Change? Change)> Decide
);
