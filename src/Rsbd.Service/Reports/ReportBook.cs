using Azure.Data.Tables;
using Rsbd.Service.Deciding;
using Rsbd.Service.Messages;
using Rsbd.Service.Settings;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Reports;

/// <summary>Reads and writes the sites' <see cref="ReportRow"/>s, each under its own ETag.</summary>
internal sealed class ReportBook(StorageAccount storage, TimeProvider time, Action<DamagedRow> onDamage)
{
    public IAsyncEnumerable<ReportRow> AllAsync(string pool, CancellationToken cancel) =>
        RowsAsync(pool, cancel).Select(row => ReportRow.From(row, onDamage)).OfType<ReportRow>();

    /// <summary>Takes a report in.</summary>
    /// <param name="queuedAt">When it was queued.</param>
    /// <param name="inLedger">The ledger's verdict, to start from where the site's row is lost.</param>
    /// <returns>The row afterwards.</returns>
    public async Task<ReportRow> RecordAsync(
        string pool,
        SiteReport report,
        DateTime queuedAt,
        Verdict? inLedger,
        CancellationToken cancel
    )
    {
        while (true)
        {
            var stored = await storage.Table.FindAsync(Keys.Reports(pool), Keys.Encode(report.Site), cancel);
            var before = (stored is null ? null : ReportRow.From(stored, onDamage)) ?? new(report.Site) { Verdict = inLedger };
            if (before.After(report, queuedAt, time.Now()) is not { } after)
            {
                return before;
            }

            if (await storage.Table.TryWriteAsync(after.ToRow(pool), stored?.ETag, cancel) is not null)
            {
                return after;
            }
        }
    }

    /// <returns>The row as silenced, or as it was where a report has come meanwhile.</returns>
    public async Task<ReportRow> SilenceAsync(string pool, ReportRow row, CancellationToken cancel) =>
        row.Silenced(time.Now()) is var silenced
        && await storage.Table.TryWriteAsync(silenced.ToRow(pool), row.ETag, cancel) is not null
            ? silenced
            : row;

    /// <summary>For sites that are removed or new, so that none inherits the reports of an earlier one of its name.</summary>
    public async Task ForgetAsync(string pool, IReadOnlyList<string> sites, CancellationToken cancel)
    {
        if (sites.Count == 0)
        {
            return;
        }

        var stored = await RowsAsync(pool, cancel).Select(row => row.RowKey).ToListAsync(cancel);
        foreach (var key in stored.Intersect(sites.Select(Keys.Encode)))
        {
            await storage.Table.DeleteEntityAsync(Keys.Reports(pool), key, cancellationToken: cancel);
        }
    }

    private IAsyncEnumerable<TableEntity> RowsAsync(string pool, CancellationToken cancel) =>
        storage.Table.InPartitionAsync(Keys.Reports(pool), cancel);
}
