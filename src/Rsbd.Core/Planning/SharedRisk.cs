namespace Rsbd.Core;

/// <summary>
/// Rule 17 of docs/proofs.md: a lower bound on a chain's true chance of being down that is nearly a sum over its VNFs. A VNF is
/// down because all of its sites are, which other VNFs may share, or else because of its own software, which they cannot. So in
/// a plan that meets its target, down(chain) ≥ max hardware(v) + Σ own(v).
/// </summary>
internal static class SharedRisk
{
    /// <summary>What a VNF's software adds to the chain's chance of being down, whatever the other VNFs do.</summary>
    /// <param name="down">The VNF's chance of being down.</param>
    /// <param name="hardwareDown">The chance that all of its sites are down.</param>
    /// <param name="softwareDown">The most that its software's chance of failing can be, given that some site is up.</param>
    /// <param name="allowed">
    /// The chain's allowed chance of being down. The software may fail while the chain is down anyway, but no more often than
    /// these two together.
    /// </param>
    public static double OwnPart(double down, double hardwareDown, double softwareDown, double allowed) =>
        Math.Max(0, down - hardwareDown - (allowed * softwareDown));
}
