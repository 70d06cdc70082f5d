namespace Rsbd.Evaluation.Scenarios;

/// <summary>
/// Seeded random numbers by the SplitMix64 generator of Steele, Lea and Flood. It is integer arithmetic alone, so a seed
/// gives the same draws on every platform and .NET version, which <see cref="Random"/> does not promise.
/// </summary>
internal sealed class Draws(ulong state)
{
    /// <summary>A stream of its own for each combination of parts.</summary>
    public static Draws For(params ReadOnlySpan<long> parts)
    {
        var state = 0UL;
        foreach (var part in parts)
        {
            state = new Draws(state ^ (ulong)part).Next();
        }

        return new(state);
    }

    public ulong Next()
    {
        state += 0x9E3779B97F4A7C15;
        var mixed = state;
        mixed = (mixed ^ (mixed >> 30)) * 0xBF58476D1CE4E5B9;
        mixed = (mixed ^ (mixed >> 27)) * 0x94D049BB133111EB;
        return mixed ^ (mixed >> 31);
    }

    /// <summary>A whole number, both ends included.</summary>
    public int Between(int low, int high) => low + (int)Math.BigMul(Next(), (ulong)(high - low + 1), out _);

    /// <summary>A reliability with seven decimals.</summary>
    public double Reliability((double Low, double High) range) =>
        Between((int)Math.Round(range.Low * 1e7), (int)Math.Round(range.High * 1e7)) / 1e7;

    public bool Succeeds(double chance) => (Next() >> 11) * (1.0 / (1L << 53)) < chance;
}
