namespace Rsbd.Core.Rebalancing;

/// <summary>Moves that are made in one step.</summary>
internal sealed class Group(IEnumerable<Shift> shifts)
{
    /// <summary>A saving below this share of the chains' cost is not worth a restart, and may be only rounding.</summary>
    public const double LeastSaving = 1e-6;

    public Shift[] Shifts { get; } = [.. shifts];

    public double Saving => Shifts.Sum(shift => shift.Saving);

    public bool Pays => Saving > LeastSaving * Shifts.Sum(shift => shift.Mover.Start.Cost);

    private (int Slot, long Amount)[] Change => field ??= Shift.Sum(Shifts.SelectMany(shift => shift.Change));

    /// <summary>The moves of these chains to their ends, as those are now.</summary>
    public static Group Of(IEnumerable<Mover> movers) =>
        new(movers.Where(mover => mover.Moves).Select(mover => new Shift(mover, mover.End)));

    /// <summary>Its chains, and the sites that they leave or enter.</summary>
    public int SizeIn(ResourceIndex resources)
    {
        var sites = new HashSet<int>();
        foreach (var shift in Shifts)
        {
            Array.ForEach(shift.Mover.Start.Uses, use => sites.Add(resources.SiteOf(use.Slot)));
            Array.ForEach(shift.To.Uses, use => sites.Add(resources.SiteOf(use.Slot)));
        }

        return sites.Count + Shifts.Sum(shift => shift.Mover.Placed.Size);
    }

    /// <summary>Where it adds nothing to a slot, that one may be overfull.</summary>
    public bool Fits(long[] room) => Array.TrueForAll(Change, use => use.Amount <= Math.Max(0, room[use.Slot]));

    public void Make(long[] room) => Array.ForEach(Change, use => room[use.Slot] -= use.Amount);

    public void Undo(long[] room) => Array.ForEach(Change, use => room[use.Slot] += use.Amount);
}
