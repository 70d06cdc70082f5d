namespace Rsbd.Core;

/// <summary>What some instances take of a site: the main resource, and the others. A negative load gives room back.</summary>
/// <param name="Main">The main resource.</param>
/// <param name="Resources">The others.</param>
public sealed record Load(Quantity Main, Resources Resources)
{
    /// <summary>Nothing.</summary>
    public static Load None { get; } = new(default, Resources.None);

    /// <summary>Adds two loads.</summary>
    public static Load operator +(Load left, Load right) => new(left.Main + right.Main, left.Resources + right.Resources);

    /// <summary>Subtracts one load from another.</summary>
    public static Load operator -(Load left, Load right) => left + (right * -1);

    /// <summary>The load of <paramref name="count"/> instances.</summary>
    public static Load operator *(Load each, int count) => new(each.Main * count, each.Resources * count);

    /// <summary>As in <c>2</c> or <c>2 (gpu 1, memory 3Gi)</c>.</summary>
    public override string ToString() => Resources.Count == 0 ? $"{Main}" : $"{Main} ({Resources})";
}
