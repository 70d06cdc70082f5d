namespace Rsbd.Core;

/// <summary>
/// The two shares by which computed costs may differ and still count as the same. Every other constant in the exact searches only
/// steers their work, and cannot change what they prove. A target's own allowance is in <see cref="ReliabilityModel"/>.
/// </summary>
internal static class Tolerance
{
    /// <summary>Covers the rounding in a sum of thousands of terms. A limit is widened by it before it rules anything out.</summary>
    public const double Rounding = 1e-12;

    /// <summary>What a proof leaves open: well above rounding, and far below a price's last digit.</summary>
    public const double EqualCost = 1e-10;

    public static double Widen(double limit) => limit * (1 + Rounding);
}
