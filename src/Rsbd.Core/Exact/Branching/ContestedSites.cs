using System.Runtime.InteropServices;

namespace Rsbd.Core.Exact;

/// <summary>
/// The sites that listed choices could overfill: Σ over k of most(k, site)·need(k) > room, where most is the largest count in any
/// choice. On every other site all choices fit together, so these are all that one VNF's choice means to the room of the next.
/// </summary>
internal sealed class ContestedSites
{
    /// <summary>Past this many, the loads that a room could still get are not listed.</summary>
    private const int MaxLoads = 128;

    private readonly SearchModel _model;
    private readonly Work _work;

    /// <summary>For each site that the lists use, each VNF's most.</summary>
    private readonly Dictionary<int, int[]> _most = [];
    private readonly long[] _state;

    /// <summary>For each VNF, and each site and dimension: the loads that the later VNFs could put there, rising.</summary>
    private long[]?[]? _loads;

    public ContestedSites(SearchModel model, ChoiceList[] lists, Work work)
    {
        _model = model;
        _work = work;
        foreach (var list in lists)
        {
            work.Spend(3 * list.Picks.Count);
            foreach (var (k, e, count) in list.Picks)
            {
                var most = CollectionsMarshal.GetValueRefOrAddDefault(_most, e, out _) ??= new int[model.Count];
                most[k] = Math.Max(most[k], count);
            }
        }

        Sites = [.. _most.Keys.Where(CanOverfill)];
        _state = new long[Sites.Length * model.Start.Rooms.Dimensions];
    }

    public int[] Sites { get; }

    /// <summary>What is left for the VNFs after this one. Two rooms have the same state where the same loads fit in them.</summary>
    public long[] StateAfter(int k, Rooms rooms)
    {
        _loads ??= ListLoads();
        var at = 0;
        foreach (var e in Sites)
        {
            foreach (var free in rooms[e])
            {
                _state[at] = _loads[(k * _state.Length) + at] is { } loads ? CountUpTo(loads, free) : free;
                at++;
            }
        }

        _work.Spend(3 * _state.Length);
        return _state;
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

    private bool CanOverfill(int e)
    {
        for (var d = 0; d < _model.Start.Rooms.Dimensions; d++)
        {
            var load = 0L;
            for (var k = 0; k < _model.Count; k++)
            {
                load += _most[e][k] * _model.Need(k, d);
            }

            if (load > _model.Start.Rooms[e][d])
            {
                return true;
            }
        }

        return false;
    }

    private long[]?[] ListLoads()
    {
        var dimensions = _model.Start.Rooms.Dimensions;
        var table = new long[]?[_model.Count * _state.Length];
        var loads = new List<long>();
        for (var at = 0; at < _state.Length; at++)
        {
            var e = Sites[at / dimensions];
            var d = at % dimensions;
            long[] later = [0];
            for (var k = _model.Count - 1; k >= 0 && later.Length <= MaxLoads; k--)
            {
                table[(k * _state.Length) + at] = later;
                loads.Clear();
                for (var count = 0; count <= _most[e][k]; count++)
                {
                    foreach (var load in later)
                    {
                        var sum = load + (count * _model.Need(k, d));
                        if (sum <= _model.Start.Rooms[e][d] && !loads.Contains(sum))
                        {
                            loads.Add(sum);
                        }
                    }
                }

                loads.Sort();
                later = [.. loads];
                _work.Spend(20 * later.Length);
            }
        }

        return table;
    }
}
