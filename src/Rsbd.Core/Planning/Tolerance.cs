namespace Rsbd.Core;

/// <summary>
/// The two shares by which computed costs may differ and still count as the same. A target's own allowance is in
/// <see cref="ReliabilityModel"/>. Any other constant in the exact searches steers their work, or is a margin to the safe side.
/// </summary>
internal static class Tolerance
{
    /// <summary>Covers the rounding in a sum of thousands of terms. A limit that a wanted value may just equal is widened by it.</summary>
    public const double Rounding = 1e-12;

    /// <summary>What a proof leaves open: well above rounding, and far below a price's last digit.</summary>
    public const double EqualCost = 1e-10;

    public static double Widen(double limit) => limit * (1 + Rounding);
}
