namespace Rsbd.Core.Rebalancing;

/// <summary>One way to place a chain, with the room that it takes.</summary>
/// <param name="Plan">Its instances and its true cost.</param>
/// <param name="Uses">What it takes of each slot. Instances that the chain must keep are left out, since they never move.</param>
/// <param name="Moved">The share of its instances that are on sites where their VNF does not run now.</param>
internal sealed record Candidate(Plan Plan, (int Slot, long Amount)[] Uses, double Moved)
{
    public double Cost => Plan.Cost;

    /// <summary>Its cost with a toll on each unit that it takes.</summary>
    public double CostAt(double[] tolls)
    {
        var cost = Cost;
        foreach (var (slot, amount) in Uses)
        {
            cost += tolls[slot] * amount;
        }

        return cost;
    }

    public bool Fits(long[] room) => Array.TrueForAll(Uses, use => use.Amount <= room[use.Slot]);

    public void Take(long[] room) => Add(room, -1);

    public void GiveBack(long[] room) => Add(room, 1);

    private void Add(long[] room, int sign)
    {
        foreach (var (slot, amount) in Uses)
        {
            room[slot] += sign * amount;
        }
    }
}
