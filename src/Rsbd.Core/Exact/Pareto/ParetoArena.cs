using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Rsbd.Core.Exact;

/// <summary>
/// Builds and stores Pareto frontiers by merging sorted lists (Nemhauser and Ullmann's method for knapsacks). One frontier at a
/// time is <em>open</em>: it is started, merged into, and closed.
/// </summary>
/// <remarks>
/// Rule 4: for each combination (x, y) within the window, the frontier has a point with X ≤ x and Y ≤ y. A point is dropped only
/// for one that is as good in both, and thinning and the floor only lower a point's figures.
/// </remarks>
internal sealed class ParetoArena(Work work) : IDisposable
{
    /// <summary>Caps the store at about 24 MB of points and 12 MB of links. Passing it ends the search like spent work.</summary>
    private const int MaxStored = 1 << 20;
    private const int MaxResolution = 16_384;

    private Point[] _points = ArrayPool<Point>.Shared.Rent(1024);
    private Point[] _open = ArrayPool<Point>.Shared.Rent(512);
    private Point[] _spare = ArrayPool<Point>.Shared.Rent(512);
    private (int Previous, int Item, int Count)[] _links = ArrayPool<(int, int, int)>.Shared.Rent(1024);
    private int _pointCount;
    private int _linkCount;
    private int _openCount;
    private bool _thinned;

    /// <summary>A frontier with more points than this is thinned.</summary>
    public int Resolution { get; private set; } = 256;

    /// <summary>The store's fill. Setting an earlier value frees everything made since.</summary>
    public (int Points, int Links) Mark
    {
        get => (_pointCount, _linkCount);
        set => (_pointCount, _linkCount) = value;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<TPoint> Points<TPoint>(Frontier<TPoint> frontier)
        where TPoint : struct => MemoryMarshal.Cast<Point, TPoint>(Stored(frontier));

    /// <summary>The link of the point that a merge started from, and the item and count that the merge added.</summary>
    public (int Previous, int Item, int Count) Follow(int link) => _links[link];

    /// <summary>Raises the resolution if it has cost anything, and says whether it did.</summary>
    public bool Sharpen()
    {
        if (!_thinned || Resolution == MaxResolution)
        {
            return false;
        }

        Resolution *= 4;
        _thinned = false;
        return true;
    }

    /// <summary>The frontier of taking nothing: one point, whose second figure is given.</summary>
    public Frontier<TPoint> Nothing<TPoint>(double second = 0)
        where TPoint : struct
    {
        _open[0] = new(0, second, -1);
        _openCount = 1;
        return Close<TPoint>();
    }

    public void OpenEmpty() => _openCount = 0;

    /// <summary>Starts a new frontier as a copy of another: the choice to add nothing.</summary>
    public void Open<TPoint>(Frontier<TPoint> from)
        where TPoint : struct
    {
        Reserve(ref _open, 0, from.Length);
        Stored(from).CopyTo(_open);
        _openCount = from.Length;
    }

    /// <summary>Adds a point to the open frontier. It costs no less than the last one, and has less loss.</summary>
    public void Append(CostLoss point)
    {
        Reserve(ref _open, _openCount, 1);
        if (_openCount > 0 && _open[_openCount - 1].X == point.Cost)
        {
            _openCount--;
        }

        _open[_openCount++] = new(point.Cost, point.Loss, point.Link);
    }

    /// <summary>Merges in each point with more instances: costs add, and the chance of being down is multiplied.</summary>
    /// <returns>Whether any of them is on the new frontier.</returns>
    public bool Merge(Frontier<CostDown> source, double cost, double factor, (int Item, int Count) added, in Window window) =>
        Merge(Stored(source), cost, factor, 0, added, window);

    /// <summary>Merges in each point with one more VNF's choice: costs add, and so do losses. The item is its link.</summary>
    public bool Merge(Frontier<CostLoss> source, CostLoss choice, in Window window) =>
        Merge(Stored(source), choice.Cost, 1, choice.Loss, (choice.Link, 0), window);

    /// <summary>Merges in each point with more instances in a room, where they still fit in what is free.</summary>
    public bool Merge(Frontier<RoomToll> source, long room, double toll, (int Item, int Count) added, long free) =>
        Merge(Stored(source), room, 1, -toll, added, new(free));

    /// <summary>Stores the open frontier.</summary>
    public Frontier<TPoint> Close<TPoint>()
        where TPoint : struct
    {
        Thin();
        Reserve(ref _points, _pointCount, _openCount);
        _open.AsSpan(0, _openCount).CopyTo(_points.AsSpan(_pointCount));
        _pointCount += _openCount;
        if (Math.Max(_pointCount, _linkCount) > MaxStored - (8 * Resolution))
        {
            work.Exhaust();
        }

        return new(_pointCount - _openCount, _openCount);
    }

    /// <summary>Stores the open frontier in place of the one stored last.</summary>
    public Frontier<CostDown> Replace(Frontier<CostDown> last)
    {
        _pointCount = last.Start;
        return Close<CostDown>();
    }

    public void Dispose()
    {
        ArrayPool<Point>.Shared.Return(_points);
        ArrayPool<Point>.Shared.Return(_open);
        ArrayPool<Point>.Shared.Return(_spare);
        ArrayPool<(int, int, int)>.Shared.Return(_links);
    }

    /// <summary>Copies the points that are below a height.</summary>
    /// <returns>The target's new count.</returns>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int CopyLower(ReadOnlySpan<Point> points, Point[] target, int count, double height)
    {
        foreach (ref readonly var point in points)
        {
            if (point.Y < height)
            {
                target[count++] = point;
            }
        }

        return count;
    }

    private static void Reserve<T>(ref T[] array, int used, int more)
    {
        if (used + more > array.Length)
        {
            var larger = ArrayPool<T>.Shared.Rent(2 * Math.Max(array.Length, (used + more + 1) / 2));
            array.AsSpan(0, used).CopyTo(larger);
            ArrayPool<T>.Shared.Return(array);
            array = larger;
        }
    }

    private ReadOnlySpan<Point> Stored<TPoint>(Frontier<TPoint> frontier)
        where TPoint : struct => new(_points, frontier.Start, frontier.Length);

    /// <summary>Merges into the open frontier each (X + dx, Y·scale + dy).</summary>
    private bool Merge(ReadOnlySpan<Point> from, double dx, double scale, double dy, (int Item, int Count) added, in Window window)
    {
        ReadOnlySpan<Point> open = _open.AsSpan(0, _openCount);
        var (maxX, maxY, floor, price, maxPriced) = window;
        var merged = _spare;
        var i = 0;
        var count = 0;
        var lowest = double.PositiveInfinity;
        var link = _linkCount;
        var seen = 0;
        foreach (ref readonly var point in from)
        {
            var x = point.X + dx;
            var y = (point.Y * scale) + dy;
            if (x > maxX || lowest <= floor)
            {
                break;
            }

            seen++;
            y = y <= floor ? 0 : y;
            if (y >= lowest || y > maxY || x + (price * y) > maxPriced)
            {
                continue;
            }

            // Most merges add nothing, so the open points are only passed over until one does.
            var passed = i;
            while (i < open.Length && (open[i].X < x || (open[i].X == x && open[i].Y <= y)))
            {
                i++;
            }

            if (link > _linkCount)
            {
                count = CopyLower(open[passed..i], merged, count, lowest);
            }

            lowest = i > 0 && open[i - 1].Y < lowest ? open[i - 1].Y : lowest;
            if (y < lowest)
            {
                if (link == _linkCount)
                {
                    Reserve(ref _spare, 0, open.Length + from.Length);
                    Reserve(ref _links, _linkCount, from.Length);
                    merged = _spare;
                    count = CopyLower(open[..i], merged, 0, double.PositiveInfinity);
                }

                _links[link] = (point.Link, added.Item, added.Count);
                merged[count++] = new(x, y, link++);
                lowest = y;
            }
        }

        work.Spend(4 + seen + (link == _linkCount ? i : open.Length));
        if (link == _linkCount)
        {
            return false;
        }

        _linkCount = link;
        _openCount = CopyLower(open[i..], merged, count, lowest);
        (_open, _spare) = (_spare, _open);
        Thin();
        return true;
    }

    /// <summary>
    /// The points in each cell of X become one, with their least X and their least Y. Cells are a power of two wide, so thinning
    /// a frontier again loses nothing more.
    /// </summary>
    private void Thin()
    {
        if (_openCount <= Resolution)
        {
            return;
        }

        var cell = Math.ScaleB(4, Math.ILogB((_open[_openCount - 1].X - _open[0].X) / Resolution));
        var last = 0;
        for (var i = 1; i < _openCount; i++)
        {
            if (Math.Floor(_open[i].X / cell) == Math.Floor(_open[last].X / cell))
            {
                _open[last] = _open[i] with { X = _open[last].X };
            }
            else
            {
                _open[++last] = _open[i];
            }
        }

        _openCount = last + 1;
        _thinned = true;
    }

    /// <summary>Any kind of point, as it is stored.</summary>
    private readonly record struct Point(double X, double Y, int Link);
}
