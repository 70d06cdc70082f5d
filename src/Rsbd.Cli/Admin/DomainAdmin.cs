using Rsbd.Cli.Files;
using Rsbd.Core;
using Rsbd.Service.Deciding;
using Rsbd.Service.Format;
using Rsbd.Service.Ledger;
using Rsbd.Service.Messages;
using Rsbd.Service.Repairs;
using Rsbd.Service.Settings;

namespace Rsbd.Cli.Admin;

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

/// <summary>An operator's changes to a pool's fault domains.</summary>
internal sealed class DomainAdmin(TableLedger ledger, Inventory inventory, TimeProvider time)
{
    public async Task<DomainImport> PreviewAsync(string pool, IReadOnlyList<DomainEntry> entries, CancellationToken cancel)
    {
        var stored = (await ledger.ReadAsync(pool, null, cancel)).Snapshot?.Pool;
        var import = new DomainImport(stored ?? Pool.Empty(pool), CreatesPool: stored is null, entries);
        DomainImport.Applied(import.Before, entries);
        return import.CreatesPool && !import.Added.Any() ? throw Pools.Unknown(pool) : import;
    }

    /// <summary>Those that lose their figures go first, which keeps the count within its limit all the way.</summary>
    public Task<Edit> ImportAsync(DomainImport import, CancellationToken cancel)
    {
        async Task PutAllAsync()
        {
            foreach (var chunk in import.Entries.OrderBy(entry => entry.Figure?.Value is not null).Chunk(Limits.MaxPlanSites))
            {
                await ledger.RunAsync(
                    import.Before.Name,
                    new Operation<bool>((now, _) => (true, Edit(now!.Pool, chunk))) { CreatesPool = true },
                    cancel
                );
            }
        }

        return inventory.CreateAndEditAsync(import.Before, PutAllAsync, cancel);
    }

    /// <summary>Gives every site in a domain a state, before any repair starts.</summary>
    public async Task<Edit> SetStateAsync(string pool, DomainState wanted, CancellationToken cancel)
    {
        var before = (await inventory.ReadAsync(pool, cancel)).Pool;
        return before.Sites.Any(site => DomainState.Holds(wanted.Domain, site))
            ? await inventory.EditAsync(
                before,
                () => DomainSetting.SetAsync(ledger, pool, wanted with { At = time.Now() }, cancel),
                cancel
            )
            : throw new BadInputException(
                $"No site of the pool '{pool}' is in the fault domain '{wanted.Domain}'. 'rsbd domains list' shows the domains."
            );
    }

    /// <summary>Takes a domain's reliability away. Its sites stay in it.</summary>
    public async Task<Edit> RemoveAsync(string pool, string id, CancellationToken cancel)
    {
        var before = (await inventory.ReadAsync(pool, cancel)).Pool;
        return before.Sites.Domains.ContainsKey(id)
            ? await inventory.EditAsync(
                before,
                () => ledger.ChangeAsync(pool, now => Edit(now.Pool, [new(id, new(null))]), cancel),
                cancel
            )
            : throw new BadInputException(
                $"The pool '{pool}' has no reliability stored for a fault domain '{id}', so there is nothing to remove."
            );
    }

    private static Change.EditDomains? Edit(Pool pool, DomainEntry[] entries)
    {
        var changes = Array.FindAll(entries, entry => DomainImport.IsChange(pool, entry));
        DomainImport.Applied(pool, changes);
        return changes.Length == 0
            ? null
            : new(
                [.. changes.Select(entry => entry.Figure!.Value).OfType<FaultDomain>()],
                [.. changes.Where(entry => entry.Figure!.Value is null).Select(entry => entry.Id)]
            );
    }
}
