using Rsbd.Service.Format;

namespace Rsbd.Service.Ledger;

/// <summary>
/// A placement's row as an operation expects it, which saves a read. Writing the row checks the guess: an insert fails if
/// the row exists, and an update fails if its ETag has changed.
/// </summary>
/// <param name="Row">The row as a scan saw it, or null for an id that is probably new.</param>
internal sealed record RowGuess(PlacementRow? Row)
{
    public static readonly RowGuess Absent = new((PlacementRow?)null);
}
