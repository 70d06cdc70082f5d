using System.Buffers;
using System.Runtime.CompilerServices;

namespace Rsbd.Core.Exact;

/// <summary>A Pareto-optimal choice. <paramref name="Link"/> leads back through the options that made it, or is −1.</summary>
internal readonly record struct Step(double X, double Y, int Link);

/// <summary>Steps in a <see cref="Staircases"/> store, with X rising and Y falling.</summary>
internal readonly record struct Stair(int Start, int Length);

/// <summary>An option to take on top of every step of a stair: X grows by Dx, and Y becomes Y·Scale + Dy.</summary>
internal readonly record struct Option(double Dx, double Scale, double Dy, int Item, int Count);

/// <summary>
/// Steps past MaxX or MaxY, or with X + Rate·Y past MaxSum, are dropped. A Y at or below Floor becomes 0 and ends the
/// stair.
/// </summary>
internal readonly record struct Window(
    double MaxX,
    double MaxY = double.PositiveInfinity,
    double Floor = double.NegativeInfinity,
    double Rate = 0,
    double MaxSum = double.PositiveInfinity
);

/// <summary>
/// Builds and stores Pareto frontiers, all of whose work is one merge. A stair that outgrows <see cref="Resolution"/>
/// is thinned optimistically (a run of steps becomes one with the best X and the best Y), so bounds stay true.
/// </summary>
internal sealed class Staircases(Work work) : IDisposable
{
    /// <summary>Caps the store at about 24 MB of steps and 12 MB of links. Passing it ends the search like spent work.</summary>
    private const int MaxStored = 1 << 20;
    private const int MaxResolution = 16_384;

    private Step[] _steps = ArrayPool<Step>.Shared.Rent(1024);
    private Step[] _open = ArrayPool<Step>.Shared.Rent(512);
    private Step[] _spare = ArrayPool<Step>.Shared.Rent(512);
    private (int Previous, int Item, int Count)[] _links = ArrayPool<(int, int, int)>.Shared.Rent(1024);
    private int _stepCount;
    private int _linkCount;
    private int _openCount;
    private bool _thinned;

    public int Resolution { get; private set; } = 256;

    /// <summary>The store's fill. Setting an earlier value frees everything made since.</summary>
    public (int Steps, int Links) Mark
    {
        get => (_stepCount, _linkCount);
        set => (_stepCount, _linkCount) = value;
    }

    public ReadOnlySpan<Step> this[Stair stair]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => new(_steps, stair.Start, stair.Length);
    }

    /// <summary>The least X among the steps whose Y is at most <paramref name="y"/>, or infinity.</summary>
    public static double LeastX(ReadOnlySpan<Step> steps, double y)
    {
        var low = 0;
        var high = steps.Length;
        while (low < high)
        {
            var middle = (low + high) >> 1;
            if (steps[middle].Y <= y)
            {
                high = middle;
            }
            else
            {
                low = middle + 1;
            }
        }

        return low < steps.Length ? steps[low].X : double.PositiveInfinity;
    }

    /// <summary>The least Y among the steps whose X is at most <paramref name="x"/>. The first step must be one.</summary>
    public static double LeastY(ReadOnlySpan<Step> steps, double x)
    {
        var low = 1;
        var high = steps.Length;
        while (low < high)
        {
            var middle = (low + high) >> 1;
            if (steps[middle].X > x)
            {
                high = middle;
            }
            else
            {
                low = middle + 1;
            }
        }

        return steps[low - 1].Y;
    }

    /// <summary>Raises the resolution if it has cost anything, and says whether it did.</summary>
    public bool Sharpen()
    {
        if (!_thinned || Resolution == MaxResolution)
        {
            return false;
        }

        Resolution = Resolution * 4;
        _thinned = false;
        return true;
    }

    public (int Previous, int Item, int Count) Follow(int link) => _links[link];

    public Stair Single(double y)
    {
        _open[0] = new(0, y, -1);
        _openCount = 1;
        return Close();
    }

    /// <summary>Starts a new stair as a copy of another: the choice to take no option.</summary>
    public void Open(Stair from)
    {
        Reserve(ref _open, 0, from.Length);
        this[from].CopyTo(_open);
        _openCount = from.Length;
    }

    /// <summary>Adds a step to the open stair. Its X is no lower than the last one's, and its Y is lower.</summary>
    public void Append(Step step)
    {
        Reserve(ref _open, _openCount, 1);
        _openCount -= _openCount > 0 && _open[_openCount - 1].X == step.X ? 1 : 0;
        _open[_openCount++] = step;
    }

    /// <summary>Merges into the open stair every step of <paramref name="source"/> with an option taken.</summary>
    /// <returns>Whether any of them is on the new frontier.</returns>
    public bool Merge(Stair source, in Option option, in Window window)
    {
        var from = this[source];
        ReadOnlySpan<Step> open = _open.AsSpan(0, _openCount);
        var (dx, scale, dy, item, itemCount) = option;
        var (maxX, maxY, floor, rate, maxSum) = window;
        var merged = _spare;
        var i = 0;
        var count = 0;
        var lowest = double.PositiveInfinity;
        var link = _linkCount;
        var seen = 0;
        foreach (ref readonly var step in from)
        {
            var x = step.X + dx;
            var y = (step.Y * scale) + dy;
            if (x > maxX || lowest <= floor)
            {
                break;
            }

            seen++;
            y = y <= floor ? 0 : y;
            if (y >= lowest || y > maxY || x + (rate * y) > maxSum)
            {
                continue;
            }

            // Most options add nothing, so the open steps are only passed over until one does.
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

                _links[link] = (step.Link, item, itemCount);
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
        count = CopyLower(open[i..], merged, count, lowest);
        (_open, _spare) = (_spare, _open);
        _openCount = count;
        if (count > Resolution)
        {
            Thin();
        }

        return true;
    }

    /// <summary>Stores the open stair.</summary>
    public Stair Close()
    {
        if (_openCount > Resolution)
        {
            Thin();
        }

        Reserve(ref _steps, _stepCount, _openCount);
        _open.AsSpan(0, _openCount).CopyTo(_steps.AsSpan(_stepCount));
        _stepCount += _openCount;
        if (Math.Max(_stepCount, _linkCount) > MaxStored - (8 * Resolution))
        {
            work.Exhaust();
        }

        return new(_stepCount - _openCount, _openCount);
    }

    /// <summary>Stores the open stair in place of the one stored last.</summary>
    public Stair Replace(Stair last)
    {
        _stepCount = last.Start;
        return Close();
    }

    public void Dispose()
    {
        ArrayPool<Step>.Shared.Return(_steps);
        ArrayPool<Step>.Shared.Return(_open);
        ArrayPool<Step>.Shared.Return(_spare);
        ArrayPool<(int, int, int)>.Shared.Return(_links);
    }

    /// <summary>Copies the steps of a stair that are below a height.</summary>
    /// <returns>The target's new count.</returns>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int CopyLower(ReadOnlySpan<Step> steps, Step[] target, int count, double height)
    {
        foreach (ref readonly var step in steps)
        {
            if (step.Y < height)
            {
                target[count++] = step;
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

    /// <summary>Cells are a power of two wide, so thinning a stair again loses nothing more.</summary>
    private void Thin()
    {
        var cell = Math.ScaleB(4, Math.ILogB(Math.Max(1e-300, (_open[_openCount - 1].X - _open[0].X) / Resolution)));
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
}
