namespace Rsbd.Core.Rebalancing;

/// <summary>
/// Splits a schedule's groups into smaller ones that still fit and pay in turn. A small group is less often overtaken by a request,
/// and serves a limit on moves better.
/// </summary>
internal static class Splitter
{
    public static List<Group> Split(ResourceIndex resources, MultiplierMethod multipliers, List<Group> groups)
    {
        var room = resources.Room();
        var parts = new List<Group>();
        foreach (var group in groups)
        {
            var rest = group;
            while (FirstPart(rest, room, multipliers) is { } part)
            {
                parts.Add(part);
                part.Make(room);
                rest = new(rest.Shifts.Except(part.Shifts));
            }

            parts.Add(rest);
            rest.Make(room);
        }

        return parts;
    }

    /// <summary>The part that saves most for each move, of those that leave a rest that can follow it.</summary>
    private static Group? FirstPart(Group group, long[] room, MultiplierMethod multipliers) =>
        group
            .Shifts.Where(seed => seed.Saving > 0)
            .Select(seed => Around(seed, group, room, multipliers))
            .OfType<Group>()
            .Where(part => part.Pays && CanFollow(new(group.Shifts.Except(part.Shifts)), part, room))
            .MaxBy(part => part.Saving / part.Shifts.Length);

    private static bool CanFollow(Group rest, Group part, long[] room)
    {
        part.Make(room);
        var can = rest.Pays && rest.Fits(room);
        part.Undo(room);
        return can;
    }

    /// <summary>A move, and those that make room for it.</summary>
    /// <returns>Null where no one move would lessen what is overfull.</returns>
    private static Group? Around(Shift seed, Group group, long[] room, MultiplierMethod multipliers)
    {
        var left = Array.ConvertAll(room, free => Math.Max(0, free));
        var chosen = new List<Shift>();
        for (
            var next = seed;
            next is not null;
            next = group
                    .Shifts.Except(chosen)
                    .Where(shift => multipliers.Overflow(shift, left) < 0)
                    .MinBy(shift => multipliers.Overflow(shift, left))
        )
        {
            chosen.Add(next);
            Array.ForEach(next.Change, use => left[use.Slot] -= use.Amount);
        }

        return left.All(free => free >= 0) ? new(chosen) : null;
    }
}
