using System.Runtime.InteropServices;

namespace Rsbd.Core.Exact;

/// <summary>
/// The sites that listed choices could overfill. They are all that one VNF's choice means to the room of the next, so they
/// show when two branches come to the same thing.
/// </summary>
/// <param name="model">The problem.</param>
/// <param name="ranking">Tells like sites.</param>
/// <param name="onlyRoomCounts">False where it also matters which VNFs are on a site, and not just how much they left.</param>
internal sealed class Contested(SearchModel model, SiteRanking ranking, bool onlyRoomCounts)
{
    /// <summary>Past this many, the loads that a room could still get are not told apart.</summary>
    private const int MaxLoads = 128;

    /// <summary>Most searches end before they could come to one state twice.</summary>
    private const int FirstVisitKept = 64;

    private readonly VisitedStates _visited = new();
    private readonly List<int> _sites = [];

    /// <summary>For each site that the lists use: the most instances of each VNF that a choice puts there.</summary>
    private readonly Dictionary<int, int> _rowOf = [];
    private readonly List<int> _most = [];

    private long[] _state = [];
    private int _visits;

    /// <summary>For each VNF, and each site and dimension: the loads that the later VNFs could put there, rising.</summary>
    private long[]?[]? _loads;
    private Dictionary<int, int> _twins = [];

    public void Find(ChoiceList[] lists, Work work)
    {
        _rowOf.Clear();
        _most.Clear();
        foreach (var list in lists)
        {
            work.Spend(3 * list.Picks.Count);
            foreach (var (k, e, count) in list.Picks)
            {
                if (!_rowOf.TryGetValue(e, out var row))
                {
                    row = _most.Count;
                    _rowOf[e] = row;
                    CollectionsMarshal.SetCount(_most, row + model.Count);
                    CollectionsMarshal.AsSpan(_most)[row..].Clear();
                }

                _most[row + k] = Math.Max(_most[row + k], count);
            }
        }

        _sites.Clear();
        _sites.AddRange(_rowOf.Keys.Where(CanOverfill));
        _twins = ranking.Twins(_sites);
        _state = new long[onlyRoomCounts ? _sites.Count * model.Start.Rooms.Dimensions : 0];
        _loads = null;
        _visits = 0;
        _visited.Clear();
    }

    /// <summary>
    /// Whether a VNF's choice has left the search in a state no better than one that it has been through. Two rooms count as the
    /// same where the later VNFs could put the same loads in them.
    /// </summary>
    public bool WasSearched(int k, Rooms rooms, double cost, double spent, Work work)
    {
        if (_loads is null && onlyRoomCounts && ++_visits == FirstVisitKept)
        {
            FindLoads(work);
        }

        return _loads is not null && _visited.Covers(k, StateOf(k, rooms, work), cost, spent, work);
    }

    public void MarkSearched(int k, Rooms rooms, double cost, double spent, Work work)
    {
        if (_loads is not null)
        {
            _visited.Add(k, StateOf(k, rooms, work), cost, spent);
        }
    }

    /// <summary>Of two like sites with the same room, the first takes at least as many instances as the second.</summary>
    public bool IsFirstOfItsKind(ReadOnlySpan<Pick> picks, Rooms rooms)
    {
        for (var i = 0; i < picks.Length && _twins.Count > 0; i++)
        {
            var (_, e, count) = picks[i];
            var isAlike =
                _twins.TryGetValue(e, out var twin)
                && rooms[e].SequenceEqual(rooms[twin])
                && (onlyRoomCounts || (rooms[e][0] == model.Start.Rooms[e][0] && rooms[twin][0] == model.Start.Rooms[twin][0]));
            if (isAlike && CountOn(twin, picks) < count)
            {
                return false;
            }
        }

        return true;
    }

    private static int CountOn(int site, ReadOnlySpan<Pick> picks)
    {
        foreach (var pick in picks)
        {
            if (pick.Site == site)
            {
                return pick.Count;
            }
        }

        return 0;
    }

    private static int CountUpTo(long[] loads, long free)
    {
        var count = 1;
        while (count < loads.Length && loads[count] <= free)
        {
            count++;
        }

        return count;
    }

    private long[] StateOf(int k, Rooms rooms, Work work)
    {
        var at = 0;
        foreach (var e in _sites)
        {
            foreach (var free in rooms[e])
            {
                _state[at] = _loads![(k * _state.Length) + at] is { } loads ? CountUpTo(loads, free) : free;
                at++;
            }
        }

        work.Spend(3 * _state.Length);
        return _state;
    }

    private bool CanOverfill(int e)
    {
        for (var d = 0; d < model.Start.Rooms.Dimensions; d++)
        {
            var load = 0L;
            for (var k = 0; k < model.Count; k++)
            {
                load += _most[_rowOf[e] + k] * model.Need(k, d);
            }

            if (load > model.Start.Rooms[e][d])
            {
                return true;
            }
        }

        return false;
    }

    private void FindLoads(Work work)
    {
        var dimensions = model.Start.Rooms.Dimensions;
        var loads = new List<long>();
        _loads = new long[model.Count * _state.Length][];
        for (var at = 0; at < _state.Length; at++)
        {
            var e = _sites[at / dimensions];
            var d = at % dimensions;
            long[] later = [0];
            for (var k = model.Count - 1; k >= 0 && later.Length <= MaxLoads; k--)
            {
                _loads[(k * _state.Length) + at] = later;
                loads.Clear();
                for (var count = 0; count <= _most[_rowOf[e] + k]; count++)
                {
                    foreach (var load in later)
                    {
                        if (
                            load + (count * model.Need(k, d)) is var sum
                            && sum <= model.Start.Rooms[e][d]
                            && !loads.Contains(sum)
                        )
                        {
                            loads.Add(sum);
                        }
                    }
                }

                loads.Sort();
                later = [.. loads];
                work.Spend(20 * later.Length);
            }
        }
    }
}
