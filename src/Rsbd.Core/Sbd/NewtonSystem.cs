using System.Numerics;
using MathNet.Numerics.LinearAlgebra.Double;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace Rsbd.Core.Sbd;

/// <summary>
/// The normal equations (A·H⁻¹·Aᵀ + D)·Δλ = r of one interior-point step. H is diagonal and each room constraint touches
/// its own row alone, so the room constraints are eliminated one by one, leaving two dense equations for each VNF.
/// Constraints are ordered gain, cover, room.
/// </summary>
internal sealed class NewtonSystem(ConvexProgram program, double[] slope, double[] inverseHessian)
{
    /// <summary>Lifts the diagonal by about the rounding error of the elimination, which keeps the system regular.</summary>
    private const double Lift = 1 + 1e-14;

    private readonly int _vnfs = program.Vnfs;
    private readonly DenseMatrix _reduced = new(2 * program.Vnfs);
    private readonly double[] _pivots = new double[program.Rows];
    private readonly double[] _coupling = new double[2 * program.Vnfs];
    private LU<double>? _factors;

    public void Factor(ReadOnlySpan<double> slack, ReadOnlySpan<double> price)
    {
        var size = 2 * _vnfs;
        var matrix = _reduced.Values;
        Array.Clear(matrix);
        for (var j = 0; j < size; j++)
        {
            matrix[(j * size) + j] = slack[j] / price[j];
        }

        for (var row = 0; row < program.Rows; row++)
        {
            var pivot = slack[size + row] / price[size + row];
            var cover = program.Cover(row);
            for (int v = 0, k = row * _vnfs; v < _vnfs; v++, k++)
            {
                var h = inverseHessian[k];
                pivot += h * program.Weight[k] * program.Weight[k];
                matrix[(v * size) + v] += Lift * h * slope[k] * slope[k];
                matrix[(v * size) + _vnfs + v] += h * slope[k] * cover;
                matrix[((_vnfs + v) * size) + _vnfs + v] += Lift * h * cover;
            }

            _pivots[row] = pivot;
            Couple(row);
            for (var j = 0; j < size; j++)
            {
                AddScaled(matrix.AsSpan((j * size) + j, size - j), _coupling.AsSpan(j), -_coupling[j] / pivot);
            }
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
        var right = new DenseVector(r[..size].ToArray());
        for (var row = 0; row < program.Rows; row++)
        {
            Couple(row);
            AddScaled(right.Values, _coupling, r[size + row] / _pivots[row]);
        }

        _factors!.Solve(right).AsArray().CopyTo(r);
        for (var row = 0; row < program.Rows; row++)
        {
            Couple(row);
            var sum = r[size + row];
            for (var j = 0; j < size; j++)
            {
                sum += _coupling[j] * r[j];
            }

            r[size + row] = sum / _pivots[row];
        }
    }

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

    /// <summary>The entries that tie one room constraint to the gain and cover constraints, with the sign turned.</summary>
    private void Couple(int row)
    {
        var cover = program.Cover(row);
        for (int v = 0, k = row * _vnfs; v < _vnfs; v++, k++)
        {
            var pull = inverseHessian[k] * program.Weight[k];
            _coupling[v] = pull * slope[k];
            _coupling[_vnfs + v] = pull * cover;
        }
    }
}
