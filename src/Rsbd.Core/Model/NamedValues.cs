using System.Collections.ObjectModel;

namespace Rsbd.Core;

/// <summary>An immutable map in order of name, which equals any other with the same entries. A lookup ignores case.</summary>
internal sealed class NamedValues<T> : ReadOnlyDictionary<string, T>
{
    public static readonly NamedValues<T> None = new([]);

    /// <exception cref="ArgumentException">A name is given twice.</exception>
    private NamedValues(IEnumerable<KeyValuePair<string, T>> entries)
        : base(
            new Dictionary<string, T>(
                entries.OrderBy(entry => entry.Key, StringComparer.Ordinal),
                StringComparer.OrdinalIgnoreCase
            )
        )
    { }

    public static NamedValues<T> Of(IReadOnlyDictionary<string, T> entries) =>
        entries as NamedValues<T> ?? (entries.Count == 0 ? None : new(entries));

    public override bool Equals(object? obj) =>
        ReferenceEquals(this, obj) || (obj is NamedValues<T> other && this.SequenceEqual(other));

    public override int GetHashCode() => Count;

    public override string ToString() => string.Join(",", this.Select(entry => $"{entry.Key}={entry.Value}"));
}
