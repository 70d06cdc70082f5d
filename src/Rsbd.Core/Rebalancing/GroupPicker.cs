namespace Rsbd.Core.Rebalancing;

/// <summary>Chooses the chains to move next: those whose intents, taken together, come closest to fitting and to paying.</summary>
internal sealed class GroupPicker(ResourceIndex resources, MultiplierMethod multipliers)
{
    // Against the worth of what a group overfills, these weigh what it loses, what it saves, and each site that it touches. It
    // should not save much, since later groups need savers too.
    private const double LossWeight = 0.5;
    private const double SavingWeight = 0.1;
    private const double SiteWeight = 0.02;

    /// <param name="candidates">Chains that intend to move.</param>
    /// <param name="room">What is free now.</param>
    /// <param name="maxSize">The most chains and sites.</param>
    public List<Mover> Pick(IEnumerable<Mover> candidates, long[] room, int maxSize)
    {
        var open = candidates.Select(mover => new Shift(mover, mover.Intent)).ToList();
        var left = Array.ConvertAll(room, free => Math.Max(0, free));
        var isTouched = new bool[resources.Sites.Count];
        var usualCost = Math.Max(double.Epsilon, open.Average(shift => shift.Mover.Start.Cost));
        var picked = new List<Mover>();
        var saving = 0.0;
        var size = 0;
        var paying = 0;

        int SizeOf(Shift shift) =>
            shift.Mover.Placed.Size
            + shift.Change.Count(use => use.Slot % resources.Dimensions == 0 && !isTouched[resources.SiteOf(use.Slot)]);
        double Score(Shift shift) =>
            (
                multipliers.Overflow(shift, left)
                + Imbalance(saving + shift.Saving)
                - Imbalance(saving)
                + (SiteWeight * usualCost * (SizeOf(shift) - 1))
            ) / Math.Max(shift.Mover.Start.Cost, usualCost);

        while (open.Where(shift => size + SizeOf(shift) <= maxSize).MinBy(Score) is { } best)
        {
            open.Remove(best);
            picked.Add(best.Mover);
            size += SizeOf(best);
            saving += best.Saving;
            paying = saving > 0 ? picked.Count : paying;
            foreach (var (slot, amount) in best.Change)
            {
                left[slot] -= amount;
                isTouched[resources.SiteOf(slot)] = true;
            }
        }

        return paying > 0 ? picked[..paying] : picked;
    }

    private static double Imbalance(double saving) => saving < 0 ? -LossWeight * saving : SavingWeight * saving;
}
