namespace Rsbd.Core;

/// <summary>
/// All that a chain's selectors ask of one label, so that a site's label is looked up once however many of them name it.
/// A set of VNFs has a bit for each.
/// </summary>
internal sealed class LabelRule
{
    /// <summary>No label can have this value, so it stands for those that no selector names.</summary>
    private const string AnyOtherValue = "*";

    private readonly string _key;
    private readonly uint _refusedIfAbsent;
    private readonly uint _refusedIfOther;
    private readonly Dictionary<string, uint> _refusedByValue = [];

    private LabelRule(string key, (Requirement Requirement, uint Vnfs)[] asked)
    {
        uint RefusedBy(string? value) =>
            asked.Aggregate(0u, (refused, one) => one.Requirement.IsMetBy(value) ? refused : refused | one.Vnfs);

        _key = key;
        _refusedIfAbsent = RefusedBy(null);
        _refusedIfOther = RefusedBy(AnyOtherValue);
        foreach (var value in asked.SelectMany(one => one.Requirement.Values ?? []).Distinct())
        {
            _refusedByValue[value] = RefusedBy(value);
        }
    }

    /// <summary>A rule for each key that the chain's selectors name.</summary>
    public static LabelRule[] Of(Chain chain) =>
        [
            .. chain
                .Vnfs.Select((vnf, v) => (vnf.Selector, Vnfs: 1u << v))
                .Append((chain.Selector, Vnfs: uint.MaxValue))
                .SelectMany(owner => owner.Selector?.Requirements ?? [], (owner, one) => (Requirement: one, owner.Vnfs))
                .GroupBy(one => one.Requirement.Key, StringComparer.OrdinalIgnoreCase)
                .Select(sameKey => new LabelRule(sameKey.Key, [.. sameKey])),
        ];

    /// <summary>The VNFs that this label keeps off a site.</summary>
    public uint Refused(Site site) =>
        !site.Labels.TryGetValue(_key, out var value) ? _refusedIfAbsent
        : _refusedByValue.TryGetValue(value, out var refused) ? refused
        : _refusedIfOther;
}
