namespace Rsbd.Core.Exact;

/// <summary>
/// Rule 16: where two sites are alike and have the same room left, swapping all that the open VNFs put on them gives a plan of the
/// same cost and loss. So the next VNF need only try count(first) ≥ count(second). Where it matters which VNFs share a
/// site, only unused sites are alike.
/// </summary>
internal sealed class SymmetryBreaking
{
    private readonly SearchModel _model;
    private readonly Risk _risk;

    /// <summary>For each site that has one, the last site before it that differs in room alone.</summary>
    private readonly Dictionary<int, int> _twins = [];

    public SymmetryBreaking(SearchModel model, Risk risk, SiteDominance dominance, int[] sites)
    {
        _model = model;
        _risk = risk;
        var sorted = sites
            .OrderBy(e => (model.DomainOf(e), model.Sites[e].Down, model.Price(0, e), model.Start.Rooms[e][0], e))
            .ToArray();
        for (var i = 1; i < sorted.Length; i++)
        {
            if (dominance.IsAsGood(sorted[i - 1], sorted[i]) && dominance.IsAsGood(sorted[i], sorted[i - 1]))
            {
                _twins[sorted[i]] = sorted[i - 1];
            }
        }
    }

    public bool Allows(ReadOnlySpan<Pick> picks, Rooms rooms)
    {
        for (var i = 0; i < picks.Length && _twins.Count > 0; i++)
        {
            var (_, e, count) = picks[i];
            var isAlike =
                _twins.TryGetValue(e, out var twin)
                && rooms[e].SequenceEqual(rooms[twin])
                && (_risk.IsAdditive || (IsUnused(e, rooms) && IsUnused(twin, rooms)));
            if (isAlike && CountOn(twin, picks) < count)
            {
                return false;
            }
        }

        return true;
    }

    private static int CountOn(int site, ReadOnlySpan<Pick> picks)
    {
        foreach (var pick in picks)
        {
            if (pick.Site == site)
            {
                return pick.Count;
            }
        }

        return 0;
    }

    private bool IsUnused(int e, Rooms rooms) => rooms[e][0] == _model.Start.Rooms[e][0];
}
