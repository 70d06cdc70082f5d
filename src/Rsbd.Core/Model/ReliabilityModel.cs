using System.Runtime.CompilerServices;
using MathNet.Numerics;

namespace Rsbd.Core;

/// <summary>
/// Eqs. 1 to 3, computed in unavailabilities and logarithms so that nine nines keep their digits.
/// A VNF's <em>loss</em> is −ln of its reliability; a chain's loss is the sum of its VNFs'.
/// </summary>
internal static class ReliabilityModel
{
    /// <summary>The share of the budget allowed for rounding, so that a target met exactly is met.</summary>
    private const double Rounding = 1e-9;

    /// <summary>Planners stay this share inside the allowance, so the order in which they sum cannot fail a plan.</summary>
    public const double SummingSlack = 1e-12;

    /// <summary>
    /// 1 − reliability, for the decimal that the user wrote: in binary, 1 − 0.999999999 is off by 3 parts in 10^8.
    /// </summary>
    public static double Complement(double reliability, [CallerArgumentExpression(nameof(reliability))] string? name = null)
    {
        if (reliability is not (> 0 and <= 1))
        {
            throw new ArgumentOutOfRangeException(name, reliability, "A reliability is above 0 and at most 1.");
        }

        var written = (decimal)reliability;
        return (double)written == reliability ? (double)(1 - written) : 1 - reliability;
    }

    /// <summary>
    /// The greatest loss that a planner may accept for <paramref name="target"/>. All of them use this one figure.
    /// </summary>
    public static double Budget(double target)
    {
        var down = Complement(target);
        return (down < 0.5 ? Loss(down) : -Math.Log(target)) * (1 + Rounding - SummingSlack);
    }

    /// <summary>The final word on whether a chain with this loss meets its target.</summary>
    public static bool Meets(Chain chain, double loss) => loss <= chain.Budget * (1 + SummingSlack);

    /// <summary>Eq. 3: the chance that none of <paramref name="count"/> instances on one site works.</summary>
    public static double Down(Vnf vnf, Site site, int count)
    {
        if (count == 0)
        {
            return 1;
        }

        return site.Down + (site.Reliability * SoftwareDown(vnf, count));
    }

    /// <summary>The chance that the software of all <paramref name="count"/> instances has failed.</summary>
    public static double SoftwareDown(Vnf vnf, int count)
    {
        var software = 1.0;
        for (var i = 0; i < count; i++)
        {
            software *= vnf.Down;
        }

        return software;
    }

    /// <summary>What more instances on a site multiply Eq. 3 by.</summary>
    public static double Factor(Vnf vnf, Site site, int held, int more)
    {
        var after = Down(vnf, site, held + more);
        return held == 0 || after == 0 ? after : after / Down(vnf, site, held);
    }

    /// <summary>The loss of a VNF that is down with this chance: infinite at 1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Loss(double down) =>
        down switch
        {
            // The series of −ln(1 − x) is exact to the last bit here, and several times faster than a logarithm.
            < 1e-3 => down * (1 + (down * (0.5 + (down * ((1.0 / 3) + (down * (0.25 + (down * 0.2)))))))),
            < 1 => -SpecialFunctions.Log1p(-down),
            _ => double.PositiveInfinity,
        };

    /// <summary>The inverse of <see cref="Loss"/>: the greatest chance of being down that keeps within a loss.</summary>
    /// <remarks>
    /// MathNet's Expm1 cuts its series after about nine digits, which the allowance for rounding cannot spare. Dividing by the
    /// logarithm cancels the rounding of the exponential (Kahan).
    /// </remarks>
    public static double DownAt(double loss) =>
        Math.Abs(loss) < 1e-3 ? loss * (1 - (loss * (0.5 - (loss * ((1.0 / 6) - (loss * ((1.0 / 24) - (loss / 120))))))))
        : Math.Exp(-loss) is var up && Math.Abs(loss) < 1 ? (1 - up) * loss / -Math.Log(up)
        : 1 - up;

    /// <summary>Eq. 1: the reliability of a chain with this loss.</summary>
    public static double Reliability(double loss) => Math.Exp(-loss);
}
