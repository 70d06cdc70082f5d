using System.Runtime.InteropServices;

namespace Rsbd.Core.Exact;

/// <summary>One way to place one VNF: all of its new instances.</summary>
/// <param name="Cost">Its real cost.</param>
/// <param name="Loss">What it spends of the <see cref="Risk"/>'s budget, whatever the other VNFs do.</param>
/// <param name="Shared">The most that it spends besides, where no other VNF shares its sites.</param>
/// <param name="First">Where its picks start in its list.</param>
/// <param name="Length">How many they are.</param>
internal sealed record Choice(double Cost, double Loss, double Shared, int First, int Length)
{
    /// <summary>Its cost with tolls.</summary>
    public double Tolled { get; set; } = Cost;

    /// <summary>It counts as never failing: it is under the floor, or is <see cref="IsOpen"/>.</summary>
    public bool IsIdeal { get; init; }

    /// <summary>It has no instances, and stands for all the choices that cost too much to be listed.</summary>
    public bool IsOpen { get; init; }

    /// <summary>A bit for each of its sites, which several sites may share.</summary>
    public ulong SiteBits { get; init; }

    /// <summary>The number that a <see cref="Risk"/> has given to its set of sites.</summary>
    public int? SiteSet { get; set; }
}

/// <summary>A VNF's choices, cheapest first with their tolls.</summary>
internal sealed class ChoiceList
{
    public List<Choice> Choices { get; } = [];

    public List<Pick> Picks { get; } = [];

    public void Sort(Work work)
    {
        Choices.Sort(
            static (a, b) =>
                a.Tolled != b.Tolled ? a.Tolled.CompareTo(b.Tolled) : (a.Loss + a.Shared).CompareTo(b.Loss + b.Shared)
        );
        work.Spend(30 * Choices.Count);
    }

    public ReadOnlySpan<Pick> PicksOf(Choice choice) => CollectionsMarshal.AsSpan(Picks).Slice(choice.First, choice.Length);
}
