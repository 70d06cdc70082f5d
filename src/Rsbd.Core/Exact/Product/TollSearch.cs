using System.Runtime.InteropServices;

namespace Rsbd.Core.Exact;

/// <summary>Raises the <see cref="LagrangianBound"/>, finds the rooms that need tolls on the way, and now and then looks for a better plan.</summary>
internal sealed class TollSearch(
    SearchModel model,
    VnfFrontiers frontiers,
    LagrangianBound bound,
    ParetoArena arena,
    Incumbent incumbent,
    DivingHeuristic dive
)
{
    private const int DiveEvery = 8;

    private readonly SubgradientAscent _ascent = new(model, frontiers.TolledSites, arena);

    /// <summary>Takes up to <paramref name="steps"/> steps, and leaves the best tolls found in place.</summary>
    public void Improve(int steps)
    {
        for (var taken = 0; taken < steps; taken++)
        {
            var value = bound.Evaluate(incumbent.Cutoff);
            incumbent.RaiseBound(value);
            if (incumbent.IsProven || double.IsInfinity(value))
            {
                return;
            }

            incumbent.Offer(CollectionsMarshal.AsSpan(bound.Picks));
            (int, int)[] overfull = [.. incumbent.Overfull];
            var moved = _ascent.Step(value, bound.Picks, incumbent.Cutoff);
            if (taken % DiveEvery == DiveEvery - 1)
            {
                dive.Run();
            }

            if ((!frontiers.ChargeTolls(overfull) && !moved) || incumbent.IsProven)
            {
                break;
            }
        }

        _ascent.RestoreBest();
    }
}
