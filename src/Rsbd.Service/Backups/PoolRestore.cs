using Rsbd.Service.Deciding;
using Rsbd.Service.Delivery;
using Rsbd.Service.Format;
using Rsbd.Service.Mending;
using Rsbd.Service.Messages;
using Rsbd.Service.Reports;
using Rsbd.Service.Settings;
using Rsbd.Service.Storage;
using Rsbd.Service.Upkeep;

namespace Rsbd.Service.Backups;

/// <summary>What a restore did.</summary>
/// <param name="Backup">Its pool is the one that was restored.</param>
/// <param name="From">The pool that the backup was taken of.</param>
/// <param name="Registered">The gateways that were missing. They need fresh access.</param>
/// <param name="Keyless">Gateways that had a key in the backup, and here have no valid one.</param>
internal sealed record Restored(
    BackupSummary Backup,
    string From,
    int Revision,
    bool IsSilent,
    List<string> Registered,
    List<string> Keyless
);

/// <summary>Makes a pool from a backup. The file is checked whole before anything is written, and the pool's head is written last.</summary>
internal sealed class PoolRestore(StorageAccount storage, TimeProvider time, Action<DamagedRow> onDamage)
{
    private static readonly TimeSpan AccessLength = TimeSpan.FromDays(365);

    private readonly GatewayRegister _register = new(storage, time, onDamage);
    private readonly GatewayKeys _keys = new(storage.Table, time, onDamage);

    /// <param name="name">The pool to make, or null for the file's.</param>
    /// <param name="announces">Whether a pool of another name tells the gateways.</param>
    public async Task<Restored> RunAsync(Stream file, string? name, bool announces, CancellationToken cancel)
    {
        var backup = BackupContents.Read(file, name);
        var (header, pool) = (backup.Header, backup.Pool.Name);
        await storage.CreateMissingAsync(cancel);
        var unserved =
            await UnservedPool.TakeAsync(storage.Table, pool, cancel)
            ?? throw new BadInputException(
                $"The pool '{pool}' exists, so nothing was restored. Restore under another name with --pool, or first remove it with 'rsbd pool remove {pool}'."
            );
        await new PoolList(storage.Table, onDamage).AddAsync(pool, cancel);

        var at = new[] { time.Now(), header.At }.Max();
        var highest = Math.Max(backup.HighestRevision, await HighestRevision.FindAsync(storage.Table, pool, cancel));
        var revision = Math.Max(Revisions.AboveAll(at), highest + 1);
        var isSilent = !announces && (pool != header.Pool || header.Settings.IsSilent);
        var rows = new RestoredRows(
            backup,
            header.Settings with
            {
                IsSilent = isSilent,
                RestoredRevision = revision,
            },
            revision,
            at
        );
        foreach (var row in rows.All(BackupFile.Read(file)))
        {
            await unserved.AddAsync(row, cancel);
        }

        // No heartbeat comes to a copy.
        if (!isSilent)
        {
            await ResumeMonitoringAsync(backup, cancel);
        }

        var (registered, keyless) = await AddGatewaysAsync(backup.Gateways, cancel);

        // The first wake-up is for a command that dies just after the head is written.
        var wakeUps = new WakeUps(storage, time);
        await wakeUps.WakeAfterAsync(pool, OwedRow.ClaimLength, cancel);
        await unserved.ServeAsync(rows.Head(), cancel);
        await wakeUps.WakeNowAsync(pool, cancel);
        var summary = new BackupSummary(
            pool,
            header.At,
            header.Commit,
            backup.Pool.Sites.Count,
            backup.Live.Count,
            backup.Events
        );
        return new(summary, header.Pool, revision, isSilent, registered, keyless);
    }

    /// <summary>A new pool's hearing starts at its first look, so each site has a whole silence in which to report.</summary>
    private Task ResumeMonitoringAsync(BackupContents backup, CancellationToken cancel) =>
        Parallel.ForEachAsync(
            backup.Monitored,
            cancel,
            async (site, _) =>
            {
                var report = ReportRow.Unheard(backup.Pool, site.Id) with { HeardAt = site.HeardAt!.Value };
                await storage.Table.PutAsync(report.ToRow(backup.Pool.Name), cancel);
            }
        );

    /// <summary>A gateway that is here stays as it is, and so do any keys, revoked ones too. Keys come first, so that none is ever open.</summary>
    private async Task<(List<string> Registered, List<string> Keyless)> AddGatewaysAsync(
        IReadOnlyList<BackupGateway> gateways,
        CancellationToken cancel
    )
    {
        var present = await _register.NamesAsync(cancel).ToHashSetAsync(cancellationToken: cancel);
        var missing = gateways.Where(gateway => !present.Contains(gateway.Name)).ToList();
        await Task.WhenAll(
            missing
                .Where(gateway => gateway.Keys is not null)
                .Select(gateway => _keys.ChangeAsync(gateway.Name, own => own ?? gateway.Keys!, cancel))
        );
        var registered = missing.Where(gateway => gateway.IsRegistered).Select(gateway => gateway.Name).ToList();
        await Parallel.ForEachAsync(
            registered,
            cancel,
            async (name, _) => await _register.AddAsync(name, time.Now() + AccessLength, cancel)
        );

        var rings = await _keys.AllAsync(cancel);
        var keyless = gateways.Where(gateway =>
            gateway.Keys?.Hashes.Count > 0 && !(rings.GetValueOrDefault(gateway.Name)?.Hashes.Count > 0)
        );
        return (registered, [.. keyless.Select(gateway => gateway.Name)]);
    }
}
