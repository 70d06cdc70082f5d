using Rsbd.Core;
using Rsbd.Service.Deciding;
using Rsbd.Service.Ledger;
using Rsbd.Service.Messages;

namespace Rsbd.Operations;

/// <summary>What a file says of one fault domain.</summary>
/// <param name="Id">Its path.</param>
/// <param name="Figure">Its reliability, where null takes the stored one away. Null where the entry has no such field.</param>
internal sealed record DomainEntry(string Id, Given<FaultDomain>? Figure);

/// <summary>What an import does to a pool's fault domains.</summary>
/// <param name="Before">The pool, which is empty where it does not exist yet.</param>
/// <param name="CreatesPool">Whether that is so.</param>
/// <param name="Entries">The file's domains.</param>
internal sealed record DomainImport(Pool Before, bool CreatesPool, IReadOnlyList<DomainEntry> Entries)
{
    public IEnumerable<DomainEntry> Added =>
        Entries.Where(entry => IsChange(Before, entry) && !Before.Sites.Domains.ContainsKey(entry.Id));

    public IEnumerable<DomainEntry> Changed =>
        Entries.Where(entry => IsChange(Before, entry) && Before.Sites.Domains.ContainsKey(entry.Id));

    public IEnumerable<DomainEntry> Unchanged => Entries.Where(entry => !IsChange(Before, entry));

    public IEnumerable<string> NotInFile => Before.Sites.Domains.Keys.Except(Entries.Select(entry => entry.Id));

    public Pool After => Before with { Sites = new(Before.Sites, Applied(Before, Entries)) };

    public static bool IsChange(Pool pool, DomainEntry entry) =>
        entry.Figure is { } figure && figure.Value != pool.Sites.Domains.GetValueOrDefault(entry.Id);

    /// <summary>Those that lose their figures go first, which keeps the count within its limit all the way.</summary>
    public static IEnumerable<DomainEntry[]> InTransactions(IEnumerable<DomainEntry> entries) =>
        entries.OrderBy(entry => entry.Figure?.Value is not null).Chunk(Limits.MaxPlanSites);

    /// <returns>Null where the entries change nothing.</returns>
    public static Change.EditDomains? ChangeFor(Pool pool, DomainEntry[] entries)
    {
        var changes = Array.FindAll(entries, entry => IsChange(pool, entry));
        Applied(pool, changes);
        return changes.Length == 0
            ? null
            : new(
                [.. changes.Select(entry => entry.Figure!.Value).OfType<FaultDomain>()],
                [.. changes.Where(entry => entry.Figure!.Value is null).Select(entry => entry.Id)]
            );
    }

    /// <exception cref="BadInputException">They would be too many.</exception>
    public static FaultDomain[] Applied(Pool pool, IEnumerable<DomainEntry> entries)
    {
        var given = entries
            .Where(entry => entry.Figure is not null)
            .ToDictionary(entry => entry.Id, entry => entry.Figure!.Value);
        FaultDomain[] all =
        [
            .. pool.Sites.Domains.Values.Where(domain => !given.ContainsKey(domain.Id)),
            .. given.Values.OfType<FaultDomain>(),
        ];
        return all.Length <= Limits.MaxDomains
            ? all
            : throw new BadInputException(
                $"The pool '{pool.Name}' would have {all.Length} fault domains, past the limit of {Limits.MaxDomains}."
            );
    }
}
