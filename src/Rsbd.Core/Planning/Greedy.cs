namespace Rsbd.Core;

/// <summary>What PG's loop came to.</summary>
/// <param name="Draft">Its instances. They are shared, so nothing is added to them.</param>
/// <param name="Succeeded">Whether they meet the target within the limits of size.</param>
/// <param name="WasStuck">Whether it met a VNF that no site could take, where the paper's PG stops.</param>
internal readonly record struct Greedy(Draft Draft, bool Succeeded, bool WasStuck);
