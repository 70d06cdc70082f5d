using System.Runtime.CompilerServices;

namespace Rsbd.Core.Sbd;

/// <summary>How the variables of one row of a <see cref="ConvexProgram"/> enter its constraints: their columns of A.</summary>
internal readonly struct RowTerms(ConvexProgram program, int row)
{
    private readonly double[] _weights = program.Weight;
    private readonly int _dimensions = program.Dimensions;
    private readonly int _vnfs = program.Vnfs;
    private readonly int _own = program.FirstOwn(row);
    private readonly int _rooms = program.RoomsOf(row);
    private readonly double _cover = program.Cover(row);

    /// <summary>The first of the gain constraints that the row adds to.</summary>
    public int Gains { get; } = program.GainsOf(row);

    /// <summary>What one more unit of the variable k, of the VNF v, is worth at some prices of the constraints.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Worth(int v, int k, double slope, double[] prices)
    {
        var worth = (slope * prices[Gains + v]) + (_cover * prices[_vnfs + v]);
        if (_rooms == 0)
        {
            return worth - prices[_own + v];
        }

        worth -= _weights[k * _dimensions] * prices[_own];
        for (var d = 1; d < _rooms; d++)
        {
            worth -= _weights[(k * _dimensions) + d] * prices[_own + d];
        }

        return worth;
    }

    /// <summary>Adds an amount of the variable k, with its gain, to the constraints' values.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(int v, int k, double gain, double amount, double[] values)
    {
        values[Gains + v] += gain;
        values[_vnfs + v] += _cover * amount;
        if (_rooms == 0)
        {
            values[_own + v] -= amount;
            return;
        }

        values[_own] -= _weights[k * _dimensions] * amount;
        for (var d = 1; d < _rooms; d++)
        {
            values[_own + d] -= _weights[(k * _dimensions) + d] * amount;
        }
    }
}
