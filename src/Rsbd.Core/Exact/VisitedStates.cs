using System.Runtime.InteropServices;

namespace Rsbd.Core.Exact;

/// <summary>
/// Remembers where the search has been. Two ways of placing the first VNFs that leave the same room on every tight site
/// have the same futures, so the one that is no cheaper and no more reliable need not be followed.
/// </summary>
internal sealed class VisitedStates
{
    /// <summary>About 8 MB of rooms. Past it, states are still looked up but no longer added.</summary>
    private const int MaxRooms = 1 << 20;
    private const int MaxStates = 1 << 17;

    private readonly Dictionary<long, int> _latest = [];
    private readonly List<(int Depth, double Cost, double Loss, int Earlier)> _states = [];
    private readonly List<long> _rooms = [];

    public void Clear()
    {
        _latest.Clear();
        _states.Clear();
        _rooms.Clear();
    }

    /// <summary>Whether a state as good has been searched to its end.</summary>
    public bool Covers(int depth, ReadOnlySpan<long> rooms, double cost, double loss, Work work)
    {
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

    public void Add(int depth, ReadOnlySpan<long> rooms, double cost, double loss)
    {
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
