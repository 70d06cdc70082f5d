namespace Rsbd.Core.Rebalancing;

/// <summary>
/// Turns the chains' intents into groups that can really be made, one after another. A group's chains give up their room together,
/// and are planned in turn in what is then free, at the tolls. The other chains' intents adapt to what they took.
/// </summary>
internal sealed class Scheduler(ResourceIndex resources, MultiplierMethod multipliers, int maxGroupSize, ProgressCounter counter)
{
    /// <summary>A chain that has been in this many groups that failed stays where it is.</summary>
    private const int MostTries = 3;

    /// <summary>Chains may be planned onto other sites than they intend, so a group is picked a little smaller than it may be.</summary>
    private const double PickedShare = 0.9;

    /// <summary>The tolls adapt each time that this share of the chains has been tried.</summary>
    private const double AdaptingShare = 0.25;

    /// <summary>A group is picked from no more chains than this, which keeps the work in step with their number.</summary>
    private const int MostCandidates = 1000;

    private readonly long[] _room = resources.Room();
    private readonly GroupPicker _picker = new(resources, multipliers);

    public List<Group> Schedule(IReadOnlyList<Mover> movers)
    {
        var groups = new List<Group>();
        var pending = movers.ToDictionary(mover => mover, _ => 0);
        var sincePass = 0;
        while (
            pending.Keys.Where(mover => mover.Intent != mover.Start).Take(MostCandidates).ToArray() is { Length: > 0 } candidates
        )
        {
            var members = _picker.Pick(candidates, _room, (int)(maxGroupSize * PickedShare));
            if (Plan(members) is { } group)
            {
                groups.Add(group);
                group.Make(_room);
            }

            foreach (var mover in members.Count > 0 ? members : [.. candidates])
            {
                if (mover.Moves || ++pending[mover] == MostTries)
                {
                    multipliers.Settle(mover);
                    pending.Remove(mover);
                }
            }

            sincePass += members.Count;
            if (sincePass >= pending.Count * AdaptingShare)
            {
                multipliers.Adapt(pending.Keys);
                sincePass = 0;
            }
        }

        return groups;
    }

    /// <returns>Null where no part of these makes a group that pays and is small enough.</returns>
    private Group? Plan(List<Mover> members)
    {
        for (var count = members.Count; count > 0; count -= 1 + (count / 8))
        {
            var group = PlanInTurn(members[..count]);
            if (group is { Pays: true } && group.SizeIn(resources) <= maxGroupSize && group.Fits(_room))
            {
                return group;
            }

            members.ForEach(mover => mover.End = mover.Start);
        }

        return null;
    }

    /// <summary>Intents that fit are taken, the costliest first, and the other chains are planned in what is left.</summary>
    private Group? PlanInTurn(List<Mover> members)
    {
        var room = (long[])_room.Clone();
        members.ForEach(mover => mover.Start.GiveBack(room));
        var ordered = members.OrderByDescending(mover => mover.Intent.Cost).ToList();
        var misfits = new List<Mover>();
        foreach (var mover in ordered)
        {
            if (mover.Intent.Fits(room))
            {
                mover.End = mover.Intent;
                mover.End.Take(room);
            }
            else
            {
                misfits.Add(mover);
            }
        }

        foreach (var mover in misfits)
        {
            counter.Tick();
            if (mover.Plan(new(room, multipliers.Tolls, MultiplierMethod.Loyalty)) is not { } candidate)
            {
                return null;
            }

            mover.End = candidate;
            candidate.Take(room);
        }

        return Group.Of(members);
    }
}
