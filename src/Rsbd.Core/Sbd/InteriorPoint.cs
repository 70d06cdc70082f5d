using System.Runtime.CompilerServices;

namespace Rsbd.Core.Sbd;

/// <summary>
/// A primal-dual interior-point method for a <see cref="ConvexProgram"/>, with Mehrotra's predictor and corrector.
/// Its verdicts do not rest on its own convergence: every iterate gives a true lower bound (the Lagrangian's tangent
/// plane, minimised over the variables' ranges), and a verdict is that bound meeting a feasible cost, or passing any.
/// </summary>
internal sealed class InteriorPoint
{
    /// <summary>The relative gap and infeasibility that count as optimal once rounding stops further progress.</summary>
    public const double Acceptable = 1e-6;

    private const double Wanted = 1e-9;
    private const int MaxIterations = 80;

    private readonly ConvexProgram _program;
    private readonly NewtonSystem _system;
    private readonly int _vnfs;

    // A variable's value, the multipliers of its bounds, its gain's slope, and the Lagrangian's gradient.
    private readonly double[] _x;
    private readonly double[] _low;
    private readonly double[] _high;
    private readonly double[] _slope;
    private readonly double[] _gradient;
    private readonly double[] _inverseHessian;
    private readonly double[] _dx;
    private readonly double[] _aimLow;
    private readonly double[] _aimHigh;
    private readonly double[] _overX;
    private readonly double[] _overHeadroom;

    // A constraint's value, slack and multiplier.
    private readonly double[] _value;
    private readonly double[] _slack;
    private readonly double[] _price;
    private readonly double[] _dSlack;
    private readonly double[] _dPrice;
    private readonly double[] _aim;
    private int _pairs;

    private InteriorPoint(ConvexProgram program)
    {
        var n = program.Cost.Length;
        var m = program.Constraints;
        _program = program;
        _vnfs = program.Vnfs;
        _x = new double[n];
        _low = new double[n];
        _high = new double[n];
        _slope = new double[n];
        _gradient = new double[n];
        _inverseHessian = new double[n];
        _dx = new double[n];
        _aimLow = new double[n];
        _aimHigh = new double[n];
        _overX = new double[n];
        _overHeadroom = new double[n];
        _value = new double[m];
        _slack = new double[m];
        _price = new double[m];
        _dSlack = new double[m];
        _dPrice = new double[m];
        _aim = new double[m];
        _system = new NewtonSystem(program, _slope, _inverseHessian);
    }

    public RelaxationStatus Status { get; private set; } = RelaxationStatus.Unsettled;

    /// <summary>The dual bound at the final multipliers, in the program's scaled cost.</summary>
    public double Bound { get; private set; }

    /// <summary>The instance counts.</summary>
    public double[] Counts => _x[..(_program.SiteRows * _vnfs)];

    /// <summary>The constraints' multipliers.</summary>
    public ReadOnlySpan<double> Prices => _price;

    public static InteriorPoint Solve(ConvexProgram program)
    {
        var solver = new InteriorPoint(program);
        solver.Run(bold: true);
        if (solver.Status == RelaxationStatus.Unsettled)
        {
            solver.Run(bold: false);
        }

        return solver;
    }

    /// <param name="bold">Long steps solve nearly every program quickly; short ones are for those on which they cycle.</param>
    private void Run(bool bold)
    {
        Start();
        var previous = double.PositiveInfinity;
        for (var iteration = 0; iteration < (bold ? MaxIterations : 4 * MaxIterations); iteration++)
        {
            var (cost, bound, shortfall, centre) = Evaluate();
            var error = Math.Max(shortfall, Math.Abs(cost - bound) / Math.Max(cost, 1e-3));
            if (!double.IsFinite(error))
            {
                Bound = 0;
                return;
            }

            Bound = Math.Max(0, bound);
            if (bound > (_program.CostOfEverything * (1 + Acceptable)) + Acceptable)
            {
                Status = RelaxationStatus.Infeasible;
                return;
            }

            if (error < Wanted || (error < Acceptable && error > previous / 2))
            {
                Status = RelaxationStatus.Solved;
                return;
            }

            previous = error;
            _system.Factor(_slack, _price);
            if (bold)
            {
                Aim(0, correct: false);
                var (primal, dual) = Direct();
                var reach = Math.Min(primal, dual);
                Aim(centre * Math.Max(1e-3, Math.Pow(1 - reach, 2)), correct: reach > 0.2);
            }
            else
            {
                Aim(centre * 0.3, correct: false);
            }

            var (primalStep, dualStep) = Direct();
            var step = Math.Min(primalStep, dualStep) * (bold ? 0.99 : 0.6);
            Move(step);
        }
    }

    /// <summary>
    /// A point inside every range that spreads about two instances of each VNF, with all pairs equally centred.
    /// </summary>
    private void Start()
    {
        var upper = _program.Upper;

        _pairs = _value.Length;
        var cost = 0.0;
        for (var k = 0; k < _x.Length; k++)
        {
            _x[k] = Math.Min(upper[k] / 2, k < _program.SiteRows * _vnfs ? 3.0 / (_program.SiteRows + 1) : 1);
            foreach (var weight in _program.Weight.AsSpan(k * _program.Dimensions, _program.Dimensions))
            {
                _x[k] = Math.Min(_x[k], 0.5 / (_vnfs * weight));
            }

            _pairs += upper[k] > 0 ? 2 : 0;
            cost += _program.Cost[k] * _x[k];
        }

        var centre = Math.Max(1, cost) / Math.Sqrt(_pairs);
        for (var k = 0; k < _x.Length; k++)
        {
            _low[k] = upper[k] > 0 ? centre / _x[k] : 0;
            _high[k] = upper[k] > 0 ? centre / (upper[k] - _x[k]) : 0;
        }

        Array.Fill(_slack, 1);
        Array.Fill(_price, centre);
    }

    private (double Cost, double Bound, double Shortfall, double Centre) Evaluate()
    {
        var upper = _program.Upper;
        var costs = _program.Cost;
        var cost = 0.0;
        var descent = 0.0;
        var products = 0.0;
        for (var v = 0; v < _vnfs; v++)
        {
            _value[v] = _program.RunningGain(v);
            _value[_vnfs + v] = _program.RunningCover(v);
        }

        // A domain's gain with no variable in it gets a value that never binds.
        for (var row = 0; row < _program.Rows; row++)
        {
            var own = _program.FirstOwn(row);
            _value.AsSpan(own, _program.RoomsOf(row)).Fill(1);
            for (var v = 0; v < _vnfs && _program.IsDomain(row); v++)
            {
                _value[own + v] = upper[(row * _vnfs) + v] > 0 ? 0 : 1;
            }
        }

        for (var row = 0; row < _program.Rows; row++)
        {
            var terms = new RowTerms(_program, row);
            var isShare = row == _program.Rows - 1;
            for (int v = 0, k = row * _vnfs; v < _vnfs; v++, k++)
            {
                if (upper[k] == 0)
                {
                    continue;
                }

                var x = _x[k];
                var headroom = upper[k] - _x[k];
                var (gain, slope, bend) = _program.GainAt(row, v, x);
                var gainPrice = _price[terms.Gains + v];
                var gradient = costs[k] - terms.Worth(v, k, slope, _price);
                _slope[k] = slope;
                _gradient[k] = gradient;

                // A share's gain is a logarithm, which Newton's method overshoots unless it is treated as a barrier is.
                var curvature = isShare ? Math.Max(gainPrice * bend, _price[^1] * slope) : gainPrice * bend;
                _overX[k] = 1 / x;
                _overHeadroom[k] = 1 / headroom;
                _inverseHessian[k] = 1 / (curvature + (_low[k] * _overX[k]) + (_high[k] * _overHeadroom[k]));
                terms.Add(v, k, gain, x, _value);
                cost += costs[k] * x;
                descent +=
                    isShare ? (_price[^1] * x) - (gainPrice * gain) - _program.BestShare(gainPrice, _price[^1])
                    : gradient > 0 ? gradient * x
                    : -gradient * headroom;
                products += (_low[k] * x) + (_high[k] * headroom);
            }
        }

        var bound = cost - descent;
        var shortfall = 0.0;
        for (var j = 0; j < _value.Length; j++)
        {
            bound -= _price[j] * _value[j];
            shortfall = Math.Max(shortfall, -_value[j]);
            products += _price[j] * _slack[j];
        }

        return (cost, bound, shortfall, products / _pairs);
    }

    /// <summary>
    /// Sets what each product of a slack and its multiplier should become, less the last direction's second-order term.
    /// </summary>
    private void Aim(double centre, bool correct)
    {
        if (!correct)
        {
            Array.Fill(_aimLow, centre);
            Array.Fill(_aimHigh, centre);
            Array.Fill(_aim, centre);
            return;
        }

        for (var k = 0; k < _x.Length; k++)
        {
            if (_program.Upper[k] > 0)
            {
                var (low, high) = BoundSteps(k);
                _aimLow[k] = centre - (_dx[k] * low);
                _aimHigh[k] = centre + (_dx[k] * high);
            }
        }

        for (var j = 0; j < _aim.Length; j++)
        {
            _aim[j] = centre - (_dSlack[j] * _dPrice[j]);
        }
    }

    /// <summary>Finds the Newton direction, and the longest primal and dual steps along it that stay inside, up to 1.</summary>
    private (double Primal, double Dual) Direct()
    {
        var upper = _program.Upper;
        for (var j = 0; j < _value.Length; j++)
        {
            _dPrice[j] = (_aim[j] / _price[j]) - _value[j];
        }

        for (var row = 0; row < _program.Rows; row++)
        {
            var terms = new RowTerms(_program, row);
            for (int v = 0, k = row * _vnfs; v < _vnfs; v++, k++)
            {
                if (upper[k] > 0)
                {
                    var dx = _inverseHessian[k] * ((_aimLow[k] * _overX[k]) - (_aimHigh[k] * _overHeadroom[k]) - _gradient[k]);
                    _dx[k] = dx;
                    terms.Add(v, k, -_slope[k] * dx, -dx, _dPrice);
                }
            }
        }

        _system.Solve(_dPrice);
        var primal = 1.0;
        var dual = 1.0;
        for (var row = 0; row < _program.Rows; row++)
        {
            var terms = new RowTerms(_program, row);
            for (int v = 0, k = row * _vnfs; v < _vnfs; v++, k++)
            {
                if (upper[k] > 0)
                {
                    _dx[k] += _inverseHessian[k] * terms.Worth(v, k, _slope[k], _dPrice);
                    var (low, high) = BoundSteps(k);
                    primal = Within(Within(primal, _x[k], _dx[k]), upper[k] - _x[k], -_dx[k]);
                    dual = Within(Within(dual, _low[k], low), _high[k], high);
                }
            }
        }

        for (var j = 0; j < _value.Length; j++)
        {
            _dSlack[j] = ((_aim[j] - (_slack[j] * _dPrice[j])) / _price[j]) - _slack[j];
            primal = Within(primal, _slack[j], _dSlack[j]);
            dual = Within(dual, _price[j], _dPrice[j]);
        }

        return (primal, dual);
    }

    private void Move(double step)
    {
        for (var k = 0; k < _x.Length; k++)
        {
            if (_program.Upper[k] > 0)
            {
                var (low, high) = BoundSteps(k);
                _x[k] += step * _dx[k];
                _low[k] += step * low;
                _high[k] += step * high;
            }
        }

        for (var j = 0; j < _value.Length; j++)
        {
            _slack[j] += step * _dSlack[j];
            _price[j] += step * _dPrice[j];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private (double Low, double High) BoundSteps(int k) =>
        (
            ((_aimLow[k] - (_low[k] * _dx[k])) * _overX[k]) - _low[k],
            ((_aimHigh[k] + (_high[k] * _dx[k])) * _overHeadroom[k]) - _high[k]
        );

    private static double Within(double step, double value, double change) =>
        value + (step * change) < 0 ? -value / change : step;
}
