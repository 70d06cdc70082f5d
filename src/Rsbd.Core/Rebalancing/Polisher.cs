namespace Rsbd.Core.Rebalancing;

/// <summary>
/// Lowers the true cost of a schedule, group by group: a few chains at a time give up their room, and are planned again in another
/// order. They may use only the room that is free after their group and after every later one, so those groups still fit.
/// </summary>
internal sealed class Polisher(ResourceIndex resources, double[] tolls, int maxGroupSize, ProgressCounter counter)
{
    /// <summary>A loyalty that breaks a tie between plans in favour of staying, and does no more.</summary>
    public const double TieBreak = Group.LeastSaving / 10;

    private const int MostAtOnce = 4;

    /// <summary>Among this few chains packing matters more than tolls can tell, so they are all replanned, at random tolls too.</summary>
    private const int FewChains = 10;

    /// <summary>A try pays between this share of the tolls and all of them.</summary>
    private const double LeastShare = 0.7;

    private readonly double[] _noTolls = new double[resources.Slots];
    private readonly Random _random = new(1);

    /// <summary>A small pool gets more tries for each chain, since there one gap left on a site weighs more.</summary>
    public static int TriesAChain(int chains) => Math.Clamp(5000 / chains, 2, 60);

    /// <param name="groups">The schedule. Its last group may take in chains that no group moves.</param>
    /// <param name="movers">All the chains.</param>
    public List<Group> Polish(List<Group> groups, IReadOnlyList<Mover> movers)
    {
        var after = resources.Room();
        groups.ForEach(group => group.Make(after));

        // From the last group back, the least that is free from each one on.
        var least = (long[])after.Clone();
        var polished = new List<Group>();
        foreach (var group in Enumerable.Reverse(groups).DefaultIfEmpty(new([])))
        {
            for (var slot = 0; slot < least.Length; slot++)
            {
                least[slot] = Math.Min(least[slot], after[slot]);
            }

            group.Undo(after);
            Mover[] members =
            [
                .. group.Shifts.Select(shift => shift.Mover),
                .. movers.Where(mover => polished.Count == 0 && !mover.Moves),
            ];
            Improve(members, least, TriesAChain(movers.Count) * members.Length);
            polished.Insert(0, Group.Of(members));
        }

        polished.RemoveAll(group => group.Shifts.Length == 0);
        return [.. polished, .. Singles(polished, movers)];
    }

    /// <summary>Moves each chain that can still save something by itself.</summary>
    private List<Group> Singles(List<Group> before, IReadOnlyList<Mover> movers)
    {
        var room = resources.Room();
        var singles = new List<Group>();
        before.ForEach(group => group.Make(room));
        for (var count = -1; count < singles.Count;)
        {
            count = singles.Count;
            foreach (var mover in movers.Where(mover => !mover.Moves))
            {
                if (TryAgain([mover], [mover], room, _noTolls))
                {
                    singles.Add(Group.Of([mover]));
                }
            }
        }

        return singles;
    }

    private void Improve(Mover[] members, long[] room, int tries)
    {
        Array.ForEach(members, mover => TryAgain([mover], members, room, _noTolls));
        for (var i = 0; i < tries && members.Length > 1; i++)
        {
            if (members.Length <= FewChains && i % 2 == 0)
            {
                _random.Shuffle(members);
                TryAgain(members, members, room, Array.ConvertAll(tolls, toll => toll * 2 * _random.NextDouble()));
                continue;
            }

            var share = LeastShare + ((1 - LeastShare) * _random.NextDouble());
            Mover[] few = [.. _random.GetItems(members, _random.Next(2, MostAtOnce + 1)).Distinct()];
            TryAgain(few, members, room, Array.ConvertAll(tolls, toll => toll * share));
        }
    }

    /// <summary>Plans a few chains in turn at tolls, and then each at true prices. It keeps that if it costs less.</summary>
    private bool TryAgain(Mover[] few, Mover[] members, long[] room, double[] paid)
    {
        var before = Array.ConvertAll(few, mover => mover.End);
        Array.ForEach(before, candidate => candidate.GiveBack(room));
        var placed = 0;
        var tolled = new Offer(room, paid, MultiplierMethod.Loyalty);
        var free = new Offer(room, _noTolls, TieBreak);
        while (placed < few.Length && Replan(few[placed], placed < few.Length - 1 ? tolled : free))
        {
            placed++;
        }

        foreach (var mover in placed == few.Length ? few[..^1] : [])
        {
            mover.End.GiveBack(room);
            if (!Replan(mover, free))
            {
                mover.End.Take(room);
            }
        }

        if (
            placed == few.Length
            && few.Sum(mover => mover.End.Cost) < before.Sum(candidate => candidate.Cost) * (1 - Group.LeastSaving)
            && CanBeMade(Group.Of(members))
        )
        {
            return true;
        }

        Array.ForEach(few[..placed], mover => mover.End.GiveBack(room));
        foreach (var (mover, candidate) in few.Zip(before))
        {
            mover.End = candidate;
            candidate.Take(room);
        }

        return false;
    }

    private bool CanBeMade(Group group) => group.Pays && group.SizeIn(resources) <= maxGroupSize;

    private bool Replan(Mover mover, Offer offer)
    {
        counter.Tick();
        if (mover.Plan(offer) is not { } candidate)
        {
            return false;
        }

        mover.End = candidate;
        candidate.Take(offer.Room);
        return true;
    }
}
