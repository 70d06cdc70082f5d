using System.Numerics;
using System.Runtime.CompilerServices;
using MathNet.Numerics.LinearAlgebra.Double;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace Rsbd.Core.Sbd;

/// <summary>
/// The normal equations (A·H⁻¹·Aᵀ + D)·Δλ = r of one interior-point step. H is diagonal, and a row's own constraints are tied
/// only to the gains around it and to cover. So they are eliminated row by row, from the sites outward, which leaves two
/// dense equations for each VNF.
/// </summary>
internal sealed class NewtonSystem
{
    /// <summary>Lifts the diagonal by about the rounding error of the elimination, which keeps the system regular.</summary>
    private const double Lift = 1 + 1e-14;

    private readonly ConvexProgram _program;
    private readonly double[] _slope;
    private readonly double[] _inverseHessian;
    private readonly int _vnfs;
    private readonly DenseMatrix _reduced;

    /// <summary>For the chain and each domain, by its first gain constraint: the equations of its gains and cover.</summary>
    private readonly Dictionary<int, double[]> _blocks = [];

    /// <summary>For each row, its own equations once eliminated: a line each, over its own constraints, gains and cover.</summary>
    private readonly double[] _lines;
    private readonly int[] _firstLine;
    private LU<double>? _factors;

    public NewtonSystem(ConvexProgram program, double[] slope, double[] inverseHessian)
    {
        _program = program;
        _slope = slope;
        _inverseHessian = inverseHessian;
        _vnfs = program.Vnfs;
        _reduced = new(2 * _vnfs);
        _blocks[0] = _reduced.Values;
        _firstLine = new int[program.Rows + 1];
        for (var row = 0; row < program.Rows; row++)
        {
            _firstLine[row + 1] = _firstLine[row] + (OwnOf(row) * (OwnOf(row) + (2 * _vnfs)));
            if (program.IsDomain(row))
            {
                _blocks[program.FirstOwn(row)] = new double[4 * _vnfs * _vnfs];
            }
        }

        _lines = new double[_firstLine[^1]];
    }

    public void Factor(ReadOnlySpan<double> slack, ReadOnlySpan<double> price)
    {
        var size = 2 * _vnfs;
        var matrix = _reduced.Values;
        Array.Clear(_lines);
        foreach (var block in _blocks.Values)
        {
            Array.Clear(block);
        }

        for (var j = 0; j < size; j++)
        {
            matrix[(j * size) + j] = slack[j] / price[j];
        }

        for (var row = 0; row < _program.Rows; row++)
        {
            var own = OwnOf(row);
            var first = _program.FirstOwn(row);
            var lines = LinesOf(row);
            var around = _program.GainsOf(row) == 0 ? matrix : _blocks[_program.GainsOf(row)];
            for (var i = 0; i < own; i++)
            {
                lines[(i * (own + size)) + i] = slack[first + i] / price[first + i];
            }

            AddVariables(row, lines, around);
            if (_program.IsDomain(row))
            {
                AddContents(_blocks[first], lines, around);
            }

            Eliminate(own, lines, around);
        }

        for (var j = 0; j < size; j++)
        {
            for (var i = 0; i < j; i++)
            {
                matrix[(j * size) + i] = matrix[(i * size) + j];
            }
        }

        _factors = _reduced.LU();
    }

    /// <summary>Replaces r with Δλ.</summary>
    public void Solve(Span<double> r)
    {
        var size = 2 * _vnfs;
        var cover = r.Slice(_vnfs, _vnfs);
        for (var row = 0; row < _program.Rows; row++)
        {
            var own = r.Slice(_program.FirstOwn(row), OwnOf(row));
            var gains = r.Slice(_program.GainsOf(row), _vnfs);
            for (var i = 0; i < own.Length; i++)
            {
                var line = _lines.AsSpan(_firstLine[row] + (i * (own.Length + size)), own.Length + size);
                var scale = -own[i] / line[i];
                AddScaled(own[(i + 1)..], line[(i + 1)..], scale);
                AddScaled(gains, line[own.Length..], scale);
                AddScaled(cover, line[(own.Length + _vnfs)..], scale);
            }
        }

        _factors!.Solve(new DenseVector(r[..size].ToArray())).AsArray().CopyTo(r);
        for (var row = _program.Rows - 1; row >= 0; row--)
        {
            var own = r.Slice(_program.FirstOwn(row), OwnOf(row));
            var gains = r.Slice(_program.GainsOf(row), _vnfs);
            for (var i = own.Length - 1; i >= 0; i--)
            {
                var line = _lines.AsSpan(_firstLine[row] + (i * (own.Length + size)), own.Length + size);
                own[i] =
                    (
                        own[i]
                        - Dot(own[(i + 1)..], line[(i + 1)..])
                        - Dot(gains, line[own.Length..])
                        - Dot(cover, line[(own.Length + _vnfs)..])
                    ) / line[i];
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddScaled(Span<double> target, ReadOnlySpan<double> source, double scale)
    {
        var i = 0;
        for (; i <= target.Length - Vector<double>.Count; i += Vector<double>.Count)
        {
            (new Vector<double>(target[i..]) + (new Vector<double>(source[i..]) * scale)).CopyTo(target[i..]);
        }

        for (; i < target.Length; i++)
        {
            target[i] += source[i] * scale;
        }
    }

    private static double Dot(ReadOnlySpan<double> left, ReadOnlySpan<double> right)
    {
        var sum = 0.0;
        for (var i = 0; i < left.Length; i++)
        {
            sum += left[i] * right[i];
        }

        return sum;
    }

    private int OwnOf(int row) => _program.IsDomain(row) ? _vnfs : _program.RoomsOf(row);

    private Span<double> LinesOf(int row) => _lines.AsSpan(_firstLine[row].._firstLine[row + 1]);

    /// <summary>Adds a row's part of A·H⁻¹·Aᵀ. Only the upper triangle of any matrix is kept.</summary>
    private void AddVariables(int row, Span<double> lines, double[] around)
    {
        var size = 2 * _vnfs;
        var own = OwnOf(row);
        var rooms = _program.RoomsOf(row);
        var cover = _program.Cover(row);
        var weights = _program.Weight;
        for (int v = 0, k = row * _vnfs; v < _vnfs; v++, k++)
        {
            var h = _inverseHessian[k];
            around[(v * size) + v] += Lift * h * _slope[k] * _slope[k];
            around[(v * size) + _vnfs + v] += h * _slope[k] * cover;
            around[((_vnfs + v) * size) + _vnfs + v] += Lift * h * cover;
            if (rooms == 0)
            {
                lines[(v * (own + size)) + v] += Lift * h;
                lines[(v * (own + size)) + own + v] = -h * _slope[k];
            }

            for (var d = 0; d < rooms; d++)
            {
                var pull = h * weights[(k * _program.Dimensions) + d];
                var line = d * (own + size);
                lines[line + own + v] = -pull * _slope[k];
                lines[line + own + _vnfs + v] = -pull * cover;
                for (var other = d; other < rooms; other++)
                {
                    lines[line + other] += (other == d && d > 0 ? Lift : 1) * pull * weights[(k * _program.Dimensions) + other];
                }
            }
        }
    }

    /// <summary>Adds what the rows inside a domain left: its gains are now its own constraints, and cover is passed on.</summary>
    private void AddContents(double[] contents, Span<double> lines, double[] around)
    {
        var size = 2 * _vnfs;
        for (var v = 0; v < _vnfs; v++)
        {
            var line = lines.Slice(v * (_vnfs + size), _vnfs + size);
            AddScaled(line[v.._vnfs], contents.AsSpan((v * size) + v), 1);
            AddScaled(line[size..], contents.AsSpan((v * size) + _vnfs), 1);
        }

        AddScaled(around.AsSpan(_vnfs * size), contents.AsSpan(_vnfs * size), 1);
    }

    private void Eliminate(int own, Span<double> lines, double[] around)
    {
        var size = 2 * _vnfs;
        var width = own + size;
        for (var i = 0; i < own; i++)
        {
            var line = lines.Slice(i * width, width);
            var overPivot = -1 / line[i];
            for (var later = i + 1; later < own; later++)
            {
                AddScaled(lines.Slice((later * width) + later, width - later), line[later..], line[later] * overPivot);
            }

            for (var j = 0; j < size; j++)
            {
                if (line[own + j] != 0)
                {
                    AddScaled(around.AsSpan((j * size) + j, size - j), line[(own + j)..], line[own + j] * overPivot);
                }
            }
        }
    }
}
