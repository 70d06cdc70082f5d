namespace Rsbd.Core.Rebalancing;

/// <summary>Spends a limited number of moves on the best whole groups: those of a full schedule, and chains that save by themselves.</summary>
internal sealed class MoveLimit(
    ResourceIndex resources,
    IReadOnlyList<Mover> movers,
    RebalanceProblem problem,
    ProgressCounter counter
)
{
    private readonly double[] _noTolls = new double[resources.Slots];

    /// <summary>The best saving for each move can leave too few for a large group, so the largest saving is tried too.</summary>
    public List<Group> Choose(List<Group> schedule) =>
        new[]
        {
            Greedily(schedule, group => group.Saving / group.Shifts.Length),
            Greedily(schedule, group => group.Saving),
        }.MaxBy(chosen => chosen.Sum(group => group.Saving))!;

    private List<Group> Greedily(List<Group> schedule, Func<Group, double> merit)
    {
        var room = resources.Room();
        var open = schedule.ToList();
        var alone = movers.ToDictionary(mover => mover, mover => Alone(mover, room));
        var chosen = new List<Group>();
        var left = problem.MaxMoves;
        while (
            open.Concat(alone.Values.OfType<Group>()).Where(group => group.Shifts.Length <= left && group.Fits(room)).MaxBy(merit)
                is { } best
        )
        {
            chosen.Add(best);
            best.Make(room);
            left -= best.Shifts.Length;
            Array.ForEach(best.Shifts, shift => alone.Remove(shift.Mover));
            open.RemoveAll(group => !group.Shifts.All(shift => alone.ContainsKey(shift.Mover)));
            foreach (var mover in alone.Where(single => single.Value?.Fits(room) == false).Select(single => single.Key).ToArray())
            {
                alone[mover] = Alone(mover, room);
            }
        }

        return chosen;
    }

    private Group? Alone(Mover mover, long[] room)
    {
        counter.Tick();
        mover.Start.GiveBack(room);
        var candidate = mover.Plan(new(room, _noTolls, Polisher.TieBreak));
        mover.Start.Take(room);
        return
            candidate is not null
            && new Group([new(mover, candidate)]) is { Pays: true } group
            && group.SizeIn(resources) <= problem.MaxGroupSize
            ? group
            : null;
    }
}
