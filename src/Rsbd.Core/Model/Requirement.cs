namespace Rsbd.Core;

/// <summary>What a <see cref="Selector"/> asks of one label.</summary>
/// <param name="Values">The values that meet it, or null for any.</param>
/// <param name="IsNegated">Whether it asks for the opposite.</param>
internal sealed record Requirement(string Key, HashSet<string>? Values, bool IsNegated)
{
    /// <param name="value">The label's value, or null where there is no such label.</param>
    public bool IsMetBy(string? value) => (value is not null && Values?.Contains(value) != false) != IsNegated;

    public override string ToString() =>
        Values?.Order(StringComparer.Ordinal).ToArray() switch
        {
            null => IsNegated ? $"!{Key}" : Key,
            [var only] => IsNegated ? $"{Key}!={only}" : $"{Key}={only}",
            var many => $"{Key} {(IsNegated ? "notin" : "in")}({string.Join(',', many)})",
        };
}
