using Rsbd.Service.Deciding;
using Rsbd.Service.Format;
using Rsbd.Service.Ledger;
using Rsbd.Service.Messages;
using Rsbd.Service.Repairs;
using Rsbd.Service.Settings;

namespace Rsbd.Operations;

/// <summary>An operator's changes to a pool's fault domains.</summary>
internal sealed class DomainAdmin(TableLedger ledger, Inventory inventory, TimeProvider time)
{
    public async Task<DomainImport> PreviewAsync(string pool, IReadOnlyList<DomainEntry> entries, CancellationToken cancel)
    {
        var stored = (await ledger.ReadAsync(pool, null, cancel)).Snapshot?.Pool;
        var import = new DomainImport(stored ?? Pool.Empty(pool), CreatesPool: stored is null, entries);
        DomainImport.Applied(import.Before, entries);
        return import.CreatesPool && !import.Added.Any() ? throw Missing.Pool(pool) : import;
    }

    public Task<Edit> ImportAsync(DomainImport import, CancellationToken cancel)
    {
        async Task PutAllAsync()
        {
            foreach (var chunk in DomainImport.InTransactions(import.Entries))
            {
                await ledger.RunAsync(
                    import.Before.Name,
                    new Operation<bool>((now, _) => (true, DomainImport.ChangeFor(now!.Pool, chunk))) { CreatesPool = true },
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
                () => DomainSetting.SetAsync(ledger.Of(pool), wanted with { At = time.Now() }, cancel),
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
                () => ledger.ChangeAsync(pool, now => DomainImport.ChangeFor(now.Pool, [new(id, new(null))]), cancel),
                cancel
            )
            : throw new BadInputException(
                $"The pool '{pool}' has no reliability stored for a fault domain '{id}', so there is nothing to remove."
            );
    }
}
