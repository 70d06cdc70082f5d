using Azure.Data.Tables;
using Rsbd.Service.Format;
using Rsbd.Service.Settings;
using Rsbd.Service.Storage;

namespace Rsbd.Service.Delivery;

/// <summary>
/// Sends news: the results that commits owe. Each <see cref="OwedRow"/> has one sender, the holder of its claim. The app's
/// commits claim their own rows, so a row is up for claiming only where the tool wrote it, or its sender died.
/// </summary>
internal sealed class NewsSender(TableClient table, ResultSender results, TimeProvider time)
{
    private const int SendsAtOnce = 16;

    /// <summary>Sends a row that this process has claimed, and deletes it.</summary>
    public async Task SendAsync(string pool, OwedRow row, CancellationToken cancel)
    {
        await Parallel.ForEachAsync(
            row.Results,
            new ParallelOptions { MaxDegreeOfParallelism = SendsAtOnce, CancellationToken = cancel },
            async (owed, _) => await results.SendAsync(owed.Result, owed.ReplyTo, null, cancel)
        );
        await table.DeleteEntityAsync(Keys.Partition(pool), row.Key, cancellationToken: cancel);
    }

    /// <summary>Claims and sends each stored row that nobody is sending.</summary>
    /// <returns>When to look again, in case another sender has died; or null where none was met.</returns>
    public async Task<DateTime?> SendUnclaimedAsync(PoolReader reader, CancellationToken cancel)
    {
        var claimsMet = new List<DateTime?>();
        await foreach (var row in reader.OwedAsync(cancel))
        {
            var now = time.Now();
            if (row.ClaimedUntil is { } until && Clock.IsInForce(until, now, OwedRow.ClaimLength))
            {
                claimsMet.Add(until);
                continue;
            }

            var claimed = row with { ClaimedUntil = now + OwedRow.ClaimLength };
            var claim = table.UpdateEntityAsync(claimed.ToClaim(reader.Partition), row.ETag, TableUpdateMode.Merge, cancel);
            if (await claim.UnlessConflictAsync() is null)
            {
                claimsMet.Add(claimed.ClaimedUntil);
                continue;
            }

            await SendAsync(reader.Pool, claimed, cancel);
        }

        return claimsMet.Min();
    }
}
