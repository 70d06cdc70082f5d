namespace Rsbd.Core.Sbd;

/// <summary>
/// Algorithm 1, lines 5 to 15: round down, then round up the weakest VNF's largest entries until the target is met.
/// </summary>
internal static class Rounding
{
    /// <summary>Values are snapped to this grid, which removes solver dust and lets equal entries tie.</summary>
    private const double Grid = 1e6;

    /// <returns>
    /// A draft that meets the target and may overfill sites; or null, where it would be too large or dust was needed.
    /// </returns>
    public static Draft? Round(PlanningModel model, Relaxed relaxed)
    {
        var draft = new Draft(model);
        var vnfs = model.Chain.Vnfs.Length;

        // The entries that may still be rounded up; 0 for the rest.
        var fractional = new double[vnfs * relaxed.Sites.Length];
        for (var i = 0; i < relaxed.Sites.Length; i++)
        {
            for (var v = 0; v < vnfs; v++)
            {
                var value = Math.Round(relaxed[i, v] * Grid) / Grid;
                fractional[(v * relaxed.Sites.Length) + i] = double.IsInteger(value) ? 0 : value;
                if (value >= 1)
                {
                    draft.Add(v, relaxed.Sites[i], (int)value);
                }
            }
        }

        var spent = 0u;
        while (!draft.MeetsTarget && !draft.IsTooLarge && draft.Weakest(spent) is var v and >= 0)
        {
            var entries = fractional.AsSpan(v * relaxed.Sites.Length, relaxed.Sites.Length);
            var largest = 0;
            for (var i = 1; i < entries.Length; i++)
            {
                largest = entries[i] > entries[largest] ? i : largest;
            }

            if (entries[largest] == 0)
            {
                spent |= 1u << v;
                continue;
            }

            entries[largest] = 0;
            draft.Add(v, relaxed.Sites[largest]);
        }

        return draft.MeetsTarget && !draft.IsTooLarge ? draft : null;
    }
}
