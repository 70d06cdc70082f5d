using System.Runtime.InteropServices;

namespace Rsbd.Core.Exact;

/// <summary>
/// Rule 15: two ways of placing the first VNFs that leave the contested sites in the same state can be finished in the same ways.
/// Once one has been searched to its end, another with cost ≥ its cost and loss ≥ its loss need not be. That holds only where
/// losses add up, whichever sites the VNFs share.
/// </summary>
internal sealed class TranspositionTable(ContestedSites contested, Risk risk, Work work)
{
    /// <summary>About 8 MB of rooms. Past it, states are still looked up but no longer added.</summary>
    private const int MaxRooms = 1 << 20;
    private const int MaxStates = 1 << 17;

    /// <summary>Most searches end before they could come to one state twice.</summary>
    private const int FirstVisitKept = 64;

    private readonly Dictionary<long, int> _latest = [];
    private readonly List<(int Depth, double Cost, double Loss, int Earlier)> _states = [];
    private readonly List<long> _rooms = [];
    private int _visits;

    /// <summary>Whether a state as good has been searched to its end.</summary>
    public bool Covers(int depth, Rooms left, double cost, double loss)
    {
        if (!risk.IsAdditive || ++_visits < FirstVisitKept)
        {
            return false;
        }

        var rooms = contested.StateAfter(depth, left);
        work.Spend(12 + (rooms.Length / 2));
        for (var i = _latest.GetValueOrDefault(HashOf(depth, rooms), -1); i >= 0; i = _states[i].Earlier)
        {
            work.Spend(2);
            if (
                _states[i] is var seen
                && seen.Cost <= cost
                && seen.Loss <= loss
                && seen.Depth == depth
                && CollectionsMarshal.AsSpan(_rooms).Slice(i * rooms.Length, rooms.Length).SequenceEqual(rooms)
            )
            {
                return true;
            }
        }

        return false;
    }

    public void Add(int depth, Rooms left, double cost, double loss)
    {
        if (_visits < FirstVisitKept)
        {
            return;
        }

        var rooms = contested.StateAfter(depth, left);
        if (_states.Count < MaxStates && _rooms.Count + rooms.Length <= MaxRooms)
        {
            var hash = HashOf(depth, rooms);
            _states.Add((depth, cost, loss, _latest.GetValueOrDefault(hash, -1)));
            _latest[hash] = _states.Count - 1;
            _rooms.AddRange(rooms);
        }
    }

    private static long HashOf(int depth, ReadOnlySpan<long> rooms)
    {
        long hash = depth;
        foreach (var room in rooms)
        {
            hash = unchecked((hash * 6364136223846793005) + room);
        }

        return hash;
    }
}
