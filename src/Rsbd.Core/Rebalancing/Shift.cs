namespace Rsbd.Core.Rebalancing;

/// <summary>A chain's move from where it is.</summary>
internal sealed class Shift(Mover mover, Candidate to)
{
    public Mover Mover => mover;

    public Candidate To => to;

    public double Saving => Mover.Start.Cost - To.Cost;

    /// <summary>What it adds to each slot that it leaves or enters.</summary>
    public (int Slot, long Amount)[] Change =>
        field ??= Sum(To.Uses.Concat(Mover.Start.Uses.Select(use => use with { Amount = -use.Amount })));

    public static (int Slot, long Amount)[] Sum(IEnumerable<(int Slot, long Amount)> uses) =>
        [.. uses.AggregateBy(use => use.Slot, 0L, (sum, use) => sum + use.Amount).Select(slot => (slot.Key, slot.Value))];
}
